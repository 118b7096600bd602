"""A party's side of a signed stream. It needs a key file, and no home folder."""

from strikebook.services.remote.server import Remote, ServerError

__all__ = ["Remote", "ServerError"]
