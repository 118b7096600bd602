"""Each correction to how an allocation round is decided. The manual's list is made from this."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from domain.editions import Erratum
from domain.working_days import london_date

if TYPE_CHECKING:
    from domain.cfd.procedure.state import Entry, Round, Timetable

Arises = Callable[["Round"], bool]


def _an_entry(test: Callable[["Entry"], object]) -> Arises:
    return lambda round: any(map(test, round.entries.values()))


def _a_timetable(test: Callable[["Timetable"], object]) -> Arises:
    return lambda round: any(map(test, round.timetables.values()))


def _noticed_on_a_closed_day(round: "Round") -> bool:
    refusals = (e.appeal.at for e in round.entries.values() if e.appeal and not e.appeal.qualifying)
    variations = (each.variation for each in round.timetables.values())
    notices = (*refusals, *(each.noticed for each in variations if each and each.noticed))
    return any(round.calendar.day_of(at) != london_date(at) for at in notices)


def _disputes_could_end_early(round: "Round") -> bool:
    determined = any(entry.determination for entry in round.entries.values())
    printed = round.framework.printed_dates
    return determined and not (printed and printed.applications_close == round.applications_close)


def _acted_on_a_closed_day(round: "Round") -> bool:
    timetables = round.timetables.values()
    times = [run.course.noticed for each in timetables for run in each.runs if run.course]
    times += [each.restarted for each in timetables if each.restarted]
    return not all(round.calendar.is_working_day(london_date(at)) for at in times)


POTS_APART = Erratum(
    "pots-apart",
    2,
    "AR7 Rules 11.1(b), 12.10 and 15.2; regulation 51(2)",
    "An application that qualifies late reopens only its own pot, invites only those not yet "
    "asked to bid, cancels no auction and repeats no draw.",
    arises=_an_entry(lambda entry: entry.pending and entry.qualifying),
)
PHASE_SIZE = Erratum(
    "phase-size",
    2,
    "Regulation 2(1)",
    "Each phase of an offshore wind unit must be more than 5 MW, except in AR1.",
    arises=_an_entry(lambda entry: len(entry.application.phases) > 1),
)
REPOWERING = Erratum(
    "repowering",
    2,
    "Regulation 14ZA",
    "A Repowered CFD Unit is not excluded by the support that its old station had.",
    arises=_an_entry(
        lambda entry: (
            entry.application.evidence.repowered
            and entry.application.evidence.other_support not in (None, "none")
        )
    ),
)
BIOMASS_CONVERSION = Erratum(
    "biomass-conversion",
    2,
    "Regulation 14(11), until 2021",
    "A station that converts to biomass is not excluded by its accreditation.",
    arises=_an_entry(
        lambda entry: (
            entry.application.technology == "Biomass Conversion"
            and entry.application.evidence.other_support not in (None, "none")
        )
    ),
)
EXCLUDED_SITES = Erratum(
    "excluded-sites",
    2,
    "Regulations 14A to 14D",
    "After AR1, each application is checked for a site that is excluded because an earlier CFD "
    "was not signed or not delivered.",
    arises=lambda round: (
        round.framework.rulebook != "ar1" and _an_entry(lambda entry: entry.determination)(round)
    ),
)
PRIVATE_NETWORKS = Erratum(
    "private-networks",
    2,
    "Regulation 25(3) and (4); AR1 Rule 4.1(iii)",
    "A Partial Connection needs a Connection Agreement, and after AR1 the operator of a Private "
    "Network needs no agreement to use it.",
    arises=_an_entry(lambda entry: entry.application.evidence.connection in ("partial", "none")),
)
FLOATING_CONDITIONS = Erratum(
    "floating-conditions",
    2,
    "Regulation 27ZA(4)",
    "Floating Offshore Wind is checked for floating foundations and 45 metres of water.",
    arises=_an_entry(lambda entry: entry.application.technology == "Floating Offshore Wind"),
)
NO_REVIEW_OF_REWARD = Erratum(
    "no-review-of-reward",
    2,
    "Regulation 20(1A)",
    "A refusal for want of an industry reward statement has no review, and so no appeal.",
    arises=lambda round: (
        round.framework.rulebook == "ar7"
        and _an_entry(
            lambda e: (
                e.determination
                and not e.determination.qualifying
                and "Offshore" in e.application.technology
            )
        )(round)
    ),
)
SECOND_DIRECTOR = Erratum(
    "second-director",
    2,
    "AR7 Schedule 7",
    "Two Directors sign a planning declaration, unless the company has only one.",
    verbs=("declare",),
)
WHO_DECLARES = Erratum(
    "who-declares",
    2,
    "AR7 Rule 15.4",
    "Only fixed-bottom offshore wind owes a planning declaration, or is withdrawn for want of one.",
    arises=_an_entry(lambda entry: entry.application.evidence.unconsented),
)
REPOWERED_BID = Erratum(
    "repowered-bid",
    2,
    "AR7 Rules 12.7(e) and 4.1(h)(ii)",
    "A Flexible Bid for a repowered unit cannot target a date before the old station is 25 "
    "years old.",
    arises=_an_entry(lambda entry: entry.bids and entry.application.evidence.repowered),
)
PHASED_BID = Erratum(
    "phased-bid",
    2,
    "Regulation 51(10)(d)",
    "A phased bid may move capacity to a later phase, and may not offer more in all than its "
    "application.",
    arises=_an_entry(lambda entry: entry.bids and len(entry.application.phases) > 1),
)
WITHDRAWAL = Erratum(
    "withdrawal",
    2,
    "AR1 and AR3 Rule 13.1; AR7 Rule 15.1",
    "An application can be withdrawn only until its own bidding closes, and in AR1 and AR3 only"
    " before the Submission Closing Date.",
    verbs=("withdraw",),
)
FINAL_YEAR = Erratum(
    "final-year",
    2,
    "AR7 Rule 21.5(b) and Schedule 1",
    "Where a budget notice gives money year by year, a tie is judged in the last year that it "
    "gives.",
    arises=_a_timetable(
        lambda each: (
            each.runs
            and each.budget
            and any(isinstance(pot.budget_gbp, dict) for pot in each.budget.pots)
        )
    ),
)
PENDING_DATES = Erratum(
    "pending-dates",
    2,
    "Regulation 51(6)(c)",
    "The dates that a Pending Application puts back apply to its Flexible Bids too.",
    arises=_an_entry(lambda entry: entry.qualified_late and entry.varied),
)
PENDING_PRICE = Erratum(
    "pending-price",
    2,
    "AR1 Rule 21.3; AR3 Rule 21.1; AR7 Rule 25.1",
    "A Pending Application meets a Minimum's price where the pot has none, and is paid its own "
    "bid only if nobody succeeded in its Delivery Year.",
    arises=_an_entry(lambda entry: entry.qualified_late),
)
TERMINATION = Erratum(
    "termination",
    2,
    "Regulations 5 and 50",
    "Terminating a round destroys its pending bids.",
    arises=_an_entry(lambda entry: entry.pending and entry.timetable.terminated),
)
EARLY_DETERMINATIONS = Erratum(
    "early-determinations",
    2,
    "Regulations 20(2)(a) and 33; AR7 Rules 6.6 and 8.1",
    "The final valuation and commencement follow the notices that were really given, and do not"
    " wait for the latest dates on which they might have been.",
    arises=_disputes_could_end_early,
)
LATE_EXTENSION = Erratum(
    "late-extension",
    2,
    "AR7 Rule 29.1; Rule 25.1 before",
    "A deadline can be extended after it has passed, and no bid is opened before noon on the "
    "Working Day after bidding closes.",
    verbs=("extend",),
)
NOTICE_ON_A_CLOSED_DAY = Erratum(
    "notice-on-a-closed-day",
    2,
    "Regulations, Schedule 2, paragraph 3",
    "A period of days or months runs from the next Working Day if its notice was given outside "
    "one.",
    arises=_noticed_on_a_closed_day,
)
DELAY_IN_A_FULL_RERUN = Erratum(
    "delay-in-a-full-rerun",
    2,
    "Regulations 40(2)(b) and 34(2)",
    "The Secretary of State, and not the Delivery Body, decides whether and how far dates may "
    "be put back in a full re-run.",
    verbs=("order-full-rerun",),
)
ANONYMITY = Erratum(
    "anonymity",
    2,
    "Regulations 10B(2) and 54(3); AR7 Rules 13.1 and 13.2",
    "Nothing is sent to the Secretary of State that points to one application's bid, and an "
    "estimated budget may be for one pot.",
    verbs=("direct-bid-information",),
)
REPORTS_TO_THE_SECRETARY_OF_STATE = Erratum(
    "counts-and-valuations",
    2,
    "Regulations 29(2) and 32(1)",
    "Reviews are counted as soon as the time to ask for them ends, and a budget notice that "
    "follows the final valuation is followed by a valuation of its limits.",
    arises=_a_timetable(
        lambda each: (
            "final" in each.valued
            and (
                not each.valued_by_limit
                or any(entry.review_requested for entry in each.entries.values())
            )
        )
    ),
)
APPLICATION_WINDOW = Erratum(
    "application-window",
    2,
    "Regulation 4A(2)(b)(iii)",
    "From AR7, applications close at least ten Working Days after they open.",
    arises=lambda round: (
        round.framework.rulebook == "ar7"
        and round.applications_close < round.calendar.after(round.applications_open, 10)
    ),
)
LAST_DAY_CLOSED = Erratum(
    "last-day-closed",
    2,
    "Regulations 33(3) and 40(1), and Schedule 2, paragraph 3",
    "If the delay period, or the time to withdraw a directed start, ends outside a Working Day, a "
    "notice must be given by the end of the Working Day before.",
    verbs=("direct-start",),
    arises=_acted_on_a_closed_day,
)
ONLY_A_FULL_RERUN = Erratum(
    "only-a-full-rerun",
    2,
    "Regulations 40(1)(b) and 51(2)",
    "An application that qualifies after the delay period waits for the full re-run, and causes "
    "no re-run of its own.",
    arises=_a_timetable(lambda each: any(run.superseded for run in each.runs)),
)
LARGER_TIES = Erratum(
    "larger-ties",
    3,
    "AR7 Rule 21; Rule 18 before",
    "A large tie among several technologies is settled exactly, and a run that a tie still stops "
    "records the tied price under seal.",
    arises=_a_timetable(lambda each: each.stops),
)
DRAW_VALUE_LINE = Erratum(
    "draw-value-line",
    3,
    "Regulation 36",
    "The Auditor's value matches a commitment that was made to it with a line ending after it.",
    verbs=("reveal-draw-value",),
)
