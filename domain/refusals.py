"""How the law says no."""

from collections.abc import Iterable

from domain.values import Frozen


class Refusal(Frozen):
    """A stable code, the rule, and a sentence that says what to change. Never a bid price."""

    WORDING = ("rule", "message", "field", "item")
    code: str
    rule: str
    message: str
    field: str | None = None
    item: int | None = None
    """Which of several submitted things is at fault, counted from 0."""

    def __str__(self) -> str:
        return f"{self.message} ({self.rule}; {self.code})"


class Refused(Exception):
    """A command that the law does not allow, with every reason found."""

    def __init__(self, *refusals: Refusal) -> None:
        super().__init__(*refusals)
        self.refusals = refusals

    def __str__(self) -> str:
        return "\n".join(map(str, self.refusals))


class Overtaken(Refused):
    """The time of receipt was good, but the stream has closed the matter since."""


def require_open(condition: object, rule: str, message: str) -> None:
    """For use after the deadline has been tested."""
    if not condition:
        raise Overtaken(Refusal(code="too-late", rule=rule, message=message))


def refuse(code: str, rule: str, message: str) -> Refused:
    return Refused(Refusal(code=code, rule=rule, message=message))


def require(condition: object, code: str, rule: str, message: str) -> None:
    if not condition:
        raise refuse(code, rule, message)


def require_none(refusals: Iterable[Refusal]) -> None:
    if found := tuple(refusals):
        raise Refused(*found)


class Unusable(Exception):
    """Something cannot be found, read or reached. The message names the cause."""
