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
DISPUTED_PENALTY = Erratum(
    "disputed-penalty",
    2,
    "Regulations 46(3) and 47(4)",
    "What a reconciliation takes off a disputed penalty bears no interest and is no non-payment.",
    verbs=("decide-dispute",),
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
TIME_TO_BE_HEARD = Erratum(
    "time-to-be-heard",
    2,
    "Regulation 33(2), (5) and (6)",
    "A termination waits for the provider's representations and their answer, and the Secretary "
    "of State's three months outlast it.",
    verbs=("terminate", "make-representations"),
)
REJECTED_REQUEST = Erratum(
    "rejected-request",
    2,
    "Regulations 70(1)(b) and 71(7)",
    "The rejection of a request for a review can be appealed, and success sends it back.",
    verbs=("reject-review-request",),
)
WINNER_STAYS_PREQUALIFIED = Erratum(
    "winner-stays-prequalified",
    2,
    "Regulations 68(2) and 73(2)",
    "A prequalified applicant that wins a review or an appeal stays prequalified.",
    arises=lambda market: any(each.auction and each.overturned for each in market.reviews.values()),
)
LATE_OFFER = Erratum(
    "late-offer",
    2,
    "Regulation 73(5) to (7)",
    "The Delivery Body makes a late offer, for the years to which the applicant is entitled, and "
    "the time to accept runs from it.",
    verbs=("accept-offer",),
    arises=lambda market: any(each.admitted for each in market.reviews.values()),
)
SHARED_COVER = Erratum(
    "shared-cover",
    2,
    "Regulation 59(1B) and (2B)",
    "Cover for another auction counts if it is provided by the time that this auction's is due.",
    arises=lambda market: len({c.unit.cmu for c in market.covers.values()}) < len(market.covers),
)
DROPPED_OUT = Erratum(
    "dropped-out",
    2,
    "Regulations 60(1)(b) to (c) and 62",
    "A CMU that was freed from its cover by withdrawing, or by not confirming, wins no award.",
    verbs=("end-cover",),
)
NON_COMPLETION = Erratum(
    "non-completion",
    2,
    "Regulations 43A and 68(2)",
    "A non-completion fee is charged once, only on a new build interconnector, and can be "
    "reviewed.",
    verbs=("charge-non-completion",),
)
