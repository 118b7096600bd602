import pytest

from ledger.checkpoints import Signer


@pytest.fixture
def kept(honest, cli, tmp_path, monkeypatch):
    """What an applicant holds, in the working folder."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "receipt").write_text(honest.ledger.receipt("round", 3, 3).model_dump_json())
    for name, command in {
        "key": ("audit", "public-key"),
        "checkpoint": ("audit", "checkpoint", "latest"),
        "proof": ("receipt", "prove", "latest", 3, "--checkpoint", "checkpoint"),
        "other-proof": ("receipt", "prove", "latest", 4, "--checkpoint", "checkpoint"),
    }.items():
        (tmp_path / name).write_text(cli(*command, "--home", honest.home).out)
    return tmp_path


def test_a_receipt_is_checked_offline_against_a_later_checkpoint(honest, kept, cli, monkeypatch):
    monkeypatch.setenv("STRIKEBOOK_HOME", str(kept / "no-home"))
    later = ("--checkpoint", "checkpoint", "--proof", "proof")
    result = cli("receipt", "verify", "receipt", "--public-key", "key", *later, "--json")
    assert (result.code, result.json["unproven"]) == (0, [])
    assert result.json["checkpoint_size"] == len(honest.records)
    assert not (kept / "no-home").exists()


def test_a_receipt_alone_does_not_show_who_signed_it(kept, cli):
    result = cli("receipt", "verify", "receipt")
    assert result.code == 0
    assert "Unproven: No public key" in result.out


@pytest.mark.parametrize(
    "options",
    [
        ("--public-key", Signer(bytes(32)).public_key),
        ("--checkpoint", "checkpoint", "--proof", "other-proof"),
    ],
)
def test_a_receipt_fails_under_another_key_or_proof(kept, cli, options):
    result = cli("receipt", "verify", "receipt", *options, "--json")
    assert (result.code, result.json["valid"]) == (1, False)


def test_an_edited_receipt_fails(kept, cli):
    (kept / "receipt").write_text((kept / "receipt").read_text().replace("60.00", "90.00"))
    assert cli("receipt", "verify", "receipt").code == 1


def test_files_that_went_through_windows_still_prove(honest, kept, cli):
    for file in (kept / name for name in ("key", "checkpoint", "receipt")):
        file.write_bytes(file.read_text().replace("\n", "\r\n").encode("utf-16"))
    held = ("--public-key", "key", "--checkpoint", "checkpoint", "--receipt", "receipt")
    result = cli("audit", "verify", "--bundle", honest.bundle, *held, "--json")
    assert (result.code, len(result.json["unproven"])) == (0, 2)


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (("audit", "verify"), "Name a round"),
        (("audit", "verify", "round", "--bundle", "."), "not both"),
        (("audit", "verify", "--bundle", "key"), "not the folder or the zip"),
        (("audit", "verify", "round", "--public-key", "nonsense"), "not a public key"),
        (("audit", "verify", "round", "--checkpoint", "receipt"), "not a checkpoint"),
        (("audit", "verify", "round", "--receipt", "checkpoint"), "not a receipt"),
        (("audit", "verify", "round", "--report", "report.pdf"), ".html or .json"),
        (("receipt", "verify", "receipt", "--proof", "proof"), "together"),
    ],
)
def test_unusable_input_is_named(kept, cli, arguments, said):
    result = cli(*arguments)
    assert result.code == 2
    assert said in result.err


def test_the_report_shows_totals_and_no_bid(honest, tmp_path, cli):
    cli("audit", "verify", "round", "--report", tmp_path / "r.html", "--home", honest.home)
    page = (tmp_path / "r.html").read_text()
    assert "applied correctly and made accurately" in page
    assert "£574,102.47" in page
    assert not any(secret in page for secret in ("61.37", "77.19", "A Ltd", "B Ltd"))
    listed = cli("audit", "readings", "round", "--json", "--home", honest.home).json
    assert listed["readings"][-1]["purpose"] == "verify"
