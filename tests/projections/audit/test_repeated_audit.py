"""An audit that goes on from an earlier one must find just what a fresh one would."""

from datetime import timedelta

import pytest

from ledger.checkpoints import Checkpoint, dated
from ledger.encoding import encode
from ledger.merkle import Frontier
from projections.audit import Audit, Held, replay, source_of, verify
from tests.projections.audit.forgeries import changed, codes, edited, number_of, signed


@pytest.fixture
def begun(honest, tmp_path):
    """An audit that has passed all but the last command, and how many events that left out."""
    (tmp_path / "earlier").mkdir()
    size, audit = honest.records[-1].batch - 1, Audit()
    earlier = source_of(signed(honest.keys, tmp_path / "earlier", honest.records[:size]), "round")
    notes = source_of(honest.ledger, "round").checkpoints
    earlier.checkpoints += [x for x in notes if earlier.opened(x, earlier.public_key).size <= size]
    assert audit.verify(earlier).verdict == "passed"
    return audit, len(honest.records) - size


def again(begun, ledger, held=None):
    found = begun[0].verify(source_of(ledger, "round"), held)
    assert found == verify(source_of(ledger, "round"), held)
    return codes(found.findings)


def test_only_the_new_events_are_replayed(begun, honest, monkeypatch):
    (audit, new), source = begun, source_of(honest.ledger, "round")
    fresh, read, decode = verify(source), [], replay.decode
    monkeypatch.setattr(replay, "decode", lambda leaf: read.append(leaf) or decode(leaf))
    assert [audit.verify(source), audit.verify(source)] == [fresh, fresh]
    assert len(read) == new


def test_an_earlier_event_that_has_since_been_edited_is_found(begun, honest, tmp_path):
    edit = (
        "UPDATE stored_events SET state = CAST(replace(CAST(state AS TEXT), '60.00', '61.00') "
        "AS BLOB) WHERE originator_id = 'round' AND originator_version = 3"
    )
    assert "altered" in again(begun, edited(honest.home, tmp_path, edit))


def test_a_history_that_has_been_rewritten_and_signed_is_replayed(begun, honest, tmp_path):
    forged = changed(honest.records, number_of(honest.records, "cfd.run-started"), seed="00" * 32)
    assert "steered-seed" in again(begun, signed(honest.keys, tmp_path, forged))


def test_a_new_checkpoint_that_shows_an_earlier_event_back_dated_is_heeded(begun, honest):
    tree, later = Frontier(), honest.records[-1].at + timedelta(days=1)
    tree.append(encode(honest.records[0]))
    note = honest.keys.signer.sign(Checkpoint("round", 1, tree.root(), dated(later)))
    source = source_of(honest.ledger, "round")
    source.checkpoints.append(note)
    assert "wrong-time" in codes(begun[0].verify(source).findings)


def test_a_receipt_given_later_counts_for_an_earlier_event(begun, honest):
    assert again(begun, honest.ledger, Held(receipts=[honest.ledger.receipt("round", 3)])) == []
