"""Every act changes something that the rules read, or says that it is a record only."""

import ast
import inspect
from pathlib import Path
from textwrap import dedent

import pytest

import domain
from domain.capacity.procedure import COMMANDS

ROOT = Path(domain.__file__).parent
READ = {
    node.attr
    for path in (ROOT / "procedure.py", *ROOT.glob("capacity/**/*.py"))
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
    if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Load)
}


def has_effect(act):
    """It sets a field that some rule reads, changes a collection, or calls something to do so."""
    for node in ast.walk(ast.parse(dedent(inspect.getsource(act.evolve)))):
        written = not isinstance(getattr(node, "ctx", ast.Load()), ast.Load)
        if isinstance(node, ast.Attribute) and written and node.attr in READ:
            return True
        if isinstance(node, ast.Subscript) and written:
            return True
        if isinstance(node, ast.Expr) and isinstance(node.value, ast.Call):
            return True
    return False


@pytest.mark.parametrize("verb", COMMANDS)
def test_an_act_changes_something_or_says_that_it_is_a_record_only(verb):
    act = COMMANDS[verb]
    assert has_effect(act) or "record only" in act.__doc__


def test_storing_words_that_no_rule_reads_is_no_effect():
    class Stub:
        def evolve(self, state, record):
            state.accounts[self.bill].unread_words = self.words

    assert not has_effect(Stub)
