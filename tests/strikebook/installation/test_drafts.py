import shutil

import pytest

from domain.parties import Role
from domain.refusals import Unusable
from strikebook.installation import drafts as store
from strikebook.installation.drafts import Drafts
from strikebook.installation.home import Home
from strikebook.installation.operations.backups import back_up
from tests.strikebook.web.served import PARTIES

ALDER, BIRCH = PARTIES["alder"], PARTIES["birch"]


def files(site):
    return set(site.home.documents.folder.rglob("*.draft"))


def test_a_colleague_in_another_process_has_the_draft_and_nobody_else_does(site):
    before = site.ledger.store.position()
    Drafts(site.home).put(ALDER, "round", "../a", {"project": "Hill"})
    drafts = Drafts(Home(site.home.path))
    draft = drafts.get(ALDER.model_copy(update={"name": "colleague"}), "round", "../a")
    assert (draft.content, draft.saved_by) == ({"project": "Hill"}, "alder")
    for party in (BIRCH, ALDER.model_copy(update={"role": Role.AUDITOR})):
        assert (drafts.get(party, "round", "../a"), drafts.list(party, "round")) == (None, [])
    assert drafts.list(ALDER, "another") == []
    assert site.ledger.store.position() == before


def test_a_draft_is_replaced_listed_and_deleted(site):
    drafts = Drafts(site.home)
    for name, number in [("b/1", 1), ("a/1", 2), ("b/1", 3)]:
        drafts.put(ALDER, "round", name, {"n": number})
    assert [d.content["n"] for d in drafts.list(ALDER, "round")] == [2, 3]
    assert [d.name for d in drafts.list(ALDER, "round", "b/")] == ["b/1"]
    for name in ("a/1", "b/1", "b/1"):
        drafts.delete(ALDER, "round", name)
    assert not files(site)


def test_a_draft_is_encrypted_and_opens_only_where_it_was_put(site):
    drafts = Drafts(site.home)
    drafts.put(ALDER, "round", "a", {"project": "Hilltop"})
    [alders] = files(site)
    drafts.put(BIRCH, "round", "a", {})
    [birchs] = files(site) - {alders}
    shutil.copy(alders, birchs)
    assert b"Hilltop" not in alders.read_bytes()
    assert drafts.get(BIRCH, "round", "a") is None


def test_a_draft_past_a_limit_is_refused_and_the_old_one_stays(site, monkeypatch):
    monkeypatch.setattr(store, "MOST_DRAFTS", 1)
    drafts = Drafts(site.home)
    drafts.put(ALDER, "round", "a", {"n": 1})
    drafts.put(ALDER, "round", "a", {"n": 2})
    with pytest.raises(Unusable, match="Discard some"):
        drafts.put(ALDER, "round", "b", {})
    with pytest.raises(Unusable, match="500 kB"):
        drafts.put(ALDER, "round", "a", {"n": "x" * store.MOST_BYTES})
    assert [d.content for d in drafts.list(ALDER, "round")] == [{"n": 2}]


def test_a_backup_holds_no_draft(site, tmp_path_factory):
    Drafts(site.home).put(ALDER, "round", "a", {})
    manifest = back_up(site.home, tmp_path_factory.mktemp("backups") / "one")
    assert not [name for name in manifest.files if name.startswith("documents")]
