import pytest


@pytest.mark.parametrize(
    ("framework", "start", "days", "due"),
    [
        pytest.param("ar7", "2025-08-27", 22, "2025-09-26T17:00:00+01:00", id="a date"),
        pytest.param("ar7", "2025-09-01T17:00", 1, "2025-09-02T17:00:00+01:00", id="the cut-off"),
        pytest.param("ar7", "2025-09-01T17:00:01", 1, "2025-09-03T17:00:00+01:00", id="after it"),
        pytest.param("ar7", "2025-09-01T16:30Z", 1, "2025-09-03T17:00:00+01:00", id="UTC in BST"),
        pytest.param("ar7", "2025-10-24", 1, "2025-10-27T17:00:00+00:00", id="BST ends"),
        pytest.param("ar7", "2026-04-02", 1, "2026-04-07T17:00:00+01:00", id="Easter"),
        pytest.param("ar7", "2025-08-26", -1, "2025-08-22T17:00:00+01:00", id="backwards"),
        pytest.param("ar1", "2014-12-31", 1, "2015-01-05T17:00:00+00:00", id="Scottish 2 January"),
        pytest.param("ar3", "2014-12-31", 1, "2015-01-02T17:00:00+00:00", id="but only in AR1"),
    ],
)
def test_a_deadline_is_one_line(cli, framework, start, days, due):
    said = cli("deadline", "--framework", framework, "--from", start, "--working-days", days)
    assert (said.code, said.out) == (0, f"{due}\n")


def test_a_deadline_as_json(cli):
    said = cli("deadline", "--from", "2025-08-27", "--working-days", 22, "--json")
    assert said.json == {"deadline": "2025-09-26T17:00:00+01:00"}


@pytest.mark.parametrize("start", ["", "soon", "2025-02-30", "2025-08-27T25:00", "9999-12-31"])
def test_a_bad_start_is_unusable(cli, start):
    said = cli("deadline", "--from", start, "--working-days", 1)
    assert (said.code, said.out, "--from" in said.err) == (2, "", True)


def test_an_unknown_framework_is_unusable(cli):
    said = cli("deadline", "--framework", "ar99", "--from", "2025-08-27", "--working-days", 1)
    assert (said.code, "ar99" in said.err) == (2, True)


def test_the_count_is_explained_day_by_day(cli):
    said = cli("deadline", "--from", "2025-08-22", "--working-days", 1, "--explain", "--json")
    notes = [day["note"] for day in said.json["days"][1:]]
    assert notes == ["weekend", "weekend", "bank holiday", "Working Day"]
