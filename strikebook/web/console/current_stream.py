"""Where a visitor is: one stream, at one moment."""

from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import Annotated
from urllib.parse import urlencode

from fastapi import Depends, Request

from domain.cfd.procedure.applications import QualificationDetermined
from domain.events import Command
from domain.parties import Party
from projections.agenda import Item, gathered
from strikebook.installation.home import Home
from strikebook.web.auth import HomeDep, Visitor
from strikebook.web.failures import not_found
from strikebook.web.views import SCHEMES, commands_for, read_view, scheme_of, views_for
from strikebook.web.views.definitions import OVERSEERS, Shown, View, among
from strikebook.web.views.exhibits import exhibit_audience
from strikebook.web.views.own_keys import OwnKeys, own_keys

_UNLISTED = ("summary", "rules")
_MENU = {
    "Your work": ("agenda", "queue", "applications", "notices", "receipts"),
    "Auction": (
        "valuations",
        "briefings",
        "runs",
        "allocation",
        "bids",
        "steps",
        "stops",
        "what-if",
    ),
    "On the record": (),
    "Assurance": ("verification", "events", "diff", "readings", "checkpoints"),
}
"""A view that is not named here is on the record."""


def address(scheme: str, stream: str) -> str:
    return f"/{SCHEMES[scheme].collection}/{stream}"


@dataclass
class Place:
    home: Home
    stream: str
    party: Party | None
    as_of: str | None = None

    def read(self, view: str, **parameters: object) -> Shown:
        return read_view(self.home, self.stream, view, self.party, self.as_of, **parameters)

    def link(self, path: str = "", **query: object) -> str:
        """The moment goes with the visitor from page to page."""
        given = {name: value for name, value in ({"as_of": self.as_of} | query).items() if value}
        page = f"{address(self.scheme, self.stream)}/{path}".rstrip("/")
        return f"{page}?{urlencode(given)}" if given else page

    def exhibit_link(self, view: str, **query: object) -> str | None:
        audience = exhibit_audience(SCHEMES[self.scheme], self.views[view])
        return self.link(f"exhibits/{view}", **query) if among(self.party, audience) else None

    @cached_property
    def scheme(self) -> str:
        return scheme_of(self.home, self.stream).name

    @cached_property
    def views(self) -> dict[str, View]:
        return {view.name: view for view in views_for(self.home, self.stream, self.party)}

    @cached_property
    def commands(self) -> dict[str, type[Command]]:
        """Nothing can be done in the past."""
        return {} if self.as_of else commands_for(self.home, self.stream, self.party)

    @cached_property
    def own_keys(self) -> OwnKeys | None:
        """None unless the stream is signed, and the visitor could act in it."""
        if self.party is None or self.home.read_only:
            return None
        return own_keys(self.home, self.stream, self.party)

    @cached_property
    def summary(self) -> Shown:
        """The scheme's first view that the visitor may have. Every view names the stream."""
        if not self._listed and "summary" not in self.views:
            raise not_found("record")
        return self.read("summary" if "summary" in self.views else self._listed[0].name)

    @property
    def name(self) -> str:
        return str(self.summary["name"])

    @property
    def counts_events(self) -> bool:
        """Whether the visitor may go to a moment by the number of an event."""
        return among(self.party, OVERSEERS)

    @property
    def rehearsal(self) -> bool:
        return bool(self.summary["rehearsal"])

    @property
    def at(self) -> datetime:
        moment: datetime = self.summary["as_of"]
        return moment

    @property
    def navigation(self) -> dict[str, dict[str, str]]:
        """Groups of pages, each with its title by its path. The public's is one group."""
        first = {"": "Overview"} | ({"act": "Take an action"} if self.commands else {})
        first |= {"keys": "Keys"} if self.own_keys else {}
        titles = {view.name: view.title for view in self._listed}
        titles |= {"queue": "Queue"} if self.has_queue else {}
        if self.party is None:
            return {"": first | titles}
        groups = {
            words: {name: titles.pop(name) for name in names if name in titles}
            for words, names in _MENU.items()
        }
        return {"": first} | groups | {"On the record": titles}

    @cached_property
    def tasks(self) -> list[Item]:
        """What the visitor must or may do, by deadline."""
        acts = "agenda" in self.views and not self.home.read_only
        items = self.read("agenda")["agenda"] if acts else []
        return [item for item in items if self.party and item.role is self.party.role]

    @cached_property
    def applications(self) -> list[str]:
        """The ids of a round's that the visitor may see."""
        rows = self.read("applications")["applications"] if "applications" in self.views else []
        return [row["application"] for row in rows]

    @property
    def has_queue(self) -> bool:
        """Whether the visitor determines applications here."""
        determines = self.party is not None and self.party.role in QualificationDetermined.roles
        return determines and self.scheme == "cfd" and not (self.as_of or self.home.read_only)

    def in_brief(self, items: list[Item]) -> list[Item]:
        """An agenda with one item in place of many determinations, which the queue lists."""
        many = [each for each in items if each.verb == QualificationDetermined.verb]
        if self.scheme != "cfd" or not many:
            return items
        at, rest = items.index(many[0]), [each for each in items if each.verb != many[0].verb]
        return [*rest[:at], *gathered(many, self.scheme), *rest[at:]]

    @property
    def _listed(self) -> list[View]:
        """A view that must be told what to show is reached from another's page."""
        return [
            view
            for view in self.views.values()
            if view.name not in _UNLISTED
            and not any(each.is_required() for each in view.parameters.model_fields.values())
        ]


def _place(request: Request, stream: str, home: HomeDep, party: Visitor, as_of: str = "") -> Place:
    place = Place(home, stream, party, as_of.strip() or None)
    if not f"{request.url.path}/".startswith(f"{address(place.scheme, stream)}/"):
        raise not_found("record")
    return place


PlaceDep = Annotated[Place, Depends(_place)]
