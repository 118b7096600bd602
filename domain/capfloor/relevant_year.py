"""The terms of one Relevant Year, exactly, each under its symbol in the licence."""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property

from domain.capfloor.figures import Determined, Directions, Figures
from domain.capfloor.licence import Licence
from domain.months import Index

NOTHING = Fraction(0)


@dataclass(frozen=True)
class RelevantYear:
    """Each term is worked out when it is asked for, so availability needs no index."""

    licence: Licence
    directions: Directions
    index: Index
    figures: Figures
    determined: Determined

    @property
    def year(self) -> int:
        return self.figures.year

    # Condition 2: Cap Level and Floor Level

    @cached_property
    def rpi_index(self) -> Fraction:
        return self.index.mean(self.licence.months(self.year))

    @property
    def rpi(self) -> Fraction:
        return self.rpi_index / Fraction(self.licence.base_index)

    @cached_property
    def pyc(self) -> Fraction:
        return self.licence.cap_factor(self.year)

    @cached_property
    def pyf(self) -> Fraction:
        return self.licence.floor_factor(self.year, self.directions.floor_start)

    @property
    def pcac(self) -> Fraction:
        """From the Regime Start Date, whenever it was directed (8.15)."""
        return Fraction(self.directions.pcac_gbp or 0)

    @property
    def pcaf(self) -> Fraction:
        return Fraction(self.directions.pcaf_gbp or 0)

    @property
    def orac(self) -> Fraction:
        return self._once_reassessed(self.directions.orac_gbp)

    @property
    def oraf(self) -> Fraction:
        return self._once_reassessed(self.directions.oraf_gbp)

    def _once_reassessed(self, value: Decimal | None) -> Fraction:
        """From the start of the Relevant Year after the direction (9.15)."""
        directed = self.directions.ora_directed
        in_effect = directed is not None and directed < self.licence.first_day(self.year)
        return Fraction(value or 0) if in_effect else NOTHING

    @cached_property
    def cl(self) -> Fraction:
        """2.4(a), as replaced by 7.36(a)."""
        pcl, dcc = Fraction(self.licence.preliminary_cap_gbp), Fraction(self.determined.dcc_gbp)
        return self.pyc * (pcl + self.pcac + self.orac + dcc) * self.aic * self.rpi

    @cached_property
    def nfl(self) -> Fraction:
        """2.4(b), as replaced by 7.36(b), as if the Minimum Availability Target were met."""
        pfl, dcf = Fraction(self.licence.preliminary_floor_gbp), Fraction(self.determined.dcf_gbp)
        return self.pyf * (pfl + self.pcaf + self.oraf + dcf) * self.rpi

    @property
    def fl(self) -> Fraction:
        return self.nfl * self.aif

    # Condition 4: availability. Part F scales the cap's terms by PYC and the floor's by PYF.

    @property
    def aa(self) -> Fraction:
        return self._available(self.pyc)

    @property
    def aa_floor(self) -> Fraction:
        return self._available(self.pyf)

    def _available(self, factor: Fraction) -> Fraction:
        """4.18 and 4.26."""
        lost = Fraction(self.figures.outage_mwh) - Fraction(self.determined.exceptional_event_mwh)
        return self.licence.maximum_mwh * factor - max(lost, NOTHING)

    @property
    def at(self) -> Fraction:
        return self.licence.target_mwh * self.pyc

    @property
    def mat(self) -> Fraction:
        return self.licence.minimum_target_mwh * self.pyf

    @property
    def apc(self) -> Fraction:
        return self.aa / self.at

    @property
    def aic(self) -> Fraction:
        """4.10."""
        reach = Fraction(self.licence.cap_incentive)
        return min(max(self.apc, 1 - reach), 1 + reach)

    @property
    def apf(self) -> Fraction | None:
        """4.15. There is no target until the floor is in force."""
        return self.aa_floor / self.mat if self.mat else None

    @property
    def aif(self) -> Fraction:
        """4.16."""
        return Fraction(self.apf is None or self.apf >= 1)

    # Condition 5: Assessed Revenue

    @property
    def gr(self) -> Fraction:
        return _total(self.figures.gross_revenue_gbp, self.figures.revenues)

    @property
    def mrc(self) -> Fraction:
        return _total(self.figures.market_costs_gbp, self.figures.costs)

    @property
    def nar(self) -> Fraction:
        """5.3, as replaced by 7.27."""
        return self.gr - self.mrc - Fraction(self.determined.income_adjusting_gbp)

    @cached_property
    def ar(self) -> Fraction:
        return max(self.nar, NOTHING)

    @property
    def nsar(self) -> Fraction:
        """3.14."""
        return self.ar - self.nfl

    @property
    def sar(self) -> Fraction:
        """3.15."""
        return max(self.nsar, NOTHING)

    @property
    def ar_floor(self) -> Fraction:
        """What counts against the floor (3.10)."""
        return self.ar if self.fl else self.sar

    # Conditions 6 and 7: adjustments

    @property
    def wpa(self) -> Fraction:
        return Fraction(self.determined.within_period_adjustment_gbp)

    @property
    def income_event_threshold(self) -> Fraction:
        """7.17(b)."""
        return self.nfl * Fraction(self.licence.income_event_threshold)

    @property
    def bncoa(self) -> Fraction | None:
        """7.14; reading 21."""
        allowance = (self.licence.bncoa_gbp | self.directions.bncoa_gbp).get(self.year)
        return None if allowance is None else Fraction(allowance)

    @property
    def bncoc(self) -> Fraction | None:
        """7.13."""
        return None if self.bncoa is None else self.bncoa * self.rpi * self.pyc

    @property
    def dncoc(self) -> Fraction | None:
        """7.7. There is none unless both the outturn and the baseline are known."""
        outturn, baseline = self.figures.non_controllable_costs_gbp, self.bncoc
        return None if outturn is None or baseline is None else Fraction(outturn) - baseline

    @property
    def ncoc(self) -> Fraction:
        """7.8 and 7.9."""
        specified = self.determined.ncoc_gbp
        return (self.dncoc or NOTHING) if specified is None else Fraction(specified)


def _total(given: Decimal | None, items: Mapping[str, Fraction]) -> Fraction:
    return sum(items.values(), NOTHING) if given is None else Fraction(given)
