"""Each correction to how a regime is decided. The manual's list is made from this."""

from domain.editions import Erratum

UPLIFT = Erratum(
    "uplift",
    2,
    "Conditions 10.12 to 10.14",
    "A payment's uplift is the approved methodology's, and is not the licensee's to choose.",
    ("notify-payment",),
)
INDEX = Erratum(
    "index",
    2,
    "Condition 2.19",
    "Only the Authority changes an index that it has recorded, and it can after an assessment.",
    ("record-index",),
)
SUBMISSION_IN_DOUBT = Erratum(
    "submission-in-doubt",
    2,
    "Conditions 2.19 and 5.5",
    "A query, a changed submission and an index from the licensee each make a duty.",
    ("query-submission",),
    lambda regime: regime.unconfirmed or any(file.revised for file in regime.files.values()),
)
REASSESSMENT = Erratum(
    "reassessment",
    2,
    "Conditions 3.25, 4.26, 5.5 and 8.15",
    "A period waits while its figures are in doubt, and is assessed again if its sums change.",
    arises=lambda regime: regime.assessed,
)
INCOME_EVENT_THRESHOLD = Erratum(
    "income-event-threshold",
    2,
    "Conditions 7.17(b) and 7.24",
    "A value that stood by silence lapses if the Authority's index puts it under the threshold.",
    ("notify-income-event",),
)
CHANGE_IN_LAW = Erratum(
    "change-in-law",
    2,
    "Condition 7.29",
    "A change in the law on decommissioning counts only if it falls within the Regime Duration.",
    ("notify-decommissioning",),
)
SURPLUS = Erratum(
    "decommissioning-surplus",
    2,
    "Condition 7.37",
    "Surplus decommissioning monies are treated only at the regime's end, after consultation.",
    ("treat-decommissioning-surplus",),
)
POST_CONSTRUCTION_DATE = Erratum(
    "post-construction-date",
    2,
    "Conditions 8.4 and 8.5",
    "The PCA terms are not proposed before 85% is committed, commissioning or an agreed date.",
    ("request-post-construction",),
)
PAYMENT = Erratum(
    "payment",
    2,
    "Condition 10.16",
    "A sum that is notified stays on the agenda, and the regime stays open, until it is paid.",
    ("notify-payment",),
)
