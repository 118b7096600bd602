"""The file that `round bid --sealed-to` writes, to be uploaded in a browser. It shows no price."""

from collections.abc import Sequence
from typing import Literal

from pydantic import Field, ValidationError

from domain.cfd.procedure.sealed_bids import BidsSubmitted
from domain.refusals import Unusable
from domain.statements import Signed
from domain.values import Frozen
from strikebook.services.signed_acts import SignedAct


class _SignedBids(Frozen):
    action: BidsSubmitted
    signed: Signed


class _SealedFile(Frozen):
    format: Literal["strikebook-sealed-bids-1"]
    acts: tuple[_SignedBids, ...] = Field(min_length=1)


def sealed_file(acts: Sequence[SignedAct]) -> bytes:
    file = {"format": "strikebook-sealed-bids-1", "acts": [each._asdict() for each in acts]}
    return f"{_SealedFile.model_validate(file).model_dump_json(indent=2)}\n".encode()


def read_sealed_file(content: bytes) -> list[SignedAct]:
    """One act for each application. The ledger checks their signatures, and their stream."""
    try:
        file = _SealedFile.model_validate_json(content.removeprefix(b"\xef\xbb\xbf"))
    except ValidationError:
        message = "That is not a file of sealed bids. Make one with `round bid --sealed-to`."
        raise Unusable(message) from None
    return [SignedAct(each.action, each.signed) for each in file.acts]
