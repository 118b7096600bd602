"""The five questions, asked of a bundle, and the exhibit that each writes."""

import html
import json
import re
import shlex
import shutil
import zipfile
from decimal import Decimal
from hashlib import sha256
from pathlib import Path

import pytest

import strikebook
from domain.parties import Role
from domain.plain_json import plain
from ledger.checkpoints import Signer
from strikebook.files.bundle import export
from tests.support import notified_round, party

FIXTURES = Path(__file__).parents[2] / "fixtures"
ANY_SCHEME = ["show", "show --as-of 3", "log", "log --role system", "diff 1 3", "diff --from 2"]
OF_A_ROUND = [
    *(f"show --view {view}" for view in ("bids", "steps", "runs", "briefings", "valuations")),
    *("explain {won}", "explain {lost}", "explain {won} --price"),
    "explain {won} --deadline bids",
    *("explain {lost} --as-applicant", "diff --runs 1 1", "what-if"),
]
QUESTIONS = [(scheme, q) for scheme in ("cfd", "capacity", "capfloor") for q in ANY_SCHEME] + [
    *(("cfd", question) for question in OF_A_ROUND),
    ("capacity", "explain GAS@2024-01"),
    ("capfloor", "explain CFA"),
]


def unzipped(scheme, folder):
    with zipfile.ZipFile(FIXTURES / f"{scheme}-0.1.0/bundle.zip") as archive:
        archive.extractall(folder)
    return folder


def contents(folder):
    return {each.name: each.read_bytes() for each in folder.iterdir()}


@pytest.fixture
def bundle(tmp_path):
    return unzipped("cfd", tmp_path / "bundle")


@pytest.fixture
def names(cli, bundle):
    shown = cli("show", "--bundle", bundle, "--view", "applications", "--json").json["entries"]
    standing = {each["standing"]: each["application"] for each in shown}
    return {"won": standing["successful"], "lost": standing["unsuccessful"]}


def timeless(text):
    return {k: v for k, v in json.loads(text).items() if k not in ("as_of", "to_at")}


def block(page, name):
    return html.unescape(re.search(f'<pre id="{name}">(.*?)</pre>', page, re.S)[1])


@pytest.mark.parametrize(("scheme", "question"), QUESTIONS)
def test_a_bundle_answers_as_its_ledger_does_and_its_exhibit_can_be_checked(
    cli, tmp_path, monkeypatch, names, scheme, question
):
    home = shutil.copytree(FIXTURES / f"{scheme}-0.1.0/home", tmp_path / "home")
    command, *rest = question.format(**names).split()
    expected = cli(command, "latest", *rest, "--home", home, "--json")
    monkeypatch.setenv("STRIKEBOOK_HOME", str(tmp_path / "none"))
    folder, page = unzipped(scheme, tmp_path / scheme), tmp_path / "exhibit.html"
    before = contents(folder)

    found = cli(command, "--bundle", folder, *rest, "--json", "--output", page)

    assert (expected.code, found.code) == (0, 0), found.err
    assert timeless(found.out) == timeless(expected.out)
    assert page.stat().st_mode & 0o077 == 0
    given = {
        "BUNDLE": FIXTURES / f"{scheme}-0.1.0/bundle.zip",
        "KEY": json.loads(before["bundle.json"])["public_key"],
    }
    again = [given.get(word, word) for word in shlex.split(block(page.read_text(), "command"))]
    assert cli(*again[1:], "--json").out == found.out
    assert contents(folder) == before
    assert not (tmp_path / "none").exists()


@pytest.mark.parametrize("source", ["ledger", "bundle"])
def test_an_exhibit_cites_its_events_and_a_checkpoint_that_the_audit_accepts(
    cli, bundle, names, tmp_path, source
):
    home = shutil.copytree(FIXTURES / "cfd-0.1.0/home", tmp_path / "home")
    where = ["--bundle", bundle] if source == "bundle" else ["latest", "--home", home]
    told = cli("explain", *where, names["lost"], "--output", tmp_path / "a.html", "--json").json
    page, leaves = (tmp_path / "a.html").read_text(), contents(bundle)["events.jsonl"].split(b"\n")

    cited = {step["event"] for step in told["steps"]} - {None}
    assert len(cited) > 3
    for number in cited:
        assert sha256(b"\0" + leaves[number - 1]).hexdigest() in page
    assert "Edition 1" in page
    (note := tmp_path / "checkpoint.txt").write_text(block(page, "checkpoint"))
    assert cli("audit", "verify", "--bundle", bundle, "--checkpoint", note, "--json").json["passed"]


def test_an_applicants_exhibit_has_no_rival_and_no_count_of_events(cli, bundle, names, tmp_path):
    file = tmp_path / "a.html"
    cli("explain", "--bundle", bundle, names["lost"], "--as-applicant", "--output", file)
    page = file.read_text()

    assert "It bid £" in page
    assert names["won"] not in page
    assert not re.search(r"events? \d|\b194\b", page)
    assert len(re.findall("[0-9a-f]{64}", page)) == 1


def test_what_was_typed_stays_text_in_an_exhibit(cli, bundle, tmp_path):
    cli("log", "--bundle", bundle, "--party", "<b>x", "--output", tmp_path / "a.html")
    page = (tmp_path / "a.html").read_text()
    assert "&lt;b&gt;x" in page
    assert "<b>" not in page


ALTERATIONS = {
    "changed": ("events.jsonl", lambda text: text.replace(b"Solar PV", b"Tidal PV", 1)),
    "cut": ("events.jsonl", lambda text: b"".join(text.splitlines(True)[:-1])),
    "added to": ("events.jsonl", lambda text: text + text.splitlines(True)[-1]),
    "emptied": ("events.jsonl", lambda text: b""),
    "unsigned": ("bundle.json", lambda t: json.dumps(json.loads(t) | {"head": None}).encode()),
}


@pytest.mark.parametrize("how", ALTERATIONS)
@pytest.mark.parametrize("question", ["show", "log", "diff 1 2", "explain A", "what-if"])
def test_an_altered_bundle_is_never_answered_from(cli, bundle, tmp_path, how, question):
    name, alter = ALTERATIONS[how]
    (bundle / name).write_bytes(alter((bundle / name).read_bytes()))
    done = cli(*question.split(), "--bundle", bundle, "--output", tmp_path / "a.html")
    assert (done.code, done.out) == (1, "")
    assert "Nothing is answered" in done.err
    assert not (tmp_path / "a.html").exists()


def test_another_public_key_is_refused(cli, bundle, tmp_path):
    home = shutil.copytree(FIXTURES / "cfd-0.1.0/home", tmp_path / "home")
    for where in (["--bundle", bundle], ["latest", "--home", home]):
        done = cli("log", *where, "--public-key", Signer(bytes(32)).public_key, "--json")
        assert (done.code, done.json["refusals"][0]["code"]) == (1, "wrong-key")


def test_a_bundle_without_keys_gives_what_it_can_and_says_what_it_cannot(cli, bundle, names):
    awards = cli("show", "--bundle", bundle, "--json").json["awards"]
    (bundle / "keys.json").unlink()

    assert cli("show", "--bundle", bundle, "--json").json["awards"] == awards != []
    for name in names.values():
        told = cli("explain", "--bundle", bundle, name)
        assert told.code == 0, told.err
        assert "which the bundle does not hold" in told.out
    for question in (["show", "--bids"], ["what-if"]):
        done = cli(*question, "--bundle", bundle)
        assert (done.code, done.out) == (2, "")
        assert "which the bundle does not hold" in done.err


def test_a_changed_key_opens_nothing(cli, bundle, names):
    keys = json.loads((bundle / "keys.json").read_text())
    (bundle / "keys.json").write_text(json.dumps(dict.fromkeys(keys, "ab" * 32)))
    done = cli("explain", "--bundle", bundle, names["lost"])
    assert (done.code, done.out) == (2, "")
    assert "does not open" in done.err


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("show", "Name a round, or give a bundle"),
        ("show latest --bundle {}", "but not both"),
        ("explain latest A --bundle {}", "but not both"),
        ("diff --bundle {} 1 --from 2", "each moment once"),
        ("log --bundle {0} --output {0}/a.html", "never written to"),
        ("log --bundle {0} --output {0}.csv", "ends in .html"),
        ("log --bundle {}/nowhere", "is not the folder"),
    ],
)
def test_a_question_that_cannot_be_understood(cli, bundle, line, message):
    done = cli(*line.format(bundle).split())
    assert done.code == 2
    assert message in done.err


@pytest.mark.parametrize("source", ["ledger", "bundle"])
def test_python_gives_the_answers_of_the_command_line(cli, bundle, names, tmp_path, source):
    home = shutil.copytree(FIXTURES / "cfd-0.1.0/home", tmp_path / "home")
    where = {"bundle": bundle} if source == "bundle" else {"round": "latest", "home": home}
    (bids := tmp_path / "bids.csv").write_text(f"application,strike_price\n{names['lost']},1\n")
    lost = names["lost"]
    for line, key, found in [
        ("show --view bids", "bid_stack", strikebook.show(view="bids", **where)["bid_stack"]),
        ("log --role applicant", "events", strikebook.log(role="applicant", **where)),
        ("diff 5 90", "changes", strikebook.diff(start=5, end=90, **where).changes),
        ("diff --runs 1 1", "totals", strikebook.diff(runs=(1, 1), **where).totals),
        (f"explain {lost}", "steps", strikebook.explain(application=lost, **where).steps),
        (f"what-if --bids {bids}", "changes", strikebook.what_if(bids=bids, **where).changes),
    ]:
        assert plain(found) == cli(*line.split(), "--bundle", bundle, "--json").json[key] != []


def test_the_break_even_price_from_the_command_line_and_from_python(cli, tmp_path):
    """A won at 61.37, and only one of A and B fits."""
    bundle, home = tmp_path / "bundle", tmp_path
    export(notified_round(home).ledger, "round", bundle, party(Role.AUDITOR))
    ask = ("explain", "--bundle", bundle, "B")
    assert cli(*ask, "--break-even", "--json").json["break_even_price"] == "61.36"
    assert "break-even price is £61.36/MWh" in " ".join(cli(*ask, "--break-even").out.split())
    assert "break_even_price" not in cli(*ask, "--json").json
    for where in ({"bundle": bundle}, {"round": "round", "home": home}):
        found = strikebook.explain(application="B", break_even=True, **where)
        assert found.figures == {"break_even_price": Decimal("61.36")}
    withheld = cli(*ask, "--break-even", "--as-applicant")
    assert (withheld.code, "61.36" in withheld.out + withheld.err) == (1, False)
    assert cli(*ask, "--break-even", "--price").code == 2
