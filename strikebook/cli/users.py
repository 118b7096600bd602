"""`strikebook user`."""

from datetime import timedelta
from typing import Annotated

import typer

from domain.parties import Party, Role
from domain.refusals import Unusable
from strikebook.cli.options import HomeOption
from strikebook.cli.terminal import Json, note, print_json, print_table, say, shown
from strikebook.files.toml_files import validate
from strikebook.installation.administration import appoint
from strikebook.installation.home import Home
from strikebook.installation.sign_in_links import INVITATION_LIFETIME, WELCOME, LinkMail, link_to
from strikebook.installation.user_record import Account, Remit
from strikebook.installation.users import LONGEST_LIFETIME, Users
from workers.mail.carriers import Undelivered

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
    email: Annotated[str | None, typer.Option(help="Where notices and sign-in links go.")] = None,
    path: HomeOption = None,
    as_json: Json = False,
) -> None:
    """Add a user, who then needs a token, or a link from you or by mail.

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
    """Set or remove the address at which a user gets notices, reminders and sign-in links.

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
    held = {account: users.grants(account.party.name) for account in users.accounts()}
    if as_json:
        listed = [
            dict(
                a.party,
                email=a.email,
                tokens=[{"id": g.id, "use": g.use, "expires": g.expires} for g in grants],
                administers=a.remit,
                invited_by=a.invited_by,
            )
            for a, grants in held.items()
        ]
        print_json({"users": listed})
    elif held:
        rows = [
            [a.party.name, _standing(a), a.party.organisation, a.email, token]
            for a, grants in held.items()
            for token in [f"{g.id} ({g.use}, to {shown(g.expires)})" for g in grants] or ["none"]
        ]
        print_table("Users", ["Name", "Role", "Organisation", "Email", "Token"], rows)
    else:
        say("There are no users. Add one with `strikebook user add`.")


def _standing(account: Account) -> str:
    remit = f", administers the {account.remit}" if account.remit else ""
    by = f", invited by {account.invited_by.name}" if account.invited_by else ""
    return account.party.role.in_words + remit + by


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
    _hand_over("link", link_to(url, issued), as_json)


@app.command()
def invite(name: NameArgument, path: HomeOption = None, as_json: Json = False) -> None:
    """Invite a user to sign in and add a passkey. Without mail, the link is printed.

    Example: strikebook user invite bid-desk
    """
    home = Home(path)
    users = Users(home.ledger)
    account = users.account(name)
    mail = LinkMail.of(home) if account.email else None
    issued = users.issue(name, INVITATION_LIFETIME, single_use=True, mailed=mail is not None)
    if mail is None:
        note("Mail is not set up, or the user has no address, so pass this on yourself.")
        console = home.settings.console_url or "http://localhost:8000"
        _hand_over("link", link_to(console, issued, WELCOME), as_json)
        return
    try:
        mail.invite(account, issued)
    except Undelivered as fault:
        raise Unusable(f"The invitation was not sent. {fault}") from None
    if as_json:
        print_json({"name": name, "email": account.email})
    else:
        say(f"An invitation has gone to {account.email}.")


@app.command()
def admin(
    name: NameArgument,
    scheme: Annotated[
        bool, typer.Option("--scheme", help="Also admit the parties that their body oversees.")
    ] = False,
    remove: Annotated[bool, typer.Option("--remove", help="Stand them down.")] = False,
    path: HomeOption = None,
    as_json: Json = False,
) -> None:
    """Let a user manage their own organisation's users in the console.

    Example: strikebook user admin bid-desk
    """
    if scheme and remove:
        raise Unusable("Give --scheme or --remove, not both.")
    remit: Remit | None = None if remove else "scheme" if scheme else "organisation"
    appoint(Users(Home(path).ledger).record, name, remit)
    if as_json:
        print_json({"name": name, "administers": remit})
    else:
        say(f"{name} administers the {remit}." if remit else f"{name} is not an administrator.")


@app.command("remove")
def remove_user(name: NameArgument, path: HomeOption = None, as_json: Json = False) -> None:
    """Remove a user, with their tokens and passkeys. What they did stays on the record.

    Example: strikebook user remove bid-desk
    """
    Users(Home(path).ledger).remove(name)
    if as_json:
        print_json({"removed": name})
    else:
        say(f"Removed {name}.")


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
    """End a user's tokens, links, sessions and passkeys at once, in every web process.

    They cannot ask for a link by mail until you give them a link or an invitation.

    Example: strikebook user revoke bid-desk
    """
    count = Users(Home(path).ledger).revoke(name, token_id)
    if as_json:
        print_json({"revoked": count})
    else:
        say(f"Tokens revoked: {count}")
