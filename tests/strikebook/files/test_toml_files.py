from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import BaseModel, Field

from strikebook.files.faults import UnusableInput
from strikebook.files.toml_files import load_toml, read_toml, validate


class Limit(BaseModel, extra="forbid"):
    budget_gbp: Decimal | dict[str, Decimal] | None = None
    capacity_mw: Decimal = Field(default=Decimal(1), gt=0)


class Pot(BaseModel, extra="forbid"):
    name: str
    minima: tuple[Limit, ...] = ()


class Round(BaseModel, extra="forbid"):
    pots: list[Pot] = Field(min_length=1)


def messages(data):
    with pytest.raises(UnusableInput) as caught:
        validate(data, Round, "round.toml")
    return [fault.message for fault in caught.value.faults]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_whatever_notepad_saves_opens(tmp_path, encoding):
    text = '[[pots]]\r\nname\u00a0= "Môr\u00a0£"\r\nminima = [{budget_gbp = 0.10}]\r\n'
    (tmp_path / "round.toml").write_bytes(text.encode(encoding))
    [pot] = read_toml(tmp_path / "round.toml", Round).pots
    assert (pot.name, str(pot.minima[0].budget_gbp)) == ("Môr £", "0.10")


@pytest.mark.parametrize(
    ("line", "reason"),
    [
        ("b = 1,500", "line 2 .* write a number like"),
        ("b = 01/04/2028", "line 2 .* write a date like"),
        ("b = \u201cx\u201d", "line 2 .* straight quotation marks"),
        ("b = ar7", "line 2 .* put text in quotation marks"),
        ("b = True", "line 2 .* lower case"),
        ("a = 2", "line 2 repeats a key"),
        ("b = [", "line 2 is not valid TOML"),
        ("b = 1e999999", "too large"),
        ("\0", "not a text file"),
        pytest.param("b = " + "[" * 5000, "nested too deeply", id="deep"),
        pytest.param("#" * 1_000_000, "limit of 1 MB", id="large"),
    ],
)
def test_syntax_errors_are_explained(tmp_path, line, reason):
    (tmp_path / "round.toml").write_text(f"a = 1\n{line}\n", encoding="utf-8")
    with pytest.raises(UnusableInput, match=reason):
        load_toml(tmp_path / "round.toml")


def test_faults_give_key_paths_counted_from_one():
    minima = [{"budget_gpb": 1, "capacity_mw": 0}, {"budget_gbp": {"2028/29": "lots"}}]
    assert messages({"pots": [{}, {"name": "B", "minima": minima}], "x": 1}) == [
        "pots[1].name is missing",
        "pots[2].minima[1].capacity_mw must be more than 0",
        "pots[2].minima[1].budget_gpb is not a known key; did you mean budget_gbp?",
        'pots[2].minima[2].budget_gbp."2028/29": "lots" must be a number, with no commas or units',
        "x is not a known key; the keys here are: pots",
    ]


def test_a_union_gives_one_fault():
    assert len(messages({"pots": [{"name": "A", "minima": [{"budget_gbp": "lots"}]}]})) == 1


@settings(derandomize=True, deadline=None, database=None)
@given(
    st.recursive(
        st.integers() | st.text(max_size=3),
        lambda inner: (
            st.lists(inner, max_size=2)
            | st.dictionaries(st.sampled_from(["name", "minima", "budget_gbp", "x"]), inner)
        ),
        max_leaves=8,
    )
)
def test_an_unknown_key_is_reported_whatever_else_is_wrong(pots):
    assert "pot is not a known key; did you mean pots?" in messages({"pots": pots, "pot": 1})
