"""A recorded round's dates, results and stage, as tables or as JSON."""

from domain.working_days import in_words
from projections.cfd.results import late_awards_in_words, results
from projections.cfd.timetable import key_dates
from projections.cfd.views import document
from strikebook.cli.cfd.results import print_results
from strikebook.cli.terminal import print_table, say
from strikebook.services.cfd.rounds import as_round
from strikebook.services.streams import View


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
    for line in (*late_awards_in_words(found), *map(str, found.approximated)):
        say(line)
    counts = ", ".join(f"{count} {standing}" for standing, count in found.applications.items())
    say(f"\nRound:        {found.round}")
    say(f"Stage:        {found.stage}, at {in_words(found.as_of)} (event {found.events})")
    say(f"Applications: {counts or 'none'}")
