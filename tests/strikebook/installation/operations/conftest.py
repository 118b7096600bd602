import pytest

from strikebook.installation.home import Home
from tests.support import LiveRound, notified_round


@pytest.fixture
def notified(default_home):
    Home().documents.put("plan.pdf", b"A plan")
    return notified_round(default_home)


@pytest.fixture
def pending(default_home):
    """P has bid while under appeal. `dismiss` ends the appeal, which destroys its key."""
    round = LiveRound(default_home).at("2025-08-07T09:00")
    for name in "ABP":
        round.apply(name)
    round.at("2025-09-26T09:00").determine("A", "B")
    round.determine("P", qualifying=False)
    round.give_budget()
    round.do("request-review", application="P", grounds="It qualifies.")
    round.do("decide-review", application="P", qualifying=False, reasons="It does not.")
    round.do("appeal", application="P", grounds="It does.")
    round.at("2025-10-22T09:00").do("direct-start", on="2025-11-03")
    window = {"opens": "2025-11-18", "closes": "2025-11-25"}
    round.at("2025-11-03T09:00").do("give-notice-of-auction", **window)
    round.at("2025-11-18T09:00").bid("P", "55.55")

    def dismiss():
        round.do("decide-appeal", application="P", qualifying=False, reasons="It does not.")
        assert round.at("2026-02-02T09:00").events("key-destroyed")

    round.dismiss = dismiss
    return round


@pytest.fixture
def on_postgres(postgres, monkeypatch):
    """From the call on, commands use an empty PostgreSQL database."""
    return lambda: monkeypatch.setenv("STRIKEBOOK_DATABASE_URL", postgres.emptied())
