"""A delivery year of random acts by every role, which can be played with or without mistakes."""

import random
from collections import Counter
from datetime import date, timedelta
from decimal import Decimal

from domain.capacity.procedure.accounts import Head, net
from domain.capacity.procedure.book import forfeited, refundable
from domain.capacity.procedure.state import Step
from domain.parties import Role
from tests.domain.capacity.cases import agreement, stress, transfer
from tests.domain.capacity.market import LiveMarket

MONTHS = ("2023-12", "2024-01", "2024-06")
SUPPLIERS = ("N", "S", "D")
COVERED = "T1/C"
PAYMENTS = (Head.PAYMENT, Head.SHORTFALL, Head.REPAYMENT, Head.ALREADY_FORFEITED, Head.FORFEIT)
FUNDING = (Head.CHARGE, Head.MUTUALISATION, Head.RETURNED, Head.UNFUNDED)
PENCE = Decimal("0.10")
"""Each line is rounded by itself."""


class Simulation:
    """One stream of chance makes the facts. Another makes conduct, which follows the bills."""

    def __init__(self, folder, seed, *, mistakes, lenient=False, edition=2):
        """`lenient` adds the acts that change what is owed for good, such as a write-off."""
        folder.mkdir(exist_ok=True)
        self.market = LiveMarket(folder, "2023-01-03T09:00", edition)
        self.facts, self.conduct = random.Random(seed), random.Random(f"{seed} {mistakes}")
        self.mistakes, self.lenient = mistakes, lenient
        self.script, self.accepted = [], Counter()

    def attempt(self, verb, by=None, **fields):
        if not self.market.refusal(verb, by, **fields):
            self.accepted[verb] += 1

    def plan(self, day, verb, by=None, **fields):
        self.script.append((day, verb, by, fields))

    def day(self, first, days):
        return date.fromisoformat(str(first)) + timedelta(self.facts.randrange(days))

    def enter(self, day, verb, right, wrong, mend=None):
        """Perhaps wrongly at first, with the correction up to a year later."""
        slips, later = self.facts.random() < 0.6, self.day(max(day, date(2024, 3, 1)), 360)
        if slips and self.mistakes:
            self.plan(day, verb, **right | wrong)
            self.plan(later, mend or verb, **right | ({"reason": "Mistyped"} if mend else {}))
        else:
            self.plan(day, verb, **right)

    def open(self):
        """C wins an auction on the ledger, and so has credit cover."""
        market, about = self.market, {"auction": "T1"}
        prices = {"price_cap_gbp_per_kw": 75, "price_taker_threshold_gbp_per_kw": 25}
        terms = {"type": "T-1", "delivery_year": 2023, "starts_on": "2023-03-07", "target_mw": 10}
        market.do("announce-auction", **about, **terms, **prices)
        unit = {"category": "new-build", "capacity_mw": 10, "derated_mw": 10}
        market.do(
            "apply", "C Ltd", **about, provider="C Ltd", cmu="C", in_great_britain=True, **unit
        )
        market.do(
            "prequalify", **about, cmu="C", prequalified=True, reasons="Met", credit_cover=True
        )
        market.do("post-cover", "C Ltd", cover=COVERED, amount_gbp=100_000)
        market.do("rule-on-cover", cover=COVERED, instrument=1, approved=True)
        results = {"ended_on": "2023-03-08", "clearing_price_gbp_per_kw": 20}
        market.at("2023-03-08T12:00")
        market.do("record-results", **about, **results, awards=[{"cmu": "C", "capacity_mw": 10}])
        market.at("2023-03-20T09:00").do("publish-results", **about).holding(months=MONTHS)
        for day in ("2022-12-31", "2023-06-30", "2023-12-31", "2024-06-30", "2024-12-31"):
            self.plan(
                date.fromisoformat(day) + timedelta(90), "record-base-rate", on=day, percent=5
            )

    def plan_suppliers(self):
        pick = self.facts.choice
        for name in SUPPLIERS:
            about = {"supplier": name, "delivery_year": 2023}
            self.plan(date(2023, 5, 2), "forecast-demand", name, **about, demand_mwh=pick((1, 5)))
            cover = 500_000 if name == "N" else pick((0, 30_000, 500_000))
            self.plan(date(2023, 5, 2), "record-supplier-cover", supplier=name, amount_gbp=cover)
            actual = about | {"demand_mwh": pick((1, 3, 7))}
            self.enter(self.day("2024-03-16", 30), "record-demand", actual, {"demand_mwh": 20})

    def plan_provider(self, cmu):
        pick, name = self.facts.choice, COVERED if cmu == "C" else f"AG-{cmu}"
        if cmu != "C":
            right, wrong = dict(agreement(cmu, 10, pick((20, 31)))), {"capacity_mw": pick((5, 100))}
            self.enter(date(2023, 5, 2), "register-agreement", right, wrong, "correct-agreement")
        if cmu == "X" and pick((0, 1)):
            right = dict(transfer("X", "Y", 3, last="2024-01-20"))
            self.enter(date(2023, 6, 1), "transfer", right, {"capacity_mw": 1}, "correct-transfer")
        right, wrong = (stress(cmu, "2024-01-16", 3, ae=pick((0, 5, 7))) for _ in "ab")
        self.enter(date(2024, 2, 5), "record-outputs", {"outputs": right}, {"outputs": wrong})
        if pick((0, 1)):
            shown = {"cmu": cmu, "delivery_year": 2023, "met_on": pick((None, "2024-06-11"))}
            self.enter(date(2024, 7, 1), "record-performance", shown, {"met_on": None})
        for _ in range(pick((0, 0, 1, 2))):
            day, span = self.day("2024-01-10", 400), pick(("MP1", "MP3"))
            days = {"invalid_from": self.day("2023-12-01", 40), "notice_on": day}
            self.plan(day, "recover-payments", obligation=name, span=span, **days)
        if pick((0, 1, 1)):
            self.plan_termination(name, f"{cmu} Ltd")
        elif pick((0, 1)):
            void = {"agreement": name, "criterion": "grant", "reasons": "Funded"}
            self.plan(self.day("2024-02-01", 400), "declare-void", **void)

    def plan_termination(self, name, party):
        pick, about = self.facts.choice, {"obligation": name}
        given = self.day("2024-01-02", 330)
        grounds = {"ground": "Late", "event_on": self.day("2023-12-01", 30)}
        terms = {"fee": pick((None, "TF1", "TF4")), "repayment": pick(("TP1", "TP2", "TP3"))}
        self.plan(given, "give-termination-notice", **about, **grounds, **terms)
        review = {"decision": f"termination/{name}"}
        self.plan(given, "request-review", party, **review, grounds="Wrong")
        self.plan(given, "decide-review", **review, overturned=False, reasons="Right")
        self.plan(given, "appeal", party, **review, grounds="Wrong")
        if pick((0, 0, 1)):
            self.plan(given, "make-representations", party, **about, representations="Wait")
            self.plan(given, "direct-termination", **about, extended_to=given + timedelta(40))
        ends = given + timedelta(45)
        self.plan(ends, "terminate", **about, on=ends)
        ruling = {"overturned": pick((False, True)), "reasons": "Heard"}
        self.plan(self.day(ends, 200), "decide-appeal", **review, **ruling)

    def behave(self):
        """D seldom pays. Anyone may pay in part, dispute a bill or have its credit withheld."""
        chance, state = self.conduct, self.market.state
        for name, account in list(state.live_accounts.items()):
            party, roll = account.holder.party, chance.random()
            if not account.outstanding:
                continue
            if roll < (0.1 if party in ("D", "C Ltd") and account.is_invoice else 0.6):
                part = round(account.outstanding / 3, 2) if chance.random() < 0.2 else None
                self.attempt("record-payment", bill=name, amount_gbp=part or None)
            elif roll > 0.97 and self.lenient:
                self.attempt("write-off", bill=name, reasons="Insolvent")
            elif roll > 0.9:
                self.dispute(name, account)
        if self.market.due("draw-cover") and self.lenient:
            self.attempt("draw-cover", cover=COVERED)
        if self.market.state.covers[COVERED].drawn and chance.random() < 0.3:
            amount = chance.choice((20_000, 50_000))
            self.attempt("refund-draw", cover=COVERED, amount_gbp=amount, reasons="Wrongly drawn")
        if chance.random() < 0.1:
            how = {"lifted": True} if state.withheld else {"insolvent": chance.random() < 0.5}
            self.attempt("withhold", provider="Y Ltd", reason="Default", **how)

    def dispute(self, name, account):
        self.attempt("dispute", account.holder.party, bill=name, grounds="Wrong")
        halved = self.lenient and self.conduct.random() < 0.5
        amount = round(account.amount / 2, 2) if halved else None
        self.attempt("decide-dispute", bill=name, decision="Heard", amount_gbp=amount)

    def play(self):
        self.open()
        self.plan_suppliers()
        for cmu in "YXC":
            self.plan_provider(cmu)
        for count in range(24):
            self.plan(date(2023, 12, 5) + timedelta(23 * count), None)
        for day, verb, by, fields in sorted(self.script, key=lambda each: each[0]):
            self.market.at(f"{day}T12:00")
            if verb:
                self.attempt(verb, by, **fields)
            else:
                self.behave()
            self.check()
        return self

    def pay_up(self):
        if self.market.state.withheld:
            self.attempt("withhold", provider="Y Ltd", reason="Mended", lifted=True)
        for count in range(14):
            self.market.at(f"{date(2025, 9, 1) + timedelta(15 * count)}T12:00").pay()
            self.check()
        return self

    def billed(self, *heads, party=None):
        accounts = [each for each in self.market.state.accounts.values() if not each.cancelled_at]
        lines = (line for each in accounts for line in each.bill.lines)
        return net((each for each in lines if party in (None, each.party)), *heads)

    def check(self):
        state = self.market.state
        book, cover = state.book, state.covers[COVERED]
        assert sum(balance for _, balance in book.balances()) == 0
        assert book.balance(forfeited(COVERED)) >= 0
        assert cover.refunded <= cover.drawn
        for name, account in state.accounts.items():
            assert 0 <= account.paid <= account.amount, name
            if account.is_invoice:
                assert 0 <= book.balance(refundable(name)) <= account.paid, name
        months = state.months(2023)
        runs = [each for each in state.periods.values() if each.runs]
        if all(Step.CREDITED in each.done for each in (*months, *runs)):
            for party in ("X Ltd", "Y Ltd", "C Ltd"):
                assert self.billed(*PAYMENTS, party=party) >= -PENCE, f"{party} repaid too much"

    def balances(self):
        """What each party has had on balance, interest aside."""
        heads = [h for h in Head if h not in (Head.INTEREST, Head.SET_OFF, Head.REFUND)]
        parties = ("X Ltd", "Y Ltd", "C Ltd", *SUPPLIERS)
        return {party: self.billed(*heads, party=party) for party in parties}

    def suppliers_who_gained(self):
        """Paid more, in cash, than they had paid in and earned from penalties."""
        cash = Counter()
        for each in self.market.state.accounts.values():
            if each.holder.role is Role.SUPPLIER:
                cleared = net(each.bill.lines, Head.SET_OFF)
                cash[each.holder.party] += (-each.paid if each.is_invoice else each.paid) - cleared
        earned = {name: self.billed(Head.RESIDUAL, party=name) for name in cash}
        return [name for name, had in cash.items() if had > earned[name] + PENCE]
