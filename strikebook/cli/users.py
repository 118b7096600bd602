"""`strikebook user`."""

from datetime import timedelta
from typing import Annotated

import typer

from domain.parties import Party, Role
from domain.refusals import Unusable
from strikebook.cli.options import HomeOption
from strikebook.cli.terminal import Json, note, print_json, print_table, say, shown
from strikebook.files.toml_files import validate
from strikebook.installation.home import Home
from strikebook.installation.users import LONGEST_LIFETIME, Users

app = typer.Typer(
    name="user",
    no_args_is_help=True,
    help="Say who may use the console and the API.\n\nExample: strikebook user list",
)

NameArgument = Annotated[str, typer.Argument(help="The user's name, as events will record it.")]
_ROLES = ", ".join(role for role in Role if role is not Role.SYSTEM)


@app.command()
def add(
    name: NameArgument,
    role: Annotated[str, typer.Option(help=f"One of: {_ROLES}.")],
    organisation: Annotated[
        str | None, typer.Option(help="An applicant's, exactly as its applications have it.")
    ] = None,
    email: Annotated[str | None, typer.Option(help="Where to tell them of notices.")] = None,
    path: HomeOption = None,
    as_json: Json = False,
) -> None:
    """Add a user, who can do nothing until given a token or a link.

    Example: strikebook user add bid-desk --role applicant --organisation "A Ltd"
    """
    if role not in list(Role):
        raise Unusable(f"--role must be one of: {_ROLES}.")
    if role == Role.APPLICANT and not organisation:
        raise Unusable("Give --organisation: an applicant sees only that organisation's affairs.")
    who = {"name": name, "role": role, "organisation": organisation or Role(role).in_words}
    party = validate(who, Party, "user add")
    Users(Home(path).ledger).add(party, email)
    if as_json:
        print_json(party)
    else:
        say(f"Added {party.name} ({party.role.in_words}, {party.organisation}).")


@app.command("email")
def set_email(
    name: NameArgument,
    address: Annotated[str | None, typer.Argument(help="Their email address.")] = None,
    remove: Annotated[bool, typer.Option("--remove", help="Send them no more mail.")] = False,
    path: HomeOption = None,
    as_json: Json = False,
) -> None:
    """Set or remove the address at which a user is told of notices and deadlines.

    Example: strikebook user email bid-desk bids@example.org
    """
    if remove == (address is not None):
        raise Unusable("Give either an address or --remove.")
    Users(Home(path).ledger).set_email(name, address)
    if as_json:
        print_json({"name": name, "email": address})
    else:
        say(f"Mail for {name} goes to {address}." if address else f"{name} gets no mail.")


@app.command("list")
def list_users(path: HomeOption = None, as_json: Json = False) -> None:
    """List the users, with the tokens of theirs that still work.

    Example: strikebook user list
    """
    users = Users(Home(path).ledger)
    held = {party: users.grants(party.name) for party in users.all()}
    emails = users.addresses()
    if as_json:
        tokens = {
            party: [{"id": g.id, "use": g.use, "expires": g.expires} for g in grants]
            for party, grants in held.items()
        }
        listed = [dict(party, email=emails.get(party), tokens=tokens[party]) for party in held]
        print_json({"users": listed})
    elif held:
        rows = [
            [party.name, party.role.in_words, party.organisation, emails.get(party), token]
            for party, grants in held.items()
            for token in [f"{g.id} ({g.use}, to {shown(g.expires)})" for g in grants] or ["none"]
        ]
        print_table("Users", ["Name", "Role", "Organisation", "Email", "Token"], rows)
    else:
        say("There are no users. Add one with `strikebook user add`.")


@app.command()
def token(
    name: NameArgument,
    days: Annotated[int, typer.Option(min=1, max=LONGEST_LIFETIME.days, help="Its life.")] = 30,
    path: HomeOption = None,
    as_json: Json = False,
) -> None:
    """Issue a token for the API. It is shown only once.

    Example: strikebook user token bid-desk --days 7
    """
    issued = Users(Home(path).ledger).issue(name, timedelta(days=days))
    _hand_over("token", issued, as_json)


@app.command()
def link(
    name: NameArgument,
    hours: Annotated[int, typer.Option(min=1, max=7 * 24, help="How long it can wait.")] = 24,
    url: Annotated[str, typer.Option(help="Where the console is.")] = "http://127.0.0.1:8000",
    path: HomeOption = None,
    as_json: Json = False,
) -> None:
    """Issue a link that signs a user in to the console, once.

    Example: strikebook user link bid-desk
    """
    issued = Users(Home(path).ledger).issue(name, timedelta(hours=hours), single_use=True)
    _hand_over("link", f"{url.rstrip('/')}/sign-in?token={issued}", as_json)


def _hand_over(what: str, secret: str, as_json: bool) -> None:
    note(f"Whoever has this {what} can act as the user. It cannot be shown again.")
    if as_json:
        print_json({what: secret})
    else:
        say(secret)


@app.command()
def revoke(
    name: NameArgument,
    token_id: Annotated[
        str | None, typer.Option("--id", help="Only this token, from `strikebook user list`.")
    ] = None,
    path: HomeOption = None,
    as_json: Json = False,
) -> None:
    """End a user's tokens, links and sessions at once, in every web process.

    Example: strikebook user revoke bid-desk
    """
    count = Users(Home(path).ledger).revoke(name, token_id)
    if as_json:
        print_json({"revoked": count})
    else:
        say(f"Tokens revoked: {count}")
