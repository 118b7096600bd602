"""Awards and budgets as tables."""

from collections.abc import Mapping, Sequence

from domain.cfd.auction.results import Award, PotResult
from domain.cfd.terms import Application
from strikebook.cli.terminal import print_table, say


def print_results(
    awards: Sequence[Award], pots: Sequence[PotResult], applications: Mapping[str, Application]
) -> None:
    print_table(
        f"Awards: {len(awards)} of {len(applications)} applications",
        ["Application", "Project", "Technology", "MW", "£/MWh", "Year"],
        (
            [
                award.application,
                applications[award.application].project,
                award.technology,
                award.capacity_mw,
                award.strike_price,
                award.delivery_year,
            ]
            for award in awards
        ),
    )
    for pot in pots:
        cap = f" of {pot.capacity_cap_mw:,}" if pot.capacity_cap_mw is not None else ""
        print_table(
            f"{pot.name}: {pot.capacity_mw:,}{cap} MW",
            ["Budget Year", "Used (£)", "Budget (£)"],
            ([y, used, (pot.budget_gbp or {}).get(y)] for y, used in pot.budget_used_gbp.items()),
        )
        say(f"Auctions held: {', '.join(pot.auctions) or 'none'}")
