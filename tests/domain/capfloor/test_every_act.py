"""No act is recorded to no effect, unless its help says so."""

from copy import deepcopy

from domain.capfloor.procedure import COMMANDS
from domain.key_changes import KEY_CHANGES
from tests.domain.capfloor.every_act import DAYS, OPENED
from tests.domain.capfloor.regimes import LiveRegime, figures


def substance(regime):
    """The state, without what any event changes: the time, and a matter's list of its events."""
    state = deepcopy(regime.state)
    for case in state.cases.values():
        case.events.clear()
    return vars(state) | {"latest": None, "index": dict(state.index)}


def test_every_act_changes_something_or_says_that_it_is_a_record_only(tmp_path, monkeypatch):
    changes = {}

    def do(regime, verb, **fields):
        before = substance(regime)
        changes[verb] = substance(regime.do(verb, **fields)) != before

    regime = LiveRegime(tmp_path, OPENED, {})
    for day, acts in DAYS.items():
        for verb, fields in acts:
            do(regime.on(day), verb, **fields)
    with monkeypatch.context() as earlier:
        earlier.setattr("domain.editions.NEWEST_EDITION", 1)
        (tmp_path / "late").mkdir()
        late = LiveRegime(tmp_path / "late")
    do(late, "adopt-edition", edition=2)
    do(late, "bring-forward", figures=figures(2025, 1))
    said = {verb: "A record only." not in each.__doc__ for verb, each in COMMANDS.items()}
    assert changes == {verb: said[verb] for verb in said.keys() - KEY_CHANGES}
