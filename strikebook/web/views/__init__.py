"""Who may see what and do what. The API and the console reach the ledger only through this.

A view gives a dict of immutable records with exact values, which `plain` turns into JSON. Each list
in it is a table. Whatever fails here, `failures.failure_of` can describe.
"""

from strikebook.web.views.access import list_streams, read_view, views_for
from strikebook.web.views.cfd.open_round import open_round
from strikebook.web.views.commands import act, commands_for
from strikebook.web.views.evidence import fetch_document, lodge_document
from strikebook.web.views.proofs import export_bundle, fetch_receipt
from strikebook.web.views.schemes import SCHEMES, scheme_of

__all__ = [
    "SCHEMES",
    "act",
    "commands_for",
    "export_bundle",
    "fetch_document",
    "fetch_receipt",
    "list_streams",
    "lodge_document",
    "open_round",
    "read_view",
    "scheme_of",
    "views_for",
]
