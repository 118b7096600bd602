"""A secret with its salt: what is sealed, what is committed to, and what the sender keeps."""

import json

from pydantic import Field, JsonValue

from domain.values import Frozen


class Salted(Frozen, str_strip_whitespace=False):
    """Prices are few enough to try them all, so a hash hides one only with a salt beside it."""

    content: JsonValue = Field(repr=False)
    salt: str = Field(pattern="^[0-9a-f]{64}$", repr=False)

    @property
    def text(self) -> bytes:
        """Canonical JSON (RFC 8785), so long as the content has no floats and ASCII names."""
        both = {"content": self.content, "salt": self.salt}
        return json.dumps(both, ensure_ascii=False, sort_keys=True, separators=(",", ":")).encode()
