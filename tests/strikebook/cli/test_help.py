import subprocess
import sys

import pytest
from typer.main import get_command

import strikebook
from strikebook.cli import MODULES, build
from strikebook.cli.help_panels import PANELS


def commands(group, path=("strikebook",)):
    for name, command in group.commands.items():
        if hasattr(command, "commands"):
            yield from commands(command, (*path, name))
        else:
            yield " ".join((*path, name)), command


def test_every_commands_help_has_an_example_of_that_command():
    found = dict(commands(get_command(build())))
    assert "strikebook round bid" in found
    assert [name for name, each in found.items() if f"Example: {name}" not in each.help] == []


def test_each_command_is_listed_with_the_module_that_holds_it():
    for held in MODULES.values():
        assert set(get_command(build([held[0]])).commands) == set(held)


def test_help_is_not_an_error(cli):
    said = cli("--help")
    assert (said.code, "rehearse" in said.out) == (0, True)


def test_each_command_is_in_one_panel_and_the_panels_are_in_order(cli):
    listed = [name for lines in PANELS.values() for name in lines]
    assert sorted(listed) == sorted(name for held in MODULES.values() for name in held)
    places = list(map(cli("--help").out.index, PANELS))
    assert places == sorted(places)


def test_the_version_is_the_packages(cli):
    assert cli("--version")[:2] == (0, f"strikebook {strikebook.__version__}\n")


def test_a_usage_error_is_one_json_document_too(cli):
    said = cli("allocate", "folder", "--json", "--sede", "1")
    assert (said.code, "--sede" in said.json["error"]) == (2, True)
    assert cli("allocate", "folder", "--sede", "1").out == ""


@pytest.mark.parametrize("command", ["", "new", "audit", "audit export", "round determine"])
def test_a_flag_is_not_shown_as_taking_a_value(cli, command):
    shown = cli(*command.split(), "--help").out
    assert "--help" in shown
    assert "bool" not in shown


def test_rich_is_imported_only_when_it_is_wanted():
    script = """
import contextlib, sys
from strikebook.cli import main
with contextlib.suppress(SystemExit):
    main(["list"])
assert "structlog" in sys.modules and "rich" not in sys.modules
main(["list", "--help"])
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.returncode, done.stderr, "Usage:" in done.stdout) == (0, "", True)
