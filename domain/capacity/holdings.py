"""Who holds which part of an agreement's obligation, day by day (regulation 30A)."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from fractions import Fraction
from itertools import pairwise
from operator import attrgetter

from domain.capacity.agreements import Agreement, Transfer
from domain.capacity.years import days_between, first_day, last_day
from domain.refusals import Refused, refuse
from domain.values import rounded
from domain.working_days import ONE_DAY, in_words

ELSEWHERE = "an unnamed CMU"
"""The other side of a trade in the published register, which gives one side in each row."""


@dataclass(frozen=True, slots=True)
class Holding:
    """An obligation ICO, over days on which it does not change."""

    cmu: str
    agreement: Agreement
    transfer: Transfer | None
    """None for what the CMU won at auction and has kept."""
    mw: Fraction
    first_day: date
    last_day: date
    suspended: bool = False
    """It binds the CMU, but earns no capacity payment."""

    @property
    def obligation(self) -> str:
        return self.transfer.transfer if self.transfer else self.agreement.agreement

    def days_within(self, first: date, last: date) -> int:
        return days_between(max(first, self.first_day), min(last, self.last_day))


_Pieces = dict[tuple[str, ...], Holding]
"""By lineage: the agreement, then each transfer through which the piece has come."""


def holdings(
    agreement: Agreement,
    year: int,
    transfers: Iterable[Transfer],
    ended: Mapping[str, date],
    suspensions: Mapping[date, bool] | None = None,
) -> Iterator[Holding]:
    """`ended` has the last day of each terminated agreement or part. Refuses an overdraft.

    `suspensions` says whether the agreement's own CMU is suspended from each day.
    """
    suspensions = suspensions or {}
    start, stop = first_day(year), last_day(year) + ONE_DAY
    ordered = sorted(transfers, key=attrgetter("requested_at"))
    names = [agreement.agreement, *(each.transfer for each in ordered)]
    lasts = [each.last_day for each in ordered] + [ended[name] for name in names if name in ended]
    changes = {each.first_day for each in ordered} | {day + ONE_DAY for day in lasts}
    changes.update(suspensions)
    edges = [start, *sorted(day for day in changes if start < day < stop), stop]
    for day, following in pairwise(edges):
        mw = Fraction(agreement.capacity_mw)
        whole = Holding(agreement.cmu, agreement, None, mw, day, following - ONE_DAY)
        pieces = _divide(whole, [t for t in ordered if t.first_day <= day <= t.last_day])
        since = max((each for each in suspensions if each <= day), default=None)
        for each in _alive(pieces, day, ended):
            stopped = since and suspensions[since] and each.cmu == agreement.cmu
            yield replace(each, suspended=True) if stopped else each


def _divide(whole: Holding, transfers: Sequence[Transfer]) -> _Pieces:
    """An onward transfer may be requested before the one that it depends on."""
    pieces: _Pieces = {(whole.obligation,): whole}
    if traded_in := sum(each.capacity_mw for each in transfers if each.from_cmu == ELSEWHERE):
        pieces[whole.obligation, ELSEWHERE] = replace(whole, cmu=ELSEWHERE, mw=Fraction(traded_in))
    waiting = list(transfers)
    while waiting:
        ready = next((t for t in waiting if _held(pieces, t.from_cmu) >= t.capacity_mw), None)
        if ready is None:
            raise _overdrawn(waiting[0], _held(pieces, waiting[0].from_cmu), whole.first_day)
        waiting.remove(ready)
        _move(pieces, ready)
    return pieces


def _held(pieces: _Pieces, cmu: str) -> Fraction:
    return sum((piece.mw for piece in pieces.values() if piece.cmu == cmu), Fraction())


def _move(pieces: _Pieces, transfer: Transfer) -> None:
    """A CMU with several parts of one agreement gives up its oldest first."""
    wanted = Fraction(transfer.capacity_mw)
    for lineage, piece in list(pieces.items()):
        if piece.cmu == transfer.from_cmu and (taken := min(wanted, piece.mw)):
            pieces[lineage] = replace(piece, mw=piece.mw - taken)
            moved = replace(piece, cmu=transfer.to_cmu, transfer=transfer, mw=taken)
            pieces[*lineage, transfer.transfer] = moved
            wanted -= taken


def _alive(pieces: _Pieces, day: date, ended: Mapping[str, date]) -> Iterable[Holding]:
    """A termination extinguishes what came from it, and returns nothing (30A(4) to (7))."""
    merged: dict[str, Holding] = {}
    for lineage, piece in pieces.items():
        if (
            piece.mw
            and piece.cmu != ELSEWHERE
            and all(day <= ended.get(name, day) for name in lineage)
        ):
            same = merged.get(piece.obligation)
            merged[piece.obligation] = replace(piece, mw=piece.mw + same.mw) if same else piece
    return merged.values()


def _overdrawn(transfer: Transfer, held: Fraction, day: date) -> Refused:
    message = (
        f"{transfer.from_cmu} holds {rounded(held, 3)} MW of {transfer.agreement} on "
        f"{in_words(day)}, so it cannot transfer {transfer.capacity_mw} MW to {transfer.to_cmu}."
    )
    return refuse("not-held", "Regulation 30A(2)", message)
