"""Where each rulebook says the things that all three say."""

from typing import Literal

RulebookName = Literal["ar1", "ar3", "ar7"]

_COLUMN = {"ar1": 0, "ar3": 1, "ar7": 2}
_RULES = {
    # subject: AR1, AR3, AR7
    "eligibility": ("3", "3", "3"),
    "phased capacity": ("5.1(i)(a)", "4.1(a)(i)", "4.1(a)(i)"),
    "first phase share": ("5.1(i)(b)", "4.1(a)(ii)", "4.1(a)(ii)"),
    "first phase date": ("5.1(i)(c)", "4.1(a)(iii)", "4.1(a)(iii)"),
    "final phase date": ("5.1(i)(d)", "4.1(a)(iv)", "4.1(a)(iv)"),
    "valuation dates": ("7.5", "6.6", "6.6"),
    "reviews": ("8.1", "8.1", "8.1"),
    "assessment": ("9", "9", "10"),
    "within budget": ("9.2(i)", "9.2(a)", "10.3(a)"),
    "over budget": ("9.2(ii)", "9.2(b)", "10.3(b)"),
    "unfilled minimum": ("9.4(i)", "9.4(a)", "10.5(a)"),
    "costly minimum": ("9.4(ii)", "9.4(b)", "10.5(b)"),
    "filled minimum": ("9.4(iii)", "9.4(c)", "10.5(c)"),
    "maximum only": ("9.5(iii)", "9.5(c)", "10.6(c)"),
    "notice of auction": ("10.2", "10.5", "11.2"),
    "sealed bid": ("11.1", "11.1", "12.1"),
    "price cap": ("11.1(iii)(a)", "11.1(c)(i)", "12.1(c)(i)"),
    "same terms": ("11.2", "11.2", "12.2"),
    "whole penny": ("11.4", "11.4", "12.4"),
    "no flexible bids": ("11.5", "11.5", "12.5"),
    "number of bids": ("11.5", "11.5", "12.6"),
    "different prices": ("11.6(i)", "11.6(a)", "12.7(a)"),
    "price step": ("11.6(ii)", "11.6(b)", "12.7(b)"),
    "no earlier": ("11.6(iii)", "11.6(c)", "12.7(c)"),
    "no greater": ("11.6(iv)", "11.6(d)", "12.7(d)"),
    "still eligible": ("11.6(iv)", "11.6(e)", "12.7(e)"),
    "default bid": ("11.8", "11.8", "12.9"),
    "late bid": ("11.9", "11.9", "12.10"),
    "phases": ("12.1", "12.1", "14.1"),
    "phased bid": ("12.1", "12.2(a)", "14.2(a)"),
    "withdrawal": ("13.1", "13.1", "15.1"),
    "resubmission": ("13.3", "13.3", "15.3"),
    "tiebreaker": ("18", "18", "21"),
    "variation": ("19.2", "19.1", "22.1"),
    "notification": ("20.1", "20.1", "24.1"),
    "pending": ("21", "21.1", "25.1"),
    "irregularity": ("22.1", "22.1", "26.1"),
    "time": ("23", "23", "27"),
    "extension": ("25.1", "25.1", "29.1"),
}


def cite(rulebook: RulebookName, subject: str) -> str:
    return f"Rule {_RULES[subject][_COLUMN[rulebook]]}"
