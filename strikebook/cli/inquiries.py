"""What `show`, `log`, `diff`, `explain` and `what-if` share: where they read, and the exhibit."""

from collections.abc import Sequence
from hashlib import sha256
from pathlib import Path
from typing import Annotated

import typer

from domain.refusals import Unusable
from domain.working_days import in_words
from projections.inquiry import Inquiry
from strikebook.cli.terminal import note
from strikebook.installation.home import Home
from strikebook.output.disk import write_atomically
from strikebook.services.bundles import BundleHome, locate
from strikebook.services.exhibits import Answer, Asked, bundle_command, exhibit

ExhibitOption = Annotated[
    Path | None, typer.Option("--output", metavar="FILE.html", help="Also write an exhibit.")
]
_NOT_THE_QUESTION = ("bundle", "public_key", "output", "path", "as_json")


def open_record(
    round_id: str | None,
    bundle: Path | None,
    public_key: str | None,
    path: Path | None,
    output: Path | None = None,
) -> tuple[Home, str]:
    """`output` is checked first, so that no bid is read for an exhibit that cannot be written."""
    if output and (output.suffix.casefold() != ".html" or output.is_dir()):
        raise Unusable(f"The exhibit, {output}, must be a file that ends in .html.")
    if output and bundle and output.resolve().is_relative_to(bundle.resolve()):
        raise Unusable(f"{output} is in the bundle, which is never written to. Put it elsewhere.")
    home, stream = locate(round_id, bundle, public_key, path)
    if isinstance(home, BundleHome):
        unpinned = "" if public_key else " Without --public-key, anyone could have signed it."
        note(f"The bundle holds nothing after {in_words(home.ledger.now(stream))}.{unpinned}")
    return home, stream


def save_exhibit(
    context: typer.Context,
    output: Path,
    inquiry: Inquiry,
    answer: Answer,
    arguments: Sequence[str | None] = (),
    files: Sequence[Path | None] = (),
) -> None:
    """`arguments` are those after ROUND, and `files` are any that the question supplied."""
    command = bundle_command(context.info_name or "", *filter(None, arguments), *_options(context))
    digests = {str(file): sha256(file.read_bytes()).hexdigest() for file in files if file}
    asked = Asked(command, bool(context.params["public_key"]), digests)
    write_atomically(output, exhibit(inquiry, asked, answer).encode(), private=True)
    note(f"Wrote {output}")


def _options(context: typer.Context) -> list[str]:
    words: list[str] = []
    for option in context.command.params:
        value, flag = context.params.get(option.name or ""), option.opts[0]
        if not value or option.name in _NOT_THE_QUESTION or not flag.startswith("--"):
            continue
        for each in value if option.multiple else [value]:
            parts = () if each is True else each if isinstance(each, tuple) else (each,)
            words += [flag, *map(str, parts)]
    return words
