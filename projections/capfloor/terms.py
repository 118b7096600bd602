"""Every term of the assessment: its symbol, its source, its formula and the terms in that."""

from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from operator import attrgetter
from typing import Literal

from domain.capfloor.assessment_period import Period
from domain.capfloor.relevant_year import RelevantYear
from domain.values import rounded

Value = Fraction | Decimal | int | None
Getter = Callable[[RelevantYear, Period], Value]
Unit = Literal["£", "MWh", ""]

_PLACES = {"£": 2, "MWh": 3, "": 8}


@dataclass(frozen=True)
class Term:
    symbol: str
    name: str
    paragraph: str
    unit: Unit
    formula: str
    """Any symbol in it is one of the term's inputs."""
    get: Getter
    of_period: bool = False
    reading: int | None = None

    @property
    def rule(self) -> str:
        return f"Condition {self.paragraph}"

    def value(self, year: RelevantYear, period: Period) -> Decimal | None:
        found = self.get(year, period)
        return None if found is None else rounded(Fraction(found), _PLACES[self.unit])


# Symbol | name | paragraph | unit | where it is found | formula
_TABLE = """
CL | Cap Level | 2.4(a) | £ | year.cl | PYC x (PCL + PCAC + ORAC + DCC) x AIC x RPI
FL | Floor Level | 2.4(b) | £ | year.fl | NFL x AIF
NFL | Notional Floor Level | 3.10 | £ | year.nfl | PYF x (PFL + PCAF + ORAF + DCF) x RPI
PCL | Preliminary Cap Level | 2.12(a) | £ | year.licence.preliminary_cap_gbp | in the licence
PFL | Preliminary Floor Level | 2.12(b) | £ | year.licence.preliminary_floor_gbp | in the licence
PCAC | Post Construction Adjustment At Cap | 8.15 | £ | year.pcac | as directed, for every year
PCAF | Post Construction Adjustment At Floor | 8.15 | £ | year.pcaf | as directed, for every year
ORAC | Opex Reassessment Adjustment At Cap | 9.15 | £ | year.orac | once in effect
ORAF | Opex Reassessment Adjustment At Floor | 9.15 | £ | year.oraf | once in effect
DCC | Decommissioning Cost Adjustment At Cap | 7.33 | £ | year.determined.dcc_gbp | as directed
DCF | Decommissioning Cost Adjustment At Floor | 7.33 | £ | year.determined.dcf_gbp | as directed
RPI | Retail Price Index term | 2.19 | | year.rpi | INDEX / BASE
INDEX | UK RPI index | 2.19 | | year.rpi_index | the mean of the year's monthly figures
BASE | UK RPI index for the base year | 2.19 | | year.licence.base_index | in the licence
PYC | Partial Year Cap Adjustment Factor | 2.21 | | year.pyc | the year's share of 365.25 days
PYF | Partial Year Floor Adjustment Factor | 2.22 | | year.pyf | the share with the floor in force
AIC | Availability Incentive Adjustment At Cap | 4.10 | | year.aic | APC, held within its limits
APC | Availability Performance At Cap | 4.9 | | year.apc | AA / AT
AA | Actual Availability | 4.18 | MWh | year.aa | MPA x PYC - IO + ARV
AT | Availability Target | 4.6 | MWh | year.at | the licence's target x PYC
AIF | Availability Incentive Adjustment At Floor | 4.16 | | year.aif | 0 if APF is below 1, else 1
APF | Availability Performance At Floor | 4.15 | | year.apf | AAF / MAT
AAF | Actual Availability, for the floor | 4.30 | MWh | year.aa_floor | MPA x PYF - IO + ARV
MAT | Minimum Availability Target | 4.12 | MWh | year.mat | the licence's minimum x PYF
MPA | Maximum Possible Availability | 4.18 | MWh | year.licence.maximum_mwh | capacity x 8,766 hours
IO | Interconnector Outage | 4.18 | MWh | year.figures.outage_mwh | net of Allowed Outage
ARV | Availability Reduction Value | 4.26 | MWh | year.determined.exceptional_event_mwh | directed
AR | Assessed Revenue | 5.4 | £ | year.ar | the greater of NAR and 0
NAR | Notional Assessed Revenue | 7.27 | £ | year.nar | GR - MRC - IAT
GR | Gross Revenue | 5.6 | £ | year.gr | CAR + ASRGB + ASRF + CMR + RI + CPGB + CPF + ADR
CAR | Capacity Allocation Revenue | 5.6 | £ | item | as reported
ASRGB | Ancillary Services Revenue (GB) | 5.6 | £ | item | as reported
ASRF | Ancillary Services Revenue (France) | 5.6 | £ | item | as reported
CMR | Capacity Market Revenue | 5.6 | £ | item | after penalties, and not below 0
RI | Receipts from Insurance | 5.6 | £ | item | as reported
CPGB | Constraint Payments (GB) | 5.6 | £ | item | as reported
CPF | Constraint Payments (France) | 5.6 | £ | item | as reported
ADR | Additional Revenue | 5.9 | £ | item | after deductible costs
MRC | Market Related Costs | 5.7 | £ | year.mrc | EAC + FC + TCC
EAC | Error Accounting Costs | 5.7 | £ | item | as reported
FC | Firmness Costs | 5.7 | £ | item | as reported
TCC | Trip Contract Costs | 5.7 | £ | item | as reported
IAT | Income Adjusting Event term | 7.24 | £ | year.determined.income_adjusting_gbp | as determined
SAR | Surplus Assessed Revenue | 3.15 | £ | year.sar | the greater of NSAR and 0
NSAR | Notional Surplus Assessed Revenue | 3.14 | £ | year.nsar | AR - NFL
ARF | Revenue that counts against the floor | 3.10 | £ | year.ar_floor | SAR if FL is 0, else AR
WPA | Within Period Adjustment | 6.12 | £ | year.wpa | as directed
NCOC | Non-Controllable Operational Costs Adjustment | 7.8 | £ | year.ncoc | DNCOC, or as specified
DNCOC | Difference In Non-Controllable Operational Costs | 7.7 | £ | year.dncoc | ONCOC - BNCOC
ONCOC | Outturn costs | 7.12 | £ | year.figures.non_controllable_costs_gbp | as reported
BNCOC | Baseline Non-Controllable Operational Costs | 7.13 | £ | year.bncoc | BNCOA x RPI x PYC
BNCOA | Baseline Non-Controllable Operational Costs Allowance | 7.14 | £ | year.bncoa | as notified
TRU | True-up | 10.8 | £ | year.determined.true_up_gbp | as approved
UF | Uplift Factor | 3.16 | | by-year.uf | the product of 1 + NODR over the period's later years
NODR | Nominal Operational Discount Rate | 3.17 | | by-year.nodr | (1 + ODR) x (1 + CRPI) - 1
CRPI | Change in Retail Price Index | 3.18 | | by-year.crpi | RPI over the year before's, less 1
ODR | Operational Discount Rate | 3.18 | | year.licence.operational_discount_rate | in the licence
ICF | Adjustment before uplift | 10.4 | £ | part.icf | TRU + WPA, or at the end TRU + CFA + PTA
CEILING | Ceiling on a request | 6.8 | £ | part.ceiling | RRAF or -RRAC, less earlier adjustments
CFA | End Of Period Cap And Floor Revenue Adjustment | 3.4 | £ | period.cfa | RSF - REC - WPAN
REC | Revenue Excess At Cap | 3.6 | £ | period.rec | the greater of RRAC and 0
RSF | Revenue Shortfall At Floor | 3.8 | £ | period.rsf | the greater of RRAF and 0
RRAC | Relevant Revenue At Cap | 3.5 | £ | period.rrac | ARN - CLN
RRAF | Relevant Revenue At Floor | 3.7 | £ | period.rraf | FLN - ARNF
ARN | Assessed Revenue Net Present Value | 3.9 | £ | period.arn | the sum of AR x UF
ARNF | The same, as amended for the floor | 3.10(a) | £ | period.arn_floor | the sum of ARF x UF
CLN | Cap Level Net Present Value | 3.11 | £ | period.cln | the sum of CL x UF
FLN | Floor Level Net Present Value | 3.12 | £ | period.fln | the sum of FL x UF
WPAN | Within Period Adjustment Net Present Value | 3.13 | £ | period.wpan | the sum of WPA x UF
PTA | Pass Through Adjustment | 7.6 | £ | period.pta | the sum of NCOC x UF
"""
_READINGS = {"MAT": 20, "BASE": 21, "INDEX": 21, "PYC": 21, "ODR": 21, "BNCOA": 21}


def _term(line: str) -> Term:
    symbol, name, paragraph, unit, place, formula = (cell.strip() for cell in line.split("|"))
    holder, _, path = place.partition(".")
    read = attrgetter(path)
    getters: dict[str, Getter] = {
        "year": lambda year, _: read(year),
        "item": lambda year, _: (year.figures.revenues | year.figures.costs).get(symbol),
        "by-year": lambda year, period: read(period).get(year.year),
        "part": lambda year, period: read(period.up_to(year.year)),
        "period": lambda _, period: read(period),
    }
    units: dict[str, Unit] = {"£": "£", "MWh": "MWh", "": ""}
    get, reading = getters[holder], _READINGS.get(symbol)
    return Term(symbol, name, paragraph, units[unit], formula, get, holder == "period", reading)


TERMS = {term.symbol: term for term in map(_term, _TABLE.strip().splitlines())}
