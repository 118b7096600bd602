"""`strikebook explain`."""

from typing import Annotated

import typer

from projections import investigation
from projections.reports import Question
from strikebook.cli.inquiries import ExhibitOption, open_record, save_exhibit
from strikebook.cli.options import (
    AsOfOption,
    BundleOption,
    HomeOption,
    PublicKeyOption,
    RoundOrBundle,
)
from strikebook.cli.reports import print_explanation, print_heading
from strikebook.cli.terminal import Json, print_json
from strikebook.services import answers
from strikebook.services.bundles import after_round
from strikebook.services.streams import inquire

app = typer.Typer()
_DEADLINES = "applications, determinations, review-requests, reviews, appeals or bids"


@app.command()
def explain(
    context: typer.Context,
    round_id: RoundOrBundle = None,
    application: Annotated[str | None, typer.Argument(help="The application's id.")] = None,
    price: Annotated[bool, typer.Option("--price", help="What set its strike price.")] = False,
    valuation: Annotated[bool, typer.Option("--valuation", help="Its value, by term.")] = False,
    deadline: Annotated[
        str | None, typer.Option(metavar="NAME", help=f"Day by day: {_DEADLINES}.")
    ] = None,
    as_applicant: Annotated[
        bool, typer.Option("--as-applicant", help="Only what its applicant may be told.")
    ] = False,
    break_even: Annotated[
        bool, typer.Option("--break-even", help="The highest single bid that wins with no draw.")
    ] = False,
    as_of: AsOfOption = None,
    bundle: BundleOption = None,
    public_key: PublicKeyOption = None,
    output: ExhibitOption = None,
    path: HomeOption = None,
    as_json: Json = False,
) -> None:
    """Explain why an application qualified, won or lost. A reading of bids is recorded.

    Example: strikebook explain latest A --price
    """
    round_id, application = after_round(bundle, round_id, application)
    inquiry = inquire(*open_record(round_id, bundle, public_key, path, output), as_of)
    question = Question(application, price, valuation, deadline, as_applicant, break_even)
    found = investigation.explain(inquiry, question)
    if output:
        answer = answers.of_explanation(inquiry, question, found)
        save_exhibit(context, output, inquiry, answer, [application])
    if as_json:
        told = {
            "application": application,
            "summary": found.summary,
            "steps": found.steps,
            **found.figures,
        }
        print_json(investigation.heading(inquiry) | told | {t.key: t.rows for t in found.tables})
    else:
        print_heading(inquiry)
        print_explanation(found)
