"""The manual is true: its tutorial runs, its commands exist and its links lead somewhere."""

import re
import shlex
from pathlib import Path
from xml.etree import ElementTree

import pytest
from typer.main import get_command

from domain.cfd.procedure.state import Stage
from strikebook.cli import build

ROOT = Path(__file__).parent.parent
MANUAL = sorted(ROOT.glob("docs/**/*.md"))
PAGES = [ROOT / "README.md", *MANUAL, ROOT / "examples" / "README.md"]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


@pytest.fixture(scope="module")
def program():
    return get_command(build())


def commands_in(text):
    """Every `strikebook ...` on a line of its own or in backticks, as its arguments."""
    text = text.replace("\\\n", " ")
    lines = re.findall(r"^ *(?:\w+=\S+ +)*(?:\.venv/bin/)?strikebook (.+)$", text, re.MULTILINE)
    quoted = re.findall(r"`strikebook ([^`]+)`", text)
    return [shlex.split(each, comments=True) for each in lines + quoted]


def unknown_words(command, words):
    while words and hasattr(command, "commands") and not words[0].startswith("-"):
        if words[0] not in command.commands:
            return [] if words[0].isupper() else words[:1]
        command, words = command.commands[words[0]], words[1:]
    known = {
        "--help",
        *(name for each in command.params for name in each.opts + each.secondary_opts),
    }
    options = [word.strip("[]").partition("=")[0] for word in words]
    return [each for each in options if each.startswith("--") and each not in known]


def test_the_check_of_commands_catches_mistakes(program):
    text = "`strikebook alocate x`\n    strikebook audit verify x --bundel y\n`strikebook list`"
    found = [unknown_words(program, words) for words in commands_in(text)]
    assert found == [["--bundel"], ["alocate"], []]


@each_page
def test_every_command_and_option_exists(page, program):
    commands = commands_in(page.read_text(encoding="utf-8"))
    assert [(words, wrong) for words in commands if (wrong := unknown_words(program, words))] == []


@each_page
def test_every_link_leads_to_a_file(page):
    links = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []


@each_page
def test_every_link_to_a_section_finds_its_heading(page):
    def sections(path):
        headings = re.findall(r"^#+ (.+)$", path.read_text(encoding="utf-8"), re.MULTILINE)
        return {re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings}

    links = re.findall(r"\]\((?!https?:)([^)#]*)#([^)]+)", page.read_text(encoding="utf-8"))
    for file, section in links:
        assert section in sections(page.parent / (file or page.name)), file


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    assert [page for page in MANUAL if page.relative_to(ROOT).as_posix() not in readme] == []


def test_the_contents_list_every_page():
    contents = ROOT / "docs/README.md"
    links = re.findall(r"\]\(([^)#]+)", contents.read_text(encoding="utf-8"))
    assert set(MANUAL) - {contents.parent / link for link in links} == {contents}


@pytest.mark.parametrize("page", MANUAL, ids=lambda page: str(page.relative_to(ROOT)))
def test_every_page_opens_by_saying_who_it_is_for(page):
    title, opening, *_ = page.read_text(encoding="utf-8").split("\n\n")
    assert title.startswith("# ")
    assert opening.startswith("This page is for ")


def test_the_picture_shows_every_stage():
    picture = ElementTree.parse(ROOT / "docs/images/stages.svg")
    drawn = [label.text for label in picture.iterfind(".//*[@class='stage']")]
    assert sorted(drawn) == sorted(Stage)


def test_the_reference_names_every_command(program):
    reference = (ROOT / "docs/reference/commands.md").read_text(encoding="utf-8")
    assert [name for name in program.commands if f"`{name}" not in reference] == []


def test_the_tutorial_copies_out_the_examples(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = (ROOT / "docs/start/tutorial.md").read_text(encoding="utf-8")
    (code,) = re.findall(r'python -c "(.+)"', text)
    exec(code, {})
    folders = set(re.findall(r"examples/[\w-]+", text))
    assert {each for each in folders if Path(each).is_dir()} == folders != set()


def test_the_tutorial_runs(cli, tmp_path, monkeypatch):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    monkeypatch.chdir(tmp_path)
    text = (ROOT / "docs/start/tutorial.md").read_text(encoding="utf-8")
    for words in commands_in("".join(re.findall(r"```sh\n(.*?)```", text, re.DOTALL))):
        redirected = words[-2:-1] == [">"]
        said = cli(*words[: -2 if redirected else None])
        assert said.code == 0, (words, said.err)
        if redirected:
            Path(words[-1]).write_text(said.out, encoding="utf-8")
    events = Path("bundle/events.jsonl")
    events.write_bytes(events.read_bytes().replace(b"Seagreen", b"Seagreem", 1))
    assert cli("audit", "verify", "--bundle", "bundle").code == 1


def test_the_forecast_tutorial_runs_and_draws_its_picture(cli, tmp_path, monkeypatch):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    monkeypatch.chdir(tmp_path)
    text = (ROOT / "docs/start/forecast.md").read_text(encoding="utf-8")
    for language, block in re.findall(r"```(\w+)\n(.*?)```", text, re.DOTALL):
        if language == "csv":
            Path("pipeline/price_ranges.csv").write_text(block, encoding="utf-8")
        for words in commands_in(block):
            said = cli(*words)
            assert (said.code, "Warning" in said.err) == (0, False), (words, said.err)
    picture = (ROOT / "docs/images/chance-of-winning.svg").read_text(encoding="utf-8")
    page = Path("forecast.html").read_text(encoding="utf-8")
    assert re.findall(r"<svg.*?</svg>", page)[0] == picture.strip()
