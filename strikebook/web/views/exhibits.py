"""A view as an exhibit, and an agenda as a calendar. Neither holds more than its view does."""

from collections.abc import Callable
from typing import Any

from domain.cfd.procedure.state import Stage
from domain.parties import Party
from domain.refusals import require
from projections import investigation
from projections.reports import Question
from strikebook.installation.home import Home
from strikebook.services import answers
from strikebook.services.bundles import BundleHome
from strikebook.services.cfd.comparisons import between_runs
from strikebook.services.exhibits import Answer, Asked, bundle_command, exhibit
from strikebook.web.failures import Rejected, not_found
from strikebook.web.views import common
from strikebook.web.views.access import read_view, replayed, require_among, view_for
from strikebook.web.views.cfd.applications import Questioned, question_of
from strikebook.web.views.definitions import (
    APPLICANT,
    Audience,
    Look,
    Scheme,
    Shown,
    View,
)
from strikebook.web.views.moments import moment_of
from strikebook.web.views.schemes import scheme_of

Put = tuple[Answer, list[str]]
"""An answer, and the command's verb and arguments that give it again."""


def exhibit_audience(scheme: Scheme, view: View) -> Audience:
    """An exhibit cites events, so it is for those who see them. An applicant's cites none."""
    listed = view.name in _ANSWERS or view.name in investigation.investigation_of(scheme.name).views
    if not listed or view.name in ("agenda", "briefings"):
        return frozenset()
    cited = (each.audience for each in scheme.views if each.name == "events")
    own = APPLICANT if view.parameters is Questioned else frozenset()
    return view.audience & (next(cited, frozenset()) | own)


def fetch_exhibit(
    home: Home, stream: str, name: str, party: Party | None, as_of: str | None, **parameters: object
) -> str:
    view = view_for(home, stream, name, party)
    if not (audience := exhibit_audience(scheme_of(home, stream), view)):
        raise not_found("exhibit")
    require_among(party, audience)
    asked = view.parameters.model_validate(parameters)
    look = replayed(home, stream, party, moment := moment_of(home, stream, party, as_of))
    shown = view.show(look, asked)  # whatever refuses the view refuses its exhibit
    if look.by(APPLICANT):
        with home.ledger.reading(stream) as present:
            over = present.stage in (Stage.NOTIFIED, Stage.TERMINATED)
        message = "An exhibit is available once all CFD Notifications have been given."
        require(over, "too-early", "Regulation 42", message)  # its root moves with rivals' acts
    answer, words = (
        _ANSWERS[name](look, asked, shown) if name in _ANSWERS else _tables(look, asked, name)
    )
    if moment is not None:
        words += ["--to" if words[0] == "diff" else "--as-of", str(as_of)]
    return exhibit(look.inquiry, Asked(bundle_command(*words), is_pinned(home)), answer)


def is_pinned(home: Home) -> bool:
    return isinstance(home, BundleHome) and home.held.public_key is not None


def _options(**given: object) -> list[str]:
    flags = {f"--{name.replace('_', '-')}": value for name, value in given.items() if value}
    return [
        w
        for flag, value in flags.items()
        for w in ([flag] if value is True else [flag, str(value)])
    ]


def _tables(look: Look, asked: Any, name: str) -> Put:
    run = getattr(asked, "run", None)
    answer = answers.of_view(name, run, investigation.view(look.inquiry, name, run))
    return answer, ["show", *_options(view=name, run=run)]


def _events(look: Look, asked: common.EventsWanted, shown: Shown) -> Put:
    if (only := common.filter_of(asked)) is None:
        raise not_found("role or kind of event")
    options = _options(**vars(only))
    return answers.of_log(look.inquiry, only, shown["events"]), ["log", *options]


def _diff(look: Look, asked: common.Since, _: Shown) -> Put:
    if not asked.since:
        raise Rejected(422, "invalid", "Give the earlier moment, as `since`.")
    found = common.difference(look, asked.since)
    return answers.between_moments(found), ["diff", "--from", asked.since]


def _comparison(look: Look, asked: Any, _: Shown) -> Put:
    runs = asked.first, asked.second
    return between_runs(look.inquiry, *runs)[1], ["diff", "--runs", *map(str, runs)]


def _explanation(look: Look, asked: Any, _: Shown) -> Put:
    """Outside a round, the view's one parameter is the subject."""
    in_round = isinstance(asked, Questioned)
    question = question_of(look, asked) if in_round else Question(*dict(asked).values())
    found, options = investigation.explain(look.inquiry, question), dict(vars(question))
    words = ["explain", options.pop("subject"), *_options(**options)]
    return answers.of_explanation(look.inquiry, question, found), words


_ANSWERS: dict[str, Callable[[Look, Any, Shown], Put]] = {
    "events": _events,
    "diff": _diff,
    "comparison": _comparison,
    "explanation": _explanation,
}


def fetch_calendar(home: Home, stream: str, party: Party | None, as_of: str | None) -> bytes:
    from strikebook.output.calendars import calendar_bytes  # slow to import

    shown = read_view(home, stream, "agenda", party, as_of)
    title, at = f"{shown['name']}{' (REHEARSAL)' if shown['rehearsal'] else ''}", shown["as_of"]
    # The version is the minute, since a count of events would tell of rivals' acts.
    version = int(at.timestamp()) // 60
    return calendar_bytes(shown["agenda"], stream, shown["scheme"], title, version, at)
