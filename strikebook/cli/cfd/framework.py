"""`strikebook framework`."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Annotated

import typer
from pydantic import BaseModel

from domain.cfd.framework import Framework, Technology
from domain.cfd.valuation import in_year
from domain.refusals import Unusable
from domain.years import year_name
from strikebook.cli.terminal import Json, print_json, print_table, say
from strikebook.files.cfd.frameworks import BUILT_IN, framework_path, load_framework
from strikebook.files.toml_files import toml_text

app = typer.Typer()
group = typer.Typer(
    no_args_is_help=True,
    help="""List, print and check Allocation Frameworks.

    Example: strikebook framework show ar7
    """,
)
app.add_typer(group, name="framework")


@group.command("list")
def list_frameworks(as_json: Json = False) -> None:
    """List the frameworks that are built in.

    Example: strikebook framework list
    """
    found = [_summary(load_framework(name)) for name in BUILT_IN]
    if as_json:
        print_json({"frameworks": found})
    else:
        _print_summaries("Frameworks", found)
        say("\nTo start a later round's: strikebook framework show ar7 --toml > ar8.toml")


@group.command()
def show(
    name: Annotated[str, typer.Argument(help="A built-in framework, or a framework file.")],
    toml: Annotated[bool, typer.Option("--toml", help="Print its file, to start from.")] = False,
    as_json: Json = False,
) -> None:
    """Print a framework's tables and periods.

    Example: strikebook framework show ar7 --toml > ar8.toml
    """
    if toml and as_json:
        raise Unusable("Give --toml or --json, not both.")
    framework = load_framework(name, named_in="NAME")
    if toml:
        say(toml_text(framework_path(name)).rstrip("\n"))
    elif as_json:
        print_json(framework)
    else:
        _print_framework(framework)


@group.command()
def check(
    file: Annotated[str, typer.Argument(help="A framework file.")], as_json: Json = False
) -> None:
    """Check that a framework file is whole and consistent. Exits with 2 if it is not.

    Example: strikebook framework check ar8.toml
    """
    summary = _summary(load_framework(file, named_in="FILE"))
    if as_json:
        print_json(summary | {"faults": []})
    else:
        _print_summaries(f"{file} has no faults", [summary])
        say("\nTo use it, set framework in round.toml to its path from the round's folder.")


def _summary(framework: Framework) -> dict[str, object]:
    years = [year for each in framework.technologies.values() for year in each.delivery_years]
    return {
        "name": framework.name,
        "title": framework.title,
        "rulebook": framework.rulebook,
        "price_base": framework.price_base,
        "delivery_years": f"{year_name(min(years))} to {year_name(max(years))}",
        "technologies": len(framework.technologies),
    }


def _print_summaries(title: str, summaries: list[dict[str, object]]) -> None:
    headings = ("Name", "Title", "Rulebook", "Prices of", "Delivery Years", "Technologies")
    print_table(title, headings, (list(summary.values()) for summary in summaries))


def _print_framework(framework: Framework) -> None:
    technologies, valuation = framework.technologies, framework.valuation
    unit = f"£/MWh, in {framework.price_base} prices"
    say(f"{framework.title}\n{framework.source}")
    say(f"Rulebook: {framework.rulebook}. Bank holidays: {', '.join(framework.holidays)}.")
    say(f"Anonymised bids: {', '.join(framework.anonymised_technologies) or 'every technology'}.")
    prices = {name: each.administrative_strike_price for name, each in technologies.items()}
    _print_by_year(f"Administrative Strike Prices ({unit})", "Technology", prices)
    _print_by_year(f"Reference prices ({unit})", "Name", valuation.reference_prices)
    _print_by_year("Load factors and losses", "Technology", _factors(framework))
    print_table(
        "Technologies",
        ("Technology", "Reference price", "RQM", "CHPQM", "Window (months)", "Terms"),
        ((name, *_particulars(each)) for name, each in technologies.items()),
    )
    _print_settings("Valuation", valuation, "reference_prices", "transmission_loss_multiplier")
    _print_settings("Bidding", framework.bidding)
    _print_settings("Phasing", framework.phasing)
    _print_settings("Periods (Working Days, unless the name says otherwise)", framework.periods)
    if framework.printed_dates:
        _print_settings("Printed dates", framework.printed_dates)


def _factors(framework: Framework) -> dict[str, dict[int, Decimal]]:
    factors = {
        name: {year: in_year(each.load_factor, year) for year in framework.years_of(name)}
        for name, each in framework.technologies.items()
    }
    losses = framework.valuation.transmission_loss_multiplier
    years = {year for row in factors.values() for year in row}
    return factors | {"Transmission losses": {year: in_year(losses, year) for year in years}}


def _particulars(technology: Technology) -> tuple[object, ...]:
    blend = technology.blend
    terms = (
        technology.above_mw is not None and f"above {technology.above_mw} MW",
        technology.below_mw is not None and f"below {technology.below_mw} MW",
        technology.may_be_phased and "may be phased",
        not technology.may_bid_flexibly and "no Flexible Bids",
        blend and f"priced as {blend.technology} above {blend.above_mw} MW",
    )
    return (
        technology.reference_price,
        technology.renewable_qualifying_multiplier,
        technology.chp_qualifying_multiplier,
        technology.window_months,
        ", ".join(term for term in terms if isinstance(term, str)),
    )


def _print_by_year(title: str, heading: str, tables: Mapping[str, Mapping[int, Decimal]]) -> None:
    years = sorted({year for table in tables.values() for year in table})
    rows = ((name, *map(table.get, years)) for name, table in tables.items())
    print_table(title, (heading, *map(year_name, years)), rows)


def _print_settings(title: str, section: BaseModel, *omitted: str) -> None:
    settings = section.model_dump(mode="json", exclude=set(omitted), exclude_none=True)
    print_table(title, ("Key", "Value"), settings.items())
