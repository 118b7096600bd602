"""Each correction to how the Capacity Market is decided. The manual's list is made from this."""

from domain.editions import Erratum

FAILED_SUPPLIER = Erratum(
    "failed-supplier",
    2,
    "SP 20 and 21, and its Schedule 1, paragraph 5(3)",
    "A reconciliation's credit first clears the party's unpaid invoices for the period, and others "
    "bear only what is then left.",
    arises=lambda market: any(len(each.runs) > 1 for each in market.periods.values()),
)
RECOVERED_ONCE = Erratum(
    "recovered-once",
    2,
    "Regulations 43B, 43C and 50(4); SP Schedule 1, paragraph 3(5)",
    "A capacity payment is taken back only once, and suppliers are credited with it.",
    verbs=("record-performance",),
    arises=lambda market: (
        market.recoveries or any(name.startswith("claims on") for name in market.book.sections)
    ),
)
REFUNDED_ONCE = Erratum(
    "refunded-once",
    2,
    "Regulations 60(1) and 61(4)",
    "Drawn cover is refunded only once, and must be provided again if the fee that it paid is "
    "cancelled.",
    verbs=("draw-cover",),
)
MISTAKEN_PERFORMANCE = Erratum(
    "mistaken-performance",
    2,
    "Regulation 50(1)",
    "Recording that performance was shown by 30 April withdraws an entry that it was not.",
    verbs=("record-performance",),
)
WITHHELD_AT_ISSUE = Erratum(
    "withheld-at-issue",
    2,
    "Regulation 51(1)",
    "Only a credit note that is issued during a data default or insolvency is withheld.",
    verbs=("withhold",),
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
