"""Rehearse a cap and floor regime: each value in its folder goes through its own procedure."""

import asyncio
from collections.abc import Iterator
from datetime import date, datetime, timedelta
from decimal import Decimal
from itertools import groupby
from typing import Any

from domain.capfloor.assessment_period import payable
from domain.capfloor.figures import Directions
from domain.capfloor.procedure import COMMANDS, RegimeOpened
from domain.capfloor.procedure.availability import statements
from domain.capfloor.procedure.commitment import LEAST_PERCENT
from domain.capfloor.procedure.payments import outstanding
from domain.capfloor.procedure.remittances import owed
from domain.capfloor.procedure.state import Kind, case_id
from domain.capfloor.relevant_year import RelevantYear
from domain.parties import Role
from domain.procedure import State
from domain.working_days import end_of, london_date
from domain.years import add_months, parse_year, year_name
from projections.capfloor.examiner import LICENCES
from projections.capfloor.views import as_regime
from strikebook.files.capfloor.folder import RegimeFolder
from strikebook.installation.home import Home
from strikebook.services.cfd.rehearsal_parties import at_work, player
from strikebook.services.rehearsal import Cue, Progress, direct
from strikebook.services.streams import new_id

_WORDS = "Rehearsal"
_DAY = timedelta(days=1)


class RegimeCast:
    def __init__(self, folder: RegimeFolder) -> None:
        self.folder, self.licence, self.directions = folder, folder.licence, folder.directions
        self.limits = folder.licence.limits
        months = self.limits.post_construction_notice_months + 1
        self.opens = add_months(self.licence.regime_start, -months)

    def _cue(self, day: date, verb: str, /, **fields: Any) -> Cue:
        """Any prose that the action needs says that this is a rehearsal."""
        model = COMMANDS[verb]
        prose = {name: _WORDS for name, field in model.model_fields.items() if field.is_required()}
        role = model.roles[0]
        actor = player(role, self.licence.licensee if role is Role.LICENSEE else None)
        place = f"On {day}" + (f", for {year_name(fields['year'])}" if "year" in fields else "")
        return Cue(at_work(day), actor, lambda: model(**prose | fields), place)

    def script(self) -> list[Cue]:
        cues = [self._cue(self.opens, "approve-methodology", uplift=1, uplifts=self.folder.uplifts)]
        cues += [*self._reassessments(), *self._commissioning(), *self._decommissioning()]
        for year in self.folder.years:
            cues += [*self._report(year), *self._events(year), *self._adjustments(year)]
        return sorted(cues, key=lambda cue: cue.at)

    def __call__(self, state: State) -> list[Cue]:
        """What depends on the ledger's own arithmetic: statements, and the sums to be paid."""
        regime, last_day = as_regime(state), self.licence.last_day
        years = [parse_year(duty.subject) for duty in statements(regime)]
        cues = [
            self._cue(last_day(year) + 28 * _DAY, "give-statement", year=year) for year in years
        ]
        for year in regime.files:
            if (left := outstanding(regime, year)) is not None:
                uplift = self.folder.uplifts.get(year, Decimal(1))
                terms = {"year": year, "uplift": uplift, "icf_gbp": payable(left, uplift)}
                cues.append(self._cue(last_day(year) + 200 * _DAY, "notify-payment", **terms))
        for paying, whole in owed(regime).items():
            if paying and (unpaid := whole - regime.remitted.get(paying, 0)):
                day = max(last_day(paying) + 230 * _DAY, london_date(state.latest))
                terms = {"year": paying, "amount_gbp": unpaid}
                cues.append(self._cue(day, "record-payment", **terms, paid_on=day))
        return [cue._replace(at=max(cue.at, state.latest)) for cue in cues]

    def _commissioning(self) -> Iterator[Cue]:
        if day := self.directions.floor_start:
            yield self._cue(day + _DAY, "begin-trial", tests_completed=day, at=at_work(day))
            over = day + (self.limits.trial_days + 1) * _DAY
            yield self._cue(over, "request-commissioning")
            yield self._cue(over + 7 * _DAY, "direct-commissioning", full_commissioning_date=day)

    def _reassessments(self) -> Iterator[Cue]:
        given, start = self.directions, self.licence.regime_start
        terms = {"pcac_gbp": given.pcac_gbp or 0, "pcaf_gbp": given.pcaf_gbp or 0}
        yield self._cue(self.opens, "notify-post-construction")
        yield self._cue(self.opens, "record-commitment", on=self.opens, percent=LEAST_PERCENT)
        yield self._cue(start - _DAY, "request-post-construction", **terms)
        yield from self._reviewed(Kind.POST_CONSTRUCTION, directed := start + 150 * _DAY)
        yield self._cue(directed, "direct-post-construction", **terms, bncoa_gbp=given.bncoa_gbp)
        if day := given.ora_directed:
            terms = {"orac_gbp": given.orac_gbp or 0, "oraf_gbp": given.oraf_gbp or 0}
            yield self._cue(day - 150 * _DAY, "request-opex", **terms)
            yield from self._reviewed(Kind.OPEX, day)
            yield self._cue(day, "direct-opex", **terms)

    def _reviewed(self, kind: Kind, directed: date) -> Iterator[Cue]:
        yield self._cue(directed - 120 * _DAY, "confirm-information", matter=case_id(kind))
        yield self._cue(
            directed - 110 * _DAY, "consult", matter=case_id(kind), closes=directed - _DAY
        )

    def _decommissioning(self) -> Iterator[Cue]:
        """One direction for each run of years with the same adjustments."""
        runs = groupby(self.folder.years, lambda y: (y.determined.dcc_gbp, y.determined.dcf_gbp))
        for (dcc, dcf), run in runs:
            if dcc or dcf:
                years = [each.year for each in run]
                day = self.licence.first_day(years[0])
                terms = {
                    "dcc_gbp": dcc,
                    "dcf_gbp": dcf,
                    "first_year": years[0],
                    "last_year": years[-1],
                }
                yield self._cue(day + 30 * _DAY, "notify-decommissioning", law_changed=day, **terms)
                yield self._cue(day + 90 * _DAY, "direct-decommissioning", **terms)

    def _report(self, year: RelevantYear) -> Iterator[Cue]:
        figures, end = year.figures, self.licence.last_day(year.year)
        day = end + 25 * _DAY
        months = {month: year.index[month] for month in self.licence.months(year.year)}
        yield self._cue(day, "record-index", figures=months)
        for source in figures.sources:
            yield self._cue(day, "direct-source", source=source, costs_deductible=True)
        if allowed := figures.allowed_outage_mwh:
            yield self._cue(day, "allow-outage", year=year.year, outage_mwh=allowed)
        yield self._cue(day, "submit-year", **dict(figures), evidence=_WORDS)
        if figures.non_controllable_costs_gbp is not None:
            yield self._cue(
                end + 85 * _DAY, "determine-pass-through", ncoc_gbp=year.determined.ncoc_gbp
            )

    def _events(self, year: RelevantYear) -> Iterator[Cue]:
        end, at = self.licence.last_day(year.year), {"year": year.year}
        if mwh := year.determined.exceptional_event_mwh:
            matter, closes = case_id(Kind.EXCEPTIONAL_EVENT, year.year), end + 70 * _DAY
            yield self._cue(end + 35 * _DAY, "claim-exceptional-event", **at, reduction_mwh=mwh)
            yield self._cue(end + 40 * _DAY, "consult", matter=matter, closes=closes)
            yield self._cue(closes + _DAY, "direct-exceptional-event", reduction_mwh=mwh)
        if amount := year.determined.income_adjusting_gbp:
            day = end + 26 * _DAY
            yield self._cue(
                day, "notify-income-event", **at, costs_gbp=abs(amount), proposed_gbp=amount
            )
            # The Authority stays silent, unless a request depends on the value.
            if year.wpa or (mwh and year.gr - year.mrc >= year.nfl):
                yield self._cue(day + 7 * _DAY, "determine-income-event", amount_gbp=amount)

    def _adjustments(self, year: RelevantYear) -> Iterator[Cue]:
        end, at = self.licence.last_day(year.year), {"year": year.year}
        if amount := year.determined.true_up_gbp:
            yield self._cue(end + 25 * _DAY, "propose-true-up", **at, amount_gbp=amount)
            yield self._cue(end + 85 * _DAY, "determine-true-up", amount_gbp=amount)
        if amount := year.determined.within_period_adjustment_gbp:
            day, matter = end + 85 * _DAY, case_id(Kind.WITHIN_PERIOD, year.year)
            yield self._cue(
                day, "request-adjustment", **at, amount_gbp=amount, grounds="pre-emption"
            )
            yield self._cue(day + 20 * _DAY, "request-information", matter=matter)
            yield self._cue(day + 40 * _DAY, "provide-information", matter=matter)
            yield self._cue(day + 100 * _DAY, "direct-adjustment", amount_gbp=amount)


def begin(home: Home, folder: RegimeFolder) -> tuple[str, RegimeCast]:
    stream, cast = new_id(folder.name, rehearsal=True), RegimeCast(folder)
    opening = RegimeOpened(
        name=folder.name, licence=LICENCES.truly_named(folder.licence), directions=Directions()
    )
    home.ledger.submit(stream, opening, player(Role.AUTHORITY), rehearsed_at=at_work(cast.opens))
    return stream, cast


def settled_by(folder: RegimeFolder) -> datetime:
    """When all is over for the folder's last year."""
    return end_of(add_months(folder.licence.last_day(folder.years[-1].year), 9))


def rehearse(
    home: Home, folder: RegimeFolder, until: datetime | None, progress: Progress | None = None
) -> str:
    """Return the regime's id."""
    stream, cast = begin(home, folder)
    asyncio.run(direct(home, stream, cast.script(), cast, until or settled_by(folder), progress))
    return stream
