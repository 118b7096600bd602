"""`strikebook deadline`."""

from dataclasses import astuple
from datetime import datetime
from typing import Annotated

import typer

from domain.working_days import Calendar, bank_holidays, start_of
from projections.working_day_count import day_by_day
from strikebook.cli.terminal import Json, print_json, print_table, say
from strikebook.files.cfd.frameworks import load_framework
from strikebook.services.typed_dates import read_when

app = typer.Typer()


@app.command()
def deadline(
    start: Annotated[str, typer.Option("--from", help="A date or time; London time by default.")],
    working_days: Annotated[int, typer.Option(min=-2000, max=2000, help="How many to count.")],
    framework: Annotated[str, typer.Option(help="Whose holidays apply.")] = "ar7",
    explain: Annotated[bool, typer.Option("--explain", help="Show the count, day by day.")] = False,
    as_json: Json = False,
) -> None:
    """Work out when a period of Working Days ends.

    Example: strikebook deadline --framework ar7 --from 2025-08-27 --working-days 22
    """
    when, reach = read_when(start, "--from"), abs(working_days) // 200 + 1
    years = range(when.year - reach, when.year + reach + 1)
    calendar = Calendar(bank_holidays(load_framework(framework).holidays, years))
    moment = when if isinstance(when, datetime) else start_of(when)
    due = calendar.deadline(moment, working_days)
    days = list(day_by_day(calendar, moment, due)) if explain else []
    if as_json:
        print_json({"deadline": due} | ({"days": days} if explain else {}))
        return
    say(due.isoformat())
    if explain:
        print_table("Day by day", ["Day", "", "Count", "Note"], map(astuple, days))
