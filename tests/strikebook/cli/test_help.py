from typer.main import get_command

from strikebook.cli import MODULES, build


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
