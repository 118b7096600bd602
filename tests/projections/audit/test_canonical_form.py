import tracemalloc
from functools import reduce

import pytest
import rfc8785
from hypothesis import example, given, settings
from hypothesis import strategies as st

from ledger.encoding import canonical

TEXT = st.text(st.characters(max_codepoint=127)) | st.text(st.characters(exclude_categories=()))
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | TEXT,
    lambda inner: st.lists(inner, max_size=4) | st.dictionaries(TEXT, inner, max_size=4),
    max_leaves=8,
)


@settings(max_examples=300, deadline=None, derandomize=True, database=None)
@given(VALUES)
@example({"\U0001f600": 1, "\uffff": 2})
@example(["".join(map(chr, range(160))), "\u2028", 2**53 - 1, 1 - 2**53])
@example([2**53])
@example([1.0])
@example(["\ud800"])
@example({1: 2})
@example(reduce(lambda inner, _: [inner], range(300), "too deep for the fast path"))
def test_the_fast_path_gives_what_rfc_8785_gives(value):
    try:
        expected = rfc8785.dumps(value)
    except ValueError as error:
        with pytest.raises(type(error)):
            canonical(value)
    else:
        assert canonical(value) == expected


def test_a_result_holds_no_more_memory_than_its_length():
    tracemalloc.start()
    try:
        kept = [canonical({"number": each}) for each in range(1000)]
        held, _ = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert held < sum(map(len, kept)) + 200 * len(kept)
