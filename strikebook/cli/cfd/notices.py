"""`strikebook notices` and `strikebook register`."""

from pathlib import Path
from typing import Annotated

import typer

from domain.parties import Role
from domain.refusals import Unusable
from projections.cfd.appeals_register import register
from projections.cfd.notices import Notice, notices
from projections.history import until
from strikebook.cli.options import AsOfOption, HomeOption, RoundArgument
from strikebook.cli.terminal import Json, note, print_json, print_table, say
from strikebook.files.faults import quoted
from strikebook.installation.home import Home
from strikebook.output.disk import write_atomically
from strikebook.services.cfd.notices import file_name, notice_page
from strikebook.services.cfd.rounds import as_round
from strikebook.services.streams import viewing

app = typer.Typer()

PublicOption = Annotated[bool, typer.Option("--public", help="Only what anyone may see.")]

_MOST_ROWS = 3


@app.command("notices")
def notices_command(
    round_id: RoundArgument,
    application: Annotated[str | None, typer.Option(help="Only those about this one.")] = None,
    public: PublicOption = False,
    as_of: AsOfOption = None,
    output: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write each notice here, as HTML.")
    ] = None,
    path: HomeOption = None,
    as_json: Json = False,
) -> None:
    """List a round's notices, or write them as documents to send.

    Example: strikebook notices latest --application AR7A-222 --output notices
    """
    home = Home(path)
    with viewing(home, round_id, as_of) as view:
        round = as_round(view.state)
        if application is not None and application not in round.entries:
            raise Unusable(f"{view.stream} has no application {quoted(application)}.")
    found = [
        notice
        for notice in notices(until(home.ledger.records(view.stream), view.events))
        if application in (None, notice.application) and (notice.public or not public)
    ]
    if output:
        for notice in found:
            page = notice_page(notice, view.stream, round.name, rehearsal=round.rehearsal)
            write_atomically(output / file_name(notice), page.encode())
        note(f"Notices written to {output}: {len(found):,}")
    if as_json:
        heading = {"round": view.stream, "rehearsal": round.rehearsal, "as_of": view.at}
        print_json(heading | {"notices": found})
    elif found:
        print_table(
            f"Notices of {round.name}{' (REHEARSAL)' if round.rehearsal else ''}",
            ["Event", "Given", "Notice", "About", "From", "To", "Rule"],
            _rows(found),
        )
    else:
        say("No such notice has been given.")


def _rows(found: list[Notice]) -> list[list[object]]:
    """One row stands for a notice that goes to many applicants on one day."""
    groups: dict[object, list[Notice]] = {}
    for notice in found:
        key = (notice.at.date(), notice.title, notice.rule) if notice.application else notice.id
        groups.setdefault(key, []).append(notice)
    counts = {group[0].id: len(group) for group in groups.values() if len(group) > _MOST_ROWS}
    counts |= {
        each.id: 1 for group in groups.values() if len(group) <= _MOST_ROWS for each in group
    }
    return [_row(notice, counts[notice.id]) for notice in found if notice.id in counts]


def _row(notice: Notice, count: int) -> list[object]:
    sender, *to = (
        "each applicant" if count > 1 and party.role is Role.APPLICANT else str(party)
        for party in (notice.sender, *notice.addressees)
    )
    about: object = f"{count:,} applications" if count > 1 else notice.application
    about = about or next((fact.value for fact in notice.facts if fact.label == "Timetable"), None)
    addressees = ", ".join([*to, "the public"] if notice.public else to)
    return [notice.event, notice.at, notice.title, about, sender, addressees, notice.rule]


@app.command("register")
def register_command(
    round_id: RoundArgument,
    public: PublicOption = False,
    as_of: AsOfOption = None,
    path: HomeOption = None,
    as_json: Json = False,
) -> None:
    """The appeals register. It is public only once CFD Notifications are due.

    Example: strikebook register latest --public
    """
    with viewing(Home(path), round_id, as_of) as view:
        round = as_round(view.state)
        appeals = [each for each in register(round, view.at) if each.public or not public]
    if as_json:
        heading = {"round": view.stream, "rehearsal": round.rehearsal, "as_of": view.at}
        print_json(heading | {"appeals": appeals})
    elif appeals:
        print_table(
            f"Appeals register of {round.name}{' (REHEARSAL)' if round.rehearsal else ''}",
            ["Application", "Applicant", "Project", "Appealed", "Status", "Decided", "Public"],
            (
                [a.application, a.applicant, a.project, a.appealed, a.status, a.decided, a.public]
                for a in appeals
            ),
        )
    else:
        say(f"The {'public ' if public else ''}register has no entry.")
