import pytest

from ledger.checkpoints import Signer
from projections.audit import Held
from tests.projections.audit.forgeries import audit, changed, codes, edited, number_of, signed

UPDATE, DELETE = "UPDATE stored_events SET", "DELETE FROM stored_events"


def row(number, stream="round"):
    return f"WHERE originator_id = '{stream}' AND originator_version = {number}"


def swapping(old, new):
    return f"state = CAST(replace(CAST(state AS TEXT), '{old}', '{new}') AS BLOB)"


def test_an_honest_round_passes_with_every_decision_taken_again(honest):
    found = audit(honest.ledger)
    assert (found.findings, found.notes, found.undecided) == ([], [], 0)
    assert found.events == len(honest.records)
    assert found.decisions == len({record.batch for record in honest.records})


@pytest.mark.parametrize(
    ("statements", "code", "event"),
    [
        ([f"{UPDATE} {swapping('60.00', '61.00')} {row(3)}"], "altered", 3),
        ([f"{UPDATE} {swapping('bids/B', 'bids/C')} {row(7)}"], "altered", 7),
        ([f"{UPDATE} {swapping('cfd.application', 'cfd.future')} {row(4)}"], "altered", 4),
        ([f"{DELETE} {row(4)}"], "altered", 4),
        (
            [
                f"{UPDATE} originator_version = 999 {row(3)}",
                f"{UPDATE} originator_version = 3 {row(4)}",
                f"{UPDATE} originator_version = 4 {row(999)}",
            ],
            "altered",
            3,
        ),
        ([f"{DELETE} WHERE originator_id = 'round' AND originator_version > 21"], "truncated", 22),
        ([f"{DELETE} WHERE originator_id = 'round'"], "truncated", 1),
    ],
    ids=["edit", "edit-in-a-task", "unknown-kind", "drop", "reorder", "truncate", "empty"],
)
def test_the_first_event_that_differs_is_named(honest, tmp_path, statements, code, event):
    findings = audit(edited(honest.home, tmp_path, *statements)).findings
    assert (code, event) in [(each.code, each.event) for each in findings]


def test_an_appended_event_has_no_signature(honest, tmp_path):
    after = len(honest.records) + 1
    copy = f"SELECT originator_id, {after}, topic, state FROM stored_events {row(3)}"
    found = audit(edited(honest.home, tmp_path, f"INSERT INTO stored_events {copy}"))
    assert ("unsigned", after) in [(each.code, each.event) for each in found.findings]


@pytest.mark.parametrize(
    "change",
    [
        "originator_id = 'other'",
        "originator_version = 500",
        "originator_version = 'x'",
        "originator_version = NULL",
        "topic = 'other'",
        "topic = NULL",
        "state = x'ff00'",
        "state = NULL",
    ],
)
@pytest.mark.parametrize("which", ["event", "last event", "head", "last head", "listing"])
def test_a_row_edited_in_any_column_is_caught(honest, tmp_path, which, change):
    last = len(honest.records)
    where = {
        "event": row(3),
        "last event": row(last),
        "head": row(3, "round/heads"),
        "last head": row(last, "round/heads"),
        "listing": row(1, "/streams"),
    }[which]
    assert not audit(edited(honest.home, tmp_path, f"{UPDATE} {change} {where}")).passed


@pytest.mark.parametrize("change", ["originator_version = 500", "topic = 'x'", "state = 'x'"])
@pytest.mark.parametrize("stream", ["round/checkpoints", "round/readings"])
def test_an_edited_checkpoint_or_reading_is_caught(honest, tmp_path, stream, change):
    statement = f"{UPDATE} {change} {row(1, stream)}"
    assert not audit(edited(honest.home, tmp_path, statement)).passed


def test_only_an_earlier_checkpoint_shows_a_clean_truncation(honest, tmp_path):
    ledger = edited(honest.home, tmp_path, f"{DELETE} WHERE originator_version > 21")
    alone = audit(ledger)
    assert alone.passed
    assert any("cut off the end" in limit for limit in alone.unproven)
    [finding] = audit(ledger, Held(checkpoints=[honest.ledger.checkpoint("round")])).findings
    assert (finding.code, finding.event) == ("truncated", 22)


def test_a_receipt_or_a_checkpoint_shows_a_lawful_history_to_be_rewritten(honest, tmp_path):
    number = number_of(honest.records, "cfd.audit-reported")
    ledger = signed(honest.keys, tmp_path, changed(honest.records, number, report="Rewritten."))
    assert audit(ledger).passed
    found = audit(ledger, Held(receipts=[honest.ledger.receipt("round", number, number)]))
    assert (found.findings[0].code, found.findings[0].event) == ("receipt-dishonoured", number)
    found = audit(ledger, Held(checkpoints=honest.ledger.checkpoints("round")))
    assert codes(found.findings) == ["rewritten"]


def test_a_pinned_key_shows_that_someone_else_signed(honest):
    found = audit(honest.ledger, Held(Signer(bytes(32)).public_key))
    assert {"wrong-key", "unsigned"} <= set(codes(found.findings))


def test_a_key_and_a_last_checkpoint_leave_nothing_unproven_about_the_record(honest):
    held = Held(honest.keys.signer.public_key, [honest.ledger.checkpoint("round")])
    seed, authorship = audit(honest.ledger, held).unproven
    assert "authorship is unproven" in authorship
    assert "no value for the seed" in seed
    assert len(audit(honest.ledger).unproven) == 4
