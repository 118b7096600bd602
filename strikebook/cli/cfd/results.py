"""A round's dates, awards and budgets as tables."""

from collections.abc import Mapping, Sequence

from domain.cfd.auction.results import Award, PotResult
from domain.cfd.terms import Application
from domain.working_days import in_words
from projections.cfd.results import results
from projections.cfd.timetable import key_dates
from projections.cfd.views import document
from strikebook.cli.terminal import print_table, say
from strikebook.services.cfd.rounds import as_round
from strikebook.services.streams import View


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


def round_document(view: View) -> dict[str, object]:
    return document(view.stream, as_round(view.state), view.events, view.at)


def print_round(view: View) -> None:
    round = as_round(view.state)
    found = results(view.stream, round, view.events, view.at)
    print_table(
        f"{found.name}{' (REHEARSAL)' if found.rehearsal else ''}",
        ["When", "Timetable", "What", "Rule"],
        ([each.at, each.timetable, each.what, each.rule] for each in key_dates(round)),
    )
    if found.pots:
        applications = {name: entry.application for name, entry in round.entries.items()}
        print_results(found.awards, found.pots, applications)
    counts = ", ".join(f"{count} {standing}" for standing, count in found.applications.items())
    say(f"\nRound:        {found.round}")
    say(f"Stage:        {found.stage}, at {in_words(found.as_of)} (event {found.events})")
    say(f"Applications: {counts or 'none'}")
