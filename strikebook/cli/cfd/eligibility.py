"""`strikebook eligibility`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated

import typer

from domain.cfd.framework import Framework
from domain.cfd.qualification import Check, Status, basis_of_checks, eligibility_report
from domain.cfd.terms import Application
from strikebook.cli.terminal import Json, print_json, print_table, say
from strikebook.cli.warnings import reading_document, tell
from strikebook.files.cfd.folder import applications_table, read_round_file
from strikebook.files.cfd.tables import read_applications
from strikebook.files.faults import UnusableInput, closest, quoted
from strikebook.files.reading import Reading
from strikebook.files.tables.table import Table
from strikebook.services.cfd.allocation import closing_date

app = typer.Typer()
Report = tuple[Check, ...]


@app.command()
def eligibility(
    folder: Annotated[Path, typer.Argument(help="A round folder. Its bids are not read.")],
    application: Annotated[str | None, typer.Argument(help="Show all checks of this one.")] = None,
    as_json: Json = False,
) -> None:
    """Check applications before they are submitted. Exits with 1 if a check fails.

    Example: strikebook eligibility examples/ar7a AR7A-001
    """
    with Reading.beside(folder).explaining_failure() as reading:
        table = applications_table(folder, reading)
        notice, framework = read_round_file(folder)
        chosen = _chosen(table, application, reading, framework)
    tell(reading)
    closing = closing_date(framework, notice.dates.applications_close, chosen)
    opening = notice.dates.applications_open
    reports = {each.id: eligibility_report(framework, each, opening, closing) for each in chosen}
    if as_json:
        found = [
            {"application": name, "status": _overall(report), "checks": report}
            for name, report in reports.items()
        ]
        print_json(
            {"basis": basis_of_checks(framework), "applications": found} | reading_document(reading)
        )
    else:
        say(f"{notice.name}\n{basis_of_checks(framework)}")
        if application is None:
            _print_summary(reports)
        else:
            _print_report(application, reports[application])
    if any(_overall(report) is Status.FAILED for report in reports.values()):
        raise typer.Exit(1)


def _chosen(
    table: Table, name: str | None, reading: Reading, framework: Framework
) -> list[Application]:
    applications = {
        each.value.id: each.value for each in read_applications(table, reading, framework)
    }
    if name is None:
        return list(applications.values())
    if name not in applications:
        near = closest(name, applications)
        advice = f"is it {near}?" if near else "leave the name out to list them all"
        raise UnusableInput(table.fault(f"there is no application {quoted(name)}; {advice}"))
    return [applications[name]]


def _overall(report: Report) -> Status:
    found = {check.status for check in report}
    return next((each for each in (Status.FAILED, Status.NO_EVIDENCE) if each in found), Status.MET)


def _print_summary(reports: Mapping[str, Report]) -> None:
    counts = [
        (name, *(sum(check.status is status for check in report) for status in Status))
        for name, report in reports.items()
    ]
    print_table("Checks", ("Application", *(status.capitalize() for status in Status)), counts)
    failures = [
        (name, check.rule, check.message)
        for name, report in reports.items()
        for check in report
        if check.status is Status.FAILED
    ]
    if failures:
        print_table("Failed", ("Application", "Rule", "Reason"), failures)
    say("\nName an application after the folder to see each check, and what to supply.")


def _print_report(name: str, report: Report) -> None:
    for status in (Status.FAILED, Status.NO_EVIDENCE, Status.MET):
        if checks := [check for check in report if check.status is status]:
            say(f"\n{name}: {status} ({len(checks)})")
        for check in checks:
            say(f"  {check.code} ({check.rule})\n      {check.message}")
            if check.fields and status is not Status.MET:
                say(f"      Columns: {', '.join(check.fields)}")
