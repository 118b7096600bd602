"""`Home(path).ledger` is the ledger that the functions of `strikebook.auditing` take."""

from strikebook.installation.home import Home

__all__ = ["Home"]
