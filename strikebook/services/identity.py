"""Who is at the command line or in a script. Whoever can read the home folder is trusted to say."""

import getpass
from contextlib import suppress

from domain.parties import Party, Role


def login_name() -> str:
    with suppress(KeyError, OSError):
        return getpass.getuser()
    return "operator"


def operator(role: Role = Role.AUDITOR) -> Party:
    return Party(name=login_name(), role=role, organisation="Command line")
