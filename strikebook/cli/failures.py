"""Turn a failure into a message and an exit code: 1 for a refusal, 2 for unusable input."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NoReturn

from domain.cfd.auction.combinations import TieTooLarge
from domain.refusals import Refused, Unusable
from strikebook.cli.terminal import note, print_json
from strikebook.cli.warnings import warn
from strikebook.files.faults import UnusableInput

PAST_THE_LIMIT = (
    "Give --approximate-ties for a combination that is proved to be near the closest, or change "
    "the bids or the budget."
)


@contextmanager
def reported(*, as_json: bool) -> Iterator[None]:
    try:
        yield
    except Refused as refused:
        # By name, since importing the ledger would slow every command's start.
        document = {"refusals": refused.refusals, "receipt": getattr(refused, "receipt", None)}
        _exit(1, refused, f"Refused:\n{refused}", document, as_json)
    except TieTooLarge as error:
        message = f"{error} {PAST_THE_LIMIT}"
        _exit(1, error, message, {"error": message}, as_json)
    except UnusableInput as error:
        _exit(2, error, str(error), {"error": str(error), "faults": error.faults}, as_json)
    except (Unusable, OSError) as error:
        _exit(2, error, str(error), {"error": str(error)}, as_json)


def _exit(
    code: int, error: Exception, message: str, document: dict[str, object], as_json: bool
) -> NoReturn:
    if warnings := getattr(error, "__notes__", []):  # from `Reading.explaining_failure`
        warn(warnings)
        document |= {"warnings": warnings}
    note(message)
    if as_json:
        print_json(document)
    sys.exit(code)
