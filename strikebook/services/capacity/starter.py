"""A starter folder for the Capacity Market."""

from datetime import date, datetime
from decimal import Decimal

from domain.working_days import LONDON
from strikebook.services.starters import Files, Starter, published, require_no_framework, sheet


def starter(framework_name: str | None, today: date) -> Starter:
    require_no_framework(framework_name)
    provider, day = "Illustrative provider", date(2024, 1, 16)
    asked = datetime(2023, 12, 18, 10, 30, tzinfo=LONDON)
    files: Files = {
        "agreements": sheet(
            "agreement cmu provider auction delivery_year capacity_mw price_gbp_per_kw base_period",
            ("AG-A", "CMU-A", f"{provider} A", "T-4", "2023/24", 100, Decimal("16.00"), "2018/19"),
            ("AG-B", "CMU-B", f"{provider} B", "T-1", "2023/24", 20, Decimal("60.00"), None),
        ),
        "stress": sheet(
            "cmu date settlement_period alfco_mwh ae_mwh",
            ("CMU-A", day, 35, 45, 30),
            ("CMU-B", day, 35, 9, 9),
        ),
        "transfers": sheet(
            "agreement from_cmu to_cmu capacity_mw first_day last_day requested_at",
            ("AG-A", "CMU-A", "CMU-B", 5, date(2024, 2, 1), date(2024, 2, 29), asked),
        ),
        "weighting_factors": published("capacity-year", "weighting_factors.csv"),
        "cpi": published("capacity-year", "cpi.csv"),
    }
    remark = "The weighting factors and CPI are published figures, and cover only 2023/24."
    steps = ("capacity settle {} --output settlement.html", "capacity rehearse {}")
    return Starter(files, remark, steps)
