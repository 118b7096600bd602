"""`strikebook explain`."""

from typing import Annotated

import typer

from projections import investigation
from projections.reports import Question
from strikebook.cli.options import AsOfOption, HomeOption, RoundArgument
from strikebook.cli.reports import print_explanation, print_heading
from strikebook.cli.terminal import Json, print_json
from strikebook.installation.home import Home
from strikebook.services.streams import inquire

app = typer.Typer()
_DEADLINES = "applications, determinations, review-requests, reviews, appeals or bids"


@app.command()
def explain(
    round_id: RoundArgument,
    application: Annotated[str | None, typer.Argument(help="The application's id.")] = None,
    price: Annotated[bool, typer.Option("--price", help="What set its strike price.")] = False,
    valuation: Annotated[bool, typer.Option("--valuation", help="Its value, by term.")] = False,
    deadline: Annotated[
        str | None, typer.Option(metavar="NAME", help=f"Day by day: {_DEADLINES}.")
    ] = None,
    as_applicant: Annotated[
        bool, typer.Option("--as-applicant", help="Only what its applicant may be told.")
    ] = False,
    as_of: AsOfOption = None,
    path: HomeOption = None,
    as_json: Json = False,
) -> None:
    """Explain why an application qualified, won or lost. A reading of bids is recorded.

    Example: strikebook explain latest A --price
    """
    inquiry = inquire(Home(path), round_id, as_of)
    found = investigation.explain(
        inquiry, Question(application, price, valuation, deadline, as_applicant)
    )
    if as_json:
        told = {"application": application, "summary": found.summary, "steps": found.steps}
        print_json(investigation.heading(inquiry) | told | {t.key: t.rows for t in found.tables})
    else:
        print_heading(inquiry)
        print_explanation(found)
