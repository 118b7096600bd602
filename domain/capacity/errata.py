"""Each correction to how the Capacity Market is decided. The manual's list is made from this."""

from domain.editions import Erratum

MISTAKEN_PERFORMANCE = Erratum(
    "mistaken-performance",
    2,
    "Regulation 50(1)",
    "Recording that performance was shown by 30 April withdraws an entry that it was not.",
    verbs=("record-performance",),
)
ONLY_QUALIFIED_PERSON = Erratum(
    "only-qualified-person",
    2,
    "Schedule 1, paragraph 8(1)(b)",
    "A CMU's only qualified person gets its whole over-delivery payment.",
    verbs=("qualify-person",),
)
UNMETERED_CMUS = Erratum(
    "unmetered-cmus",
    2,
    "Regulation 39(1)",
    "A duty stands while a committed CMU has no figures for a relevant settlement period.",
    verbs=("record-outputs",),
)
