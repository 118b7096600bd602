"""A file that a party has lodged. The ledger holds its hash; the file is stored under it."""

from typing import Annotated

from pydantic import Field

from domain.parties import Role
from domain.values import Frozen, Name, added_later

LODGERS = frozenset({Role.APPLICANT, Role.LICENSEE})
"""Those who may upload a file."""

Sha256 = Annotated[str, Field(pattern=r"^[0-9a-f]{64}$")]


class Document(Frozen):
    name: Name
    sha256: Sha256
    proves: Name | None = added_later(None, "The question that it answers, such as `lease`.")
