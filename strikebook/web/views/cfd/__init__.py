"""Who may see what of an allocation round. What is not listed here is shown to nobody."""

from domain.cfd.procedure import COMMANDS
from domain.schemes import SCHEMES
from strikebook.web.views import common
from strikebook.web.views.cfd import applications, published, rules, sealed, what_if
from strikebook.web.views.cfd.applications import OneApplication, Questioned
from strikebook.web.views.cfd.sealed import OneRun, TwoRuns
from strikebook.web.views.definitions import (
    APPLICANT,
    AUDITOR,
    AUTHORITY,
    OVERSEERS,
    PUBLIC,
    SECRETARY_OF_STATE,
    SIGNED_IN,
    Scheme,
    View,
)

_CASE = OVERSEERS | APPLICANT | AUTHORITY
_MONEY = OVERSEERS | SECRETARY_OF_STATE

VIEWS = (
    View("summary", "Summary", PUBLIC, published.summary, quick=True),
    View("timetable", "Timetable", PUBLIC, published.timetable, quick=True),
    View("budget", "Budget", PUBLIC, published.budget, quick=True),
    View("results", "Results", PUBLIC, published.results, quick=True),
    View("audit-report", "Audit report", PUBLIC, published.audit_report, quick=True),
    View("appeals", "Appeals register", PUBLIC, published.appeals, quick=True),
    View("checkpoints", "Checkpoints", PUBLIC, published.checkpoints, quick=True),
    View("notices", "Notices", PUBLIC, applications.notices, kept=True),
    View("rules", "Rules", SIGNED_IN, rules.rules, quick=True),
    View("agenda", "Agenda", SIGNED_IN, common.agenda, quick=True),
    View("receipts", "Receipts", SIGNED_IN, common.receipts, kept=True),
    View("applications", "Applications", _CASE, applications.applications, quick=True),
    View("application", "Application", _CASE, applications.application, OneApplication, quick=True),
    View("explanation", "Explanation", OVERSEERS | APPLICANT, applications.explanation, Questioned),
    View("valuations", "Valuations", _MONEY | APPLICANT, applications.valuations),
    View("runs", "Runs", _MONEY, sealed.runs),
    View("briefings", "Anonymised information", AUDITOR | SECRETARY_OF_STATE, sealed.briefings),
    View("events", "Events", OVERSEERS, common.events, common.EventsWanted, kept=True),
    View("diff", "What changed", OVERSEERS, common.diff, common.Since),
    View("allocation", "Allocation", OVERSEERS, sealed.allocation, OneRun),
    View("bids", "Bid stack", OVERSEERS, sealed.bids, OneRun),
    View("steps", "Steps", OVERSEERS, sealed.steps, OneRun),
    View(
        "comparison", "Comparison of runs", OVERSEERS, sealed.comparison, TwoRuns, chosen_on="runs"
    ),
    View("what-if", "What if", OVERSEERS, what_if.options, OneRun, dated=False),
    View("stops", "Stopped runs", OVERSEERS, sealed.stops),
    View("readings", "Readings of bids", AUDITOR, common.readings, dated=False),
    View("verification", "Verification", AUDITOR, common.verification, dated=False),
)

SCHEME = Scheme(
    "cfd", SCHEMES["cfd"].collection, VIEWS, COMMANDS, applications.documents, sealed.bidding
)
