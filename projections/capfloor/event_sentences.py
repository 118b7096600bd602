"""A regime's events in words. One that is not here is said from its fields."""

from domain.capfloor.assessment_period import who_pays
from domain.capfloor.procedure.remittances import name_of
from domain.working_days import in_words
from domain.years import year_name
from projections.log import Sentences
from projections.reports import money
from projections.vocabulary import vocabulary_of

_SAID: Sentences = {
    "regime-opened": lambda e: f"The regime of {e.licence.licensee} was opened: {e.licence.span}.",
    "year-began": lambda e: f"The Relevant Year {year_name(e.year)} began.",
    "regime-expired": lambda e: "The Regime Duration ended.",
    "index-recorded": lambda e: (
        f"The index was recorded for {len(e.figures)} of the months "
        f"from {min(e.figures).in_words} to {max(e.figures).in_words}."
    ),
    "year-submitted": lambda e: f"The annual submission for {year_name(e.year)} was made.",
    "year-corrected": lambda e: (
        f"The Authority corrected the figures for {year_name(e.year)}: {e.reasons}"
    ),
    "submission-queried": lambda e: (
        f"The Authority queried the submission for {year_name(e.year)}: {e.information}"
    ),
    "submission-accepted": lambda e: f"The Authority accepted the figures for {year_name(e.year)}.",
    "income-event-lapsed": lambda e: (
        f"{e.matter} lapsed: on the Authority's index its costs do not exceed the threshold."
    ),
    "uplift-corrected": lambda e: (
        f"The uplift for {year_name(e.year)} was set at {e.uplift:f}: {e.reasons}"
    ),
    "year-brought-forward": lambda e: f"{year_name(e.figures.year)} was brought forward.",
    "commitment-recorded": lambda e: (
        f"{e.percent:f}% of development and capital expenditure was committed by {in_words(e.on)}."
    ),
    "surplus-treatment-proposed": lambda e: (
        "Representations on the decommissioning surplus were invited "
        f"until {in_words(e.closes)}: {e.proposal}"
    ),
    "payment-recorded": lambda e: (
        f"{money(e.amount_gbp)} was paid on {in_words(e.paid_on)} towards {name_of(e.year)} "
        f"({e.reference}). {who_pays(e.amount_gbp)}."
    ),
    "trial-completed": lambda e: f"The commissioning trial was completed at {in_words(e.at)}.",
    "information-requested": lambda e: f"The Authority asked for information: {e.information}",
    "information-provided": lambda e: (
        f"The licensee gave {'the last' if e.last_item else 'part'} of the information: "
        f"{e.information}"
    ),
    "information-complete": lambda e: "The Authority confirmed that it had all the information.",
    "consultation-opened": lambda e: (
        f"Representations were invited until {in_words(e.closes)}: {e.proposal}"
    ),
    "adjustment-requested": lambda e: (
        f"A Within Period Adjustment of {money(e.amount_gbp)} was requested "
        f"for {year_name(e.year)}."
    ),
    "adjustment-directed": lambda e: (
        f"A Within Period Adjustment of {money(e.amount_gbp)} was directed: {e.reasons}"
    ),
    "income-event-notified": lambda e: (
        f"An Income Adjusting Event in {year_name(e.year)} was notified, "
        f"with a proposed value of {money(e.proposed_gbp)}."
    ),
    "income-event-deemed": lambda e: (
        f"The Authority did not determine {e.matter} in time, so it is {money(e.amount_gbp)}."
    ),
    "period-assessed": lambda e: (
        f"Period {e.period} was assessed: CFA is {money(e.cfa_gbp)}, and PTA {money(e.pta_gbp)}."
    ),
    "payment-notified": lambda e: (
        f"ICF for {year_name(e.year)} was notified as {money(e.icf_gbp)}. {who_pays(e.icf_gbp)}."
    ),
}
SENTENCES: Sentences = {
    **vocabulary_of("capfloor").sentences("capfloor"),
    **{f"capfloor.{kind}": say for kind, say in _SAID.items()},
}
