"""An administrator's pages: find a user, invite one, and end or remove one."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from typing import Annotated, Literal

from fastapi import APIRouter, Depends, Form, Request, Response
from fastapi.responses import RedirectResponse

from domain.parties import Party, Role
from domain.refusals import Unusable
from strikebook.installation.administration import (
    LONGEST_NAME,
    Administrator,
    NoSuchUser,
    NotAnAdministrator,
)
from strikebook.installation.sign_in_links import INVITATION_LIFETIME, WELCOME, LinkMail, link_to
from strikebook.installation.user_record import Account, Act, Deed
from strikebook.installation.users import require_address
from strikebook.web.auth import Caller, HomeDep, InPerson, users_of
from strikebook.web.console.account_pages import require_accounts
from strikebook.web.console.pages import page
from strikebook.web.failures import Rejected, not_found
from workers.mail.carriers import Undelivered

router = APIRouter(prefix="/users", dependencies=[Depends(require_accounts)])

_DEEDS: dict[Deed, str] = {
    "invited": "Invited",
    "sent-link": "New link issued",
    "ended-sessions": "Sessions, links and tokens ended",
    "removed-passkeys": "Passkeys removed",
    "promoted": "Made an administrator",
    "demoted": "Stood down as an administrator",
    "removed": "Removed",
}
Text = Annotated[str, Form()]
Step = Literal["resend", "end-sessions", "remove-passkeys", "promote", "demote", "remove"]


@contextmanager
def _within_remit() -> Iterator[None]:
    try:
        yield
    except NotAnAdministrator:
        raise Rejected(403, "wrong-role", "Only an administrator can manage users.") from None
    except NoSuchUser:
        raise not_found("user") from None


def _administrator(request: Request, home: HomeDep, party: Caller) -> Administrator:
    with _within_remit():
        return Administrator(users_of(request).record, party, LinkMail.of(home) is not None)


Admin = Annotated[Administrator, Depends(_administrator)]


def _status(account: Account) -> str:
    return "Shut out" if account.barred else "Invited" if account.is_invited else "Active"


def _page(
    request: Request, admin: Administrator, name: str, title: str, status: int = 200, **more: object
) -> Response:
    by_mail = LinkMail.of(request.app.state.home) is not None
    usual = {"admin": admin, "by_mail": by_mail, "status_of": _status}
    return page(request, f"users/{name}.html", title, None, status, **usual | more)


@router.get("")
def users(request: Request, admin: Admin) -> Response:
    rows = [
        {
            "name": user.party.name,
            "organisation": user.party.organisation,
            "email": user.email,
            "status": _status(user),
            "kind": "Administrator" if user.remit else "User",
        }
        for user, *_ in admin.users()
    ]
    rows.sort(key=lambda row: (str(row["organisation"]).casefold(), str(row["name"]).casefold()))
    return _page(request, admin, "list", "Users", rows=rows, acts=_in_words(admin.acts()))


def _in_words(acts: list[tuple[datetime, Act]]) -> list[dict[str, object]]:
    def who(party: Party) -> str:
        return f"{party.name}, {party.organisation}"

    return [
        {"at": at, "act": _DEEDS[a.deed], "user": who(a.user), "by": who(a.by)} for at, a in acts
    ]


@router.get("/invite")
def offer_invitation(request: Request, admin: Admin) -> Response:
    return _page(request, admin, "invite", "Invite someone", given={})


@router.post("/invite")
def invite(
    request: Request,
    admin: Admin,
    party: InPerson,
    name: Text = "",
    email: Text = "",
    role: Text = "",
    organisation: Text = "",
    administers: Text = "",
) -> Response:
    """With no `role`, it is a colleague."""
    typed = {"name": name, "email": email, "role": role, "organisation": organisation}
    given = {field: " ".join(text.split()) for field, text in typed.items()}
    if not (problems := list(_faults(admin, given))):
        joins = Role(given["role"] or party.role), given["organisation"] or party.organisation
        try:
            with _within_remit():
                made = admin.invite(given["name"], given["email"], *joins, bool(administers))
        except Unusable as fault:
            problems = [("", str(fault))]
        else:
            return _hand_over(request, admin, *made)
    given["administers"] = administers
    return _page(request, admin, "invite", "Invite someone", 422, given=given, problems=problems)


def _faults(admin: Administrator, given: dict[str, str]) -> Iterator[tuple[str, str]]:
    def is_name(text: str, longest: int) -> bool:
        return 0 < len(text) <= longest and text.isprintable()

    if not is_name(given["name"], LONGEST_NAME):
        yield "name", f"Enter their name, in {LONGEST_NAME} characters or fewer."
    try:
        require_address(given["email"])
    except Unusable as fault:
        yield "email", str(fault)
    if given["role"] not in ("", *admin.admits):
        yield "role", "You cannot invite anyone to that role."
    elif given["role"] and not is_name(given["organisation"], 200):
        yield "organisation", "Enter the new organisation's name, in 200 characters or fewer."
    elif not given["role"] and given["organisation"]:
        yield "organisation", "A colleague joins your own organisation. Leave this blank."


def _hand_over(request: Request, admin: Administrator, user: Account, token: str) -> Response:
    """The administrator sees the link only where there is no mail to carry it."""
    home = request.app.state.home
    link, problems, title = None, [], "Invitation sent" if user.is_invited else "Link sent"
    if mail := LinkMail.of(home):
        try:
            if user.is_invited:
                mail.invite(user, token, admin.party)
            else:
                mail.send_link(user, token)
        except (Undelivered, Unusable) as fault:
            problems, title = [("", str(fault))], "The message was not sent"
    else:
        link = link_to(home.settings.console_url or str(request.base_url), token, WELCOME)
        title = "Pass this invitation on"
    shown = {"user": user, "link": link, "days": INVITATION_LIFETIME.days, "problems": problems}
    return _page(request, admin, "sent", title, 502 if problems else 200, **shown)


@router.get("/user")
def one_user(request: Request, admin: Admin, name: str = "") -> Response:
    return _user_page(request, admin, name)


def _user_page(
    request: Request, admin: Administrator, name: str, status: int = 200, **more: object
) -> Response:
    found = next((each for each in admin.users() if each.account.party.name == name), None)
    if found is None:
        raise not_found("user")
    acts = [(at, act) for at, act in admin.acts() if act.user == found.account.party]
    return _page(request, admin, "user", name, status, user=found, acts=_in_words(acts), **more)


@router.post("/user")
def change_user(
    request: Request, admin: Admin, party: InPerson, step: Annotated[Step, Form()], name: str = ""
) -> Response:
    try:
        with _within_remit():
            match step:
                case "resend":
                    return _hand_over(request, admin, *admin.resend(name))
                case "end-sessions":
                    admin.end_sessions(name)
                case "remove-passkeys":
                    admin.remove_passkeys(name)
                case "promote" | "demote":
                    admin.set_administrator(name, step == "promote")
                case "remove":
                    admin.remove(name)
    except Unusable as fault:
        return _user_page(request, admin, name, 409, problems=[("", str(fault))])
    left = name == party.name and step != "remove-passkeys"
    return RedirectResponse("/" if left else "/users?done=yes", 303)
