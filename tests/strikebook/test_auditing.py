from strikebook import auditing, rehearse
from strikebook.home import Home
from strikebook.services.identity import operator
from tests.small_round import small_round


def test_a_program_can_export_verify_and_report(tmp_path):
    stream = rehearse(small_round(tmp_path / "round"), home=tmp_path / "home").round
    ledger = Home(tmp_path / "home").ledger
    auditing.export(ledger, stream, tmp_path / "bundle", operator())
    found = auditing.verify_bundle(tmp_path / "bundle")
    assert found.passed
    assert found.events == auditing.verify_ledger(ledger, stream, operator()).events
    assert stream in auditing.report(found, "html")
