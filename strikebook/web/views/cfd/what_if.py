"""Run an allocation again with something changed. What is supposed is kept nowhere."""

from dataclasses import dataclass

from pydantic import Field

from domain.cfd.budget import Budget
from domain.cfd.terms import Phases, SealedBid
from domain.values import Frozen, Name, Number
from projections.cfd.unsealing import chosen_runs, entry_of
from projections.cfd.what_if import Supposition, WhatIf, late_bids, what_if
from strikebook.files.cfd.folder import ROUND_FILE
from strikebook.services.cfd.comparisons import hypothetical
from strikebook.services.cfd.rounds import as_round
from strikebook.services.cfd.supposition_files import BIDS_FILE, files_of
from strikebook.services.exhibits import Answer, Asked, bundle_command, exhibit
from strikebook.web.views.cfd.sealed import OneRun
from strikebook.web.views.definitions import Look, Shown

_FLAGS = {ROUND_FILE: "--budget", BIDS_FILE: "--bids"}


class SupposedBid(Frozen):
    application: Name
    strike_price: Number = Field(repr=False)
    phases: Phases | None = Field(None, description="By default, the application's own.")


class Supposed(OneRun):
    admit: tuple[Name, ...] = Field((), description="Applications to let into the run.")
    take_late_bid: tuple[Name, ...] = Field((), description="Those whose last late bid is taken.")
    bids: tuple[SupposedBid, ...] = Field((), description="These replace all of an application's.")
    budget: Budget | None = Field(None, description="Every pot of each timetable that it changes.")
    approximate_ties: bool = Field(False, description="If a tie is too large to settle exactly.")


def options(look: Look, wanted: OneRun) -> Shown:
    """What could be supposed of a run. Nothing is unsealed. Post the question to `what-if`."""
    runs, entries = chosen_runs(as_round(look.state), wanted.run), []
    late = {attempt.application for _, attempt in late_bids(look.inquiry)}
    for timetable, run in runs:
        then = as_round(look.inquiry.state_at(run.completed)).timetables[timetable.name]
        entrants = {entry.id for entry in then.entrants()}
        entries += [
            {
                "application": name,
                "project": entry.application.project,
                "in_run": name in entrants,
                "late_bid": name in late,
                "phases": entry.application.phases,
            }
            for name, entry in then.entries.items()
        ]
    pots = [
        {"timetable": timetable.name, "pot": basis.pot, "price_factor": basis.budget.price_factor}
        for timetable, run in runs
        for basis in run.bases.values()
    ]
    return {"applications": entries, "pots": pots}


@dataclass(frozen=True, repr=False)
class Outcome:
    look: Look
    run: int | None
    supposed: Supposition
    found: WhatIf

    @property
    def answer(self) -> Answer:
        return hypothetical(self.look.inquiry, self.supposed, self.run, self.found)

    def exhibit(self, *, pinned: bool) -> str:
        supposed = self.supposed
        files = files_of(as_round(self.look.state), supposed)
        pairs = [("--admit", name) for name in supposed.admit]
        pairs += [("--take-late-bid", name) for name in supposed.late_bids]
        pairs += [(_FLAGS[name], name) for name in files]
        words = [word for pair in pairs for word in pair]
        words += ["--run", str(self.run)] if self.run else []
        words += ["--approximate-ties"] if supposed.approximate_ties else []
        asked = Asked(bundle_command("what-if", *words), pinned, texts=files)
        return exhibit(self.look.inquiry, asked, self.answer)


def suppose(look: Look, asked: Supposed) -> Outcome:
    """The reading is recorded before any bid is opened."""
    bids: dict[str, list[SealedBid]] = {}
    for bid in asked.bids:
        own = entry_of(as_round(look.state), bid.application).application.phases
        made = SealedBid(strike_price=bid.strike_price, phases=bid.phases or own)
        bids.setdefault(bid.application, []).append(made)
    supposed = Supposition(
        asked.admit, asked.take_late_bid, asked.budget, bids, asked.approximate_ties
    )
    return Outcome(look, asked.run, supposed, what_if(look.inquiry, supposed, asked.run))
