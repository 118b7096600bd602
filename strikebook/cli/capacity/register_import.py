"""`strikebook capacity import-register`."""

from pathlib import Path
from typing import Annotated

import typer

from domain.capacity.published_register import Change
from domain.refusals import Unusable
from domain.working_days import in_words, london_date
from projections.capacity.explain import as_market
from strikebook.cli.acting import Acting, Desk
from strikebook.cli.actions import (
    StreamArgument,
    keep_receipts,
    recorded,
    submit,
    with_acting,
)
from strikebook.cli.terminal import print_json, print_table, say
from strikebook.cli.warnings import check_before_recording, reading_document, warn
from strikebook.files.capacity.neso import read_edition
from strikebook.files.reading import Reading
from strikebook.services.capacity.register_import import Update, update_from
from strikebook.services.typed_dates import read_moment

_MOST_LISTED = 20


@with_acting
def import_register(
    acting: Acting,
    name: StreamArgument,
    register: Annotated[Path, typer.Argument(help="NESO's register of CMUs.")],
    auction_data: Annotated[Path, typer.Argument(help="NESO's auction static data.")],
    published: Annotated[
        str | None,
        typer.Option(
            metavar="DATE",
            help="The edition's date, by default today. New holders and suspensions start then.",
        ),
    ] = None,
) -> None:
    """Bring the ledger into line with an edition of NESO's register, in one transaction.

    Example: strikebook capacity import-register latest cmu.csv auction_static_data.csv
    """
    desk = Desk(acting, "capacity")
    stream = desk.stream_id(name)
    now = desk.now(stream)
    with desk.reading(stream) as state:
        market = as_market(state)
        today = london_date(market.latest if market.rehearsal else now)
    day = london_date(read_moment(published, "--published")) if published else today
    if day > today:
        raise Unusable(f"--published is {in_words(day)}, which has not come.")
    with Reading.beside(register).explaining_failure() as reading:
        edition = read_edition(register, auction_data, day, reading)
    with desk.reading(stream) as state:
        check_before_recording(reading, state)
        update = update_from(edition, as_market(state).register)
    if not (update.acts or update.unchanged):
        row, _, reason = update.passed_over[0]
        raise Unusable(f"No row of {register.name} can be taken. Row {row}: {reason}")
    accepted = submit(desk, stream, [(each, None) for each in update.acts])
    keep_receipts(accepted, desk)
    counts = {
        "taken": len(update.acts),
        "unchanged": update.unchanged,
        "without_agreement": edition.without_agreement,
        "passed_over": len(update.passed_over),
    }
    if acting.as_json:
        changes = {each.name.lower(): update.changes[each] for each in Change}
        passed_over = [each._asdict() for each in update.passed_over]
        found = {"rows": counts, "changes": changes, "passed_over": passed_over}
        read = reading_document(reading, [*reading.warnings, *update.warnings])
        print_json({"id": stream, "recorded": recorded(accepted), **found, **read})
        return
    rows = ", ".join(f"{count:,} {what.replace('_', ' ')}" for what, count in counts.items())
    say(f"Rows in the edition of {in_words(day)}: {rows}.")
    if accepted:
        first, last = accepted[0].record.number, accepted[-1].record.number
        say(f"Recorded in {stream}, from event {first} to event {last}.")
    elif not update.passed_over:
        say("The ledger has all of that already.")
    _print_details(update)


def _print_details(update: Update) -> None:
    if update.changes:
        counts = [(each.value, update.changes[each]) for each in Change if update.changes[each]]
        print_table("Changes", ("Change", "Rows"), counts)
    if update.passed_over:
        print_table("Passed over", ("Row", "Agreement", "Why"), update.passed_over[:_MOST_LISTED])
    if (more := len(update.passed_over) - _MOST_LISTED) > 0:
        say(f"... and {more:,} more, which --json lists.")
    warn(update.warnings)
