"""What static/bid_rules.js needs in order to check one application's bids. None of it is secret."""

from datetime import date
from decimal import Decimal

from domain.cfd.citations import cite
from domain.cfd.framework import Framework
from domain.cfd.qualification.exclusions import OPERATING_LIFE_YEARS
from domain.cfd.terms import Application
from domain.cfd.unit_requirements import least_phase
from domain.working_days import in_words
from domain.years import add_months, year_name

_SUBJECTS = (
    *("sealed bid", "price cap", "price step", "whole penny", "different prices", "same terms"),
    *("number of bids", "no flexible bids", "no greater", "no earlier", "still eligible"),
    *("phases", "phased bid", "phased capacity"),
    *("first phase date", "first phase share", "final phase date"),
)
_LIMITS = {"above_mw", "below_mw", "window_months", "may_be_phased", "may_bid_flexibly"}


def bid_limits(framework: Framework, application: Application, delay: int) -> dict[str, object]:
    technology, phasing = framework.technologies[application.technology], framework.phasing
    years, blend = technology.delivery_years, technology.blend
    last_day = date(years.stop, 3, 31)
    return {
        **technology.model_dump(mode="json", include=_LIMITS),
        **application.model_dump(mode="json", include={"technology", "phases"}),
        "rulebook": framework.rulebook,
        "rules": _rules(framework),
        "valued_from": framework.valuation.valued_from,
        "delay_days": delay,
        "priced_in": application.priced_in,
        "first_year": years.start,
        "last_year": years[-1],
        "last_day": str(last_day),
        "last_day_in_words": in_words(last_day),
        "years_in_words": f"{year_name(years.start)} to {year_name(years[-1])}",
        "caps": _caps(framework, application.technology),
        "blend": blend
        and {"above_mw": f"{blend.above_mw:f}", "caps": _caps(framework, blend.technology)},
        "repowered": _repowered(framework, application),
        "bidding": framework.bidding.model_dump(mode="json"),
        "phasing": phasing.model_dump(mode="json")
        | {
            "least_phase_mw": f"{least_phase(framework):f}",
            "share_in_words": f"{phasing.least_first_share:.0%}",
        },
    }


def _rules(framework: Framework) -> dict[str, str]:
    return {subject: cite(framework.rulebook, subject) for subject in _SUBJECTS}


def _caps(framework: Framework, technology: str) -> dict[int, str]:
    prices: dict[int, Decimal] = framework.technologies[technology].administrative_strike_price
    return {year: f"{price:f}" for year, price in prices.items()}


def _repowered(framework: Framework, application: Application) -> dict[str, object] | None:
    since = application.evidence.operating_since
    if not (framework.rulebook == "ar7" and application.evidence.repowered and since):
        return None
    life_ends = add_months(since, 12 * OPERATING_LIFE_YEARS)
    earliest = min(life_ends, application.phases[0].target_commissioning_date)
    return {"earliest": str(earliest), "age": OPERATING_LIFE_YEARS}
