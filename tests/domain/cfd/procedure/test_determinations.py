"""What a determination is due for, and what follows it (regulations 19 and 20)."""

from domain.duties import Duty
from tests.domain.cfd.procedure.stories import refused


def to_determine(round):
    duties = (each for each in round.state.agenda() if isinstance(each, Duty))
    return [duty.subject for duty in duties if duty.verb == "determine"]


def test_regulation_19_4_nothing_is_due_after_withdrawal_or_termination(round):
    round.applied().then("withdraw", application="P").on("determination")
    assert to_determine(round) == ["A", "B"]
    round.then("terminate", reasons="It is abandoned.")
    assert to_determine(round) == []


def test_regulation_20_1a_a_missing_reward_statement_has_no_review(round):
    round.applied(technology="Offshore Wind", day="2028-04-01", evidence={"approval": "none"})
    round.on("determination").determine("P", qualifying=False)
    with refused("no-review"):
        round.do("request-review", application="P", grounds="It is on its way.")
