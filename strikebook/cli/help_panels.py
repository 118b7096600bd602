"""How `strikebook --help` sets out the commands."""

from typing import Any

from typer.core import TyperGroup

from domain.schemes import SCHEMES

PANELS = {
    "Start here": {
        "demo": "Rehearse Allocation Round 7a, and audit it.",
        "new": "Write a starter folder for your own figures.",
    },
    "From files": {
        "allocate": "Clear a round, storing nothing.",
        "sweep": "Clear a pot across a range of budgets or bids.",
        "forecast": "Clear a round many times, on ranges of bids.",
        "eligibility": "Check applications before they are submitted.",
        "framework": "List, print and check Allocation Frameworks.",
        "deadline": "Work out when a period of Working Days ends.",
    },
    "On the ledger": {
        "rehearse": "Run a whole round on a rehearsal clock.",
        "list": "List all that the ledger holds.",
        "show": "Show a round as it stands, or as it stood.",
        "agenda": "See who must do what, and by when.",
        "notices": "List a round's notices, or write them out.",
        "register": "Show the appeals register.",
        "key": "Make the key with which you sign.",
    },
    "Investigate and audit": {
        "explain": "Say why an application won or lost.",
        "log": "List what happened, and under which rule.",
        "diff": "Compare two moments, or two runs.",
        "what-if": "Run a round again with something changed.",
        "audit": "Verify a round, or export it for its Auditor.",
        "witness": "As the Auditor, check and cosign a signed round.",
        "errata": "List what each edition of the rules corrects.",
        "receipt": "Check that a submission is on record.",
    },
    "Schemes": {scheme.command: scheme.purpose for scheme in SCHEMES.values()},
    "Operate": {
        "serve": "Run the console, the API and the worker.",
        "worker": "Run only the worker.",
        "user": "Say who may use the console and the API.",
        "mail": "See which messages were delivered, and which failed.",
        "init": "Make the database's table and the signing key.",
        "doctor": "Check the database, the keys and Temporal.",
        "rotate-key": "Hand over to a new signing key.",
        "backup": "Copy the ledger, and verify the copy.",
        "restore": "Restore a backup to an empty ledger.",
        "migrate": "Move the ledger from SQLite to PostgreSQL.",
        "rebuild": "Replay every stream from its first event.",
        "restart-workflows": "Start the workflows again from the ledger.",
    },
}


class Contents(TyperGroup):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        _untype_flags(self, ctx)
        return super().parse_args(ctx, args)

    def format_help(self, ctx: Any, formatter: Any) -> None:
        listed = {}
        for panel, lines in PANELS.items():
            for name in filter(self.commands.__contains__, lines):
                command: Any = self.commands[name]
                command.rich_help_panel, command.short_help = panel, lines[name]
                listed[name] = command
        self.commands = {**listed, **self.commands}
        super().format_help(ctx, formatter)


def _untype_flags(command: Any, ctx: Any) -> None:
    """Typer would print <bool> beside a flag, as if it took a value, and <list[Path]>."""
    for parameter in command.get_params(ctx):
        if getattr(parameter, "is_flag", False):
            parameter.metavar = ""
        elif getattr(parameter, "multiple", False):
            parameter.metavar = parameter.metavar or "<repeatable>"
    for each in getattr(command, "commands", {}).values():
        _untype_flags(each, ctx)
