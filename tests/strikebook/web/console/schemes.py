"""A market and a regime on one site, with something in every table."""

from datetime import timedelta

from domain.parties import Party, Role
from tests.domain.capacity.cases import transfer
from tests.domain.capfloor.regimes import IFA2, LiveRegime
from tests.strikebook.web.test_capacity import MarketSite

MARKET, REGIME = "/markets/market", "/regimes/ifa2"
_MORE = {
    "auditor": (Role.AUDITOR, "Auditor"),
    "holder": (Role.LICENSEE, IFA2.licensee),
    "rival": (Role.LICENSEE, "Another Interconnector Ltd"),
}


def with_both_schemes(folder):
    site = MarketSite(folder)
    for name, (role, organisation) in _MORE.items():
        site.users.add(Party(name=name, role=role, organisation=organisation))
        site.tokens[name] = site.users.issue(name, timedelta(days=30))
    _fill(site.market)
    site.regime = regime = LiveRegime(None, ledger=site.market.ledger, directions={})
    regime.do("bring-forward", figures=_year(2021), determined={"true_up_gbp": 12_000})
    months = {str(month): 380 for year in (2021, 2022) for month in IFA2.months(year)}
    regime.do("record-index", figures=months).do("bring-forward", figures=_year(2022))
    regime.do("record-commitment", on="2021-01-01", percent=90)
    regime.do("record-outage", started="2024-03-01", expected_days=30)
    law = {"first_year": 2027, "last_year": 2045, "law_changed": "2024-03-01"}
    regime.do("notify-decommissioning", dcc_gbp=300_000, dcf_gbp=200_000, **law)
    return site


def _year(year):
    return {"year": year, "gross_revenue_gbp": 9 * 10**7, "market_costs_gbp": 0, "outage_mwh": 9}


def _fill(market):
    prices = {"price_cap_gbp_per_kw": 75, "price_taker_threshold_gbp_per_kw": 25}
    terms = {"type": "T-1", "delivery_year": 2024, "starts_on": "2024-07-23", "target_mw": 5000}
    market.do("announce-auction", auction="T1", **terms, **prices)
    unit = {"category": "new-build", "capacity_mw": 10, "derated_mw": 10, "in_great_britain": True}
    for cmu, provider in (("Ash", "Alder Ltd"), ("Beech", "Birch Ltd"), ("Elm", "Birch Ltd")):
        market.do("apply", provider, auction="T1", cmu=cmu, provider=provider, **unit)
    for cmu, provider in (("Ash", "Alder Ltd"), ("Beech", "Birch Ltd")):
        decided = {"prequalified": True, "reasons": "Met", "credit_cover": True}
        market.do("prequalify", auction="T1", cmu=cmu, **decided)
        letter = {"amount_gbp": 50_000, "expires_on": "2025-06-01"}
        market.do("post-cover", provider, cover=f"T1/{cmu}", **letter)
    market.do("rule-on-cover", cover="T1/Ash", instrument=1, approved=True)
    market.do("request-review", "Birch Ltd", decision="prequalification/T1/Beech", grounds="Low")
    market.do("transfer", **dict(transfer("Alder", "Birch", 2, "2024-06-01", "2024-06-30")))
    market.do("dispute", "Birch Ltd", bill="CN-5", grounds="Low")
