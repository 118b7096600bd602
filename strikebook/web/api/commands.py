"""A route for each command, typed by the command's own model."""

from collections.abc import Callable
from datetime import datetime
from typing import Annotated, Self

from fastapi import APIRouter, Header
from pydantic import BaseModel, Field

from domain.events import Command
from domain.values import Frozen
from domain.working_days import LONDON
from ledger.bid_copies import Copy
from ledger.ledger import STREAM_ID, Accepted
from ledger.receipts import Receipt
from strikebook.web.api.routing import StreamId, belonging_to, built, in_words
from strikebook.web.auth import Caller, HomeDep
from strikebook.web.views import act, open_round
from strikebook.web.views.definitions import Scheme

Key = Annotated[
    str | None,
    Header(
        alias="Idempotency-Key",
        min_length=1,
        max_length=200,
        description="Random text. A retry with it gets the first answer, and records nothing.",
    ),
]


class Recorded(BaseModel):
    id: str
    event: int
    kind: str
    rule: str
    received_at: datetime
    rehearsal: bool
    receipt: Receipt
    bidders_copy: Copy | None = Field(None, description="Proves the price. Keep it, and in secret.")

    @classmethod
    def of(cls, accepted: Accepted) -> Self:
        record = accepted.record
        return cls(
            id=record.stream,
            event=record.number,
            kind=record.event.kind,
            rule=record.rule,
            received_at=record.received_at.astimezone(LONDON),
            rehearsal=record.rehearsal_offset is not None,
            receipt=accepted.receipt,
            bidders_copy=accepted.copy,
        )


class NewRound(Frozen, defer_build=False):
    round_toml: str = Field(description="The content of a round.toml with a built-in framework.")
    id: str | None = Field(None, pattern=f"^{STREAM_ID.pattern}$", description="Or one is made.")


def add_opening(router: APIRouter) -> None:
    @router.post("/rounds", status_code=201, tags=["rounds: commands"], operation_id="rounds-open")
    def open_a_round(home: HomeDep, party: Caller, new: NewRound, key: Key = None) -> Recorded:
        """The Secretary of State gives its budget separately. Open to: Delivery Body."""
        return Recorded.of(open_round(home, new.round_toml, party, key, new.id))


def add_commands(router: APIRouter, scheme: Scheme) -> None:
    for verb, model in scheme.commands.items():
        router.post(
            f"/{scheme.collection}/{{stream}}/commands/{verb}",
            status_code=201,
            operation_id=f"{scheme.collection}-{verb}",
            summary=verb.replace("-", " ").capitalize(),
            description=f"{model.__doc__}\n\n{model.basis}. {in_words(frozenset(model.roles))}",
            tags=[f"{scheme.collection}: commands"],
            dependencies=[belonging_to(scheme)],
        )(_endpoint(model))


def _endpoint(model: type[Command]) -> Callable[..., Recorded]:
    def submit(
        home: HomeDep, party: Caller, stream: StreamId, command: Command, key: Key = None
    ) -> Recorded:
        return Recorded.of(act(home, stream, model.verb, vars(command), party, key))

    submit.__annotations__["command"] = built(model.__name__, model)
    return submit
