"""Answer a question about a round."""

from domain.refusals import Unusable, require
from projections.cfd.application_history import Story
from projections.cfd.break_even_explanation import explain_break_even
from projections.cfd.deadline_explanation import explain_deadline
from projections.cfd.price_explanation import explain_price
from projections.cfd.unsealing import entry_of, round_of
from projections.cfd.valuation_workings import explain_valuation
from projections.inquiry import Inquiry
from projections.reports import Explanation, Question


def explain(inquiry: Inquiry, question: Question) -> Explanation:
    if question.price + question.valuation + (question.deadline is not None) > 1:
        raise Unusable("Ask about a price, a valuation or a deadline, one at a time.")
    if question.break_even and (question.price or question.valuation or question.deadline):
        raise Unusable("Ask for a break-even price without a price, a valuation or a deadline.")
    entry = None if question.subject is None else entry_of(round_of(inquiry), question.subject)
    if question.deadline is not None:
        return explain_deadline(inquiry, question.deadline, entry)
    if entry is None:
        raise Unusable("Name an application, or a deadline.")
    if question.break_even:
        return explain_break_even(inquiry, entry, as_applicant=question.as_applicant)
    if question.as_applicant:
        message = "The applicant's version is available once CFD Notifications have been given."
        require(entry.timetable.results is not None, "too-early", "Regulation 42", message)
    if question.price:
        return explain_price(inquiry, entry, as_applicant=question.as_applicant)
    if question.valuation:
        return explain_valuation(inquiry, entry)
    return Story(inquiry, entry, as_applicant=question.as_applicant).told()
