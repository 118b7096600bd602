"""Compare an edition of NESO's register with the ledger's, and say what it would change."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

from domain.capacity.procedure.register_imports import RowImported
from domain.capacity.published_register import Change, PublishedRow, Trade, unmatched_mw_days
from domain.capacity.register import Register
from domain.capacity.years import last_day
from domain.refusals import Refused
from domain.working_days import in_words
from strikebook.files.capacity.neso import Edition, PassedOver
from strikebook.files.faults import Fault, UnusableInput, quoted


@dataclass
class Update:
    acts: list[RowImported] = field(default_factory=list)
    changes: Counter[Change] = field(default_factory=Counter)
    unchanged: int = 0
    passed_over: list[PassedOver] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def update_from(edition: Edition, register: Register) -> Update:
    """Each row is tried on a copy, so that one which the ledger would refuse stops no other."""
    _check_order(edition, register)
    update, trial = Update(passed_over=list(edition.passed_over)), register.copy()
    own, seen, too_late = _own_transfers(register), set[str](), 0
    # A new row's holder is checked against the CMU's, so changes of holder go first.
    for number, _, listed in sorted(
        edition.rows, key=lambda r: (r.act.agreement not in register.agreements, r.act.term[0])
    ):
        name = listed.agreement
        if name in seen:
            update.passed_over.append(PassedOver(number, name, "another row has its identifier"))
            continue
        seen.add(name)
        act = _as_new(listed, edition, register, own)
        changes = act.changes(trial)
        if not changes or (
            listed.trades and not (act.trades or act.predecessor(trial) or act.capacity_mw)
        ):
            update.unchanged += 1
            continue
        try:
            act.check_against(trial)
        except Refused as refused:
            update.passed_over.append(PassedOver(number, name, refused.refusals[0].message))
            continue
        act.apply_to(trial)
        update.acts.append(act)
        update.changes.update(changes)
        dated = {Change.HOLDER, Change.SUSPENDED}.intersection(changes)
        too_late += bool(dated) and act.published_on > last_day(act.term[-1])
    update.passed_over.sort()
    seen.update(each.agreement or "" for each in update.passed_over)
    update.warnings = list(_warnings(edition, register.published.keys() - seen, too_late))
    return update


def _check_order(edition: Edition, register: Register) -> None:
    taken = [each for each in register.published.values() if isinstance(each, PublishedRow)]
    latest = max((each.published_on for each in taken), default=None)
    if latest and edition.rows and edition.rows[0].act.published_on < latest:
        message = f"the ledger has a later edition, of {in_words(latest)}; check --published"
        raise UnusableInput(Fault(edition.file, message))


def _own_transfers(register: Register) -> Counter[tuple[object, ...]]:
    return Counter(
        (cmu, mw, each.first_day, each.last_day)
        for each in register.transfers.values()
        for cmu, mw in ((each.from_cmu, -each.capacity_mw), (each.to_cmu, each.capacity_mw))
    )


def _as_new(
    act: RowImported, edition: Edition, register: Register, own: Counter[tuple[object, ...]]
) -> RowImported:
    """Less the trades that the ledger has as transfers, and with what the file is silent on."""
    trades = []
    for each in act.trades:
        side = (act.cmu, each.capacity_mw, each.first_day, each.last_day)
        if own[side]:
            own[side] -= 1
        else:
            trades.append(each)
    before = dict(act.predecessor(register) or {}) if edition.unstated else {}
    kept = {name: before[name] for name in edition.unstated if name in before}
    return act.model_copy(update={"trades": tuple(trades)} | kept)


def _warnings(edition: Edition, absent: set[str], too_late: int) -> Iterator[str]:
    if edition.unstated:
        names = ", ".join(sorted(edition.unstated))
        yield f"The file has no column for {names}, so the ledger keeps what it has."
    if absent:
        yield (
            f"Agreements that this edition leaves out stay as they were: {len(absent):,}, "
            f"such as {min(absent)}."
        )
    if too_late:
        yield (
            f"Suspensions and new holders that count from after their agreement's term, and so "
            f"change no payment: {too_late:,}. For a past edition, give --published."
        )
    by_auction: dict[str, list[Trade]] = defaultdict(list)
    for row in edition.rows:
        by_auction[row.auction] += row.act.trades
    for auction, trades in by_auction.items():
        if gap := unmatched_mw_days(trades):
            more = "taken than given up" if gap > 0 else "given up than taken"
            yield (
                f"Under {quoted(auction)}, {abs(gap):,f} more MW-days are {more}. "
                "Each side is settled as published."
            )
