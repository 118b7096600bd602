import pytest

from domain.cfd.procedure.applications import ApplicationSubmitted
from domain.parties import Role
from domain.refusals import Refused
from strikebook.files.cfd.folder import read_round
from strikebook.installation.home import Home
from strikebook.services.cfd.rehearsal import begin
from strikebook.services.cfd.rehearsal_parties import at_work, player
from strikebook.services.examples import example
from strikebook.services.rehearsal import Cue, Play
from workers.activities import attend
from workflows.payloads import Matter


def test_a_refusal_among_acts_of_one_moment_is_named_and_leaves_the_earlier_recorded(tmp_path):
    home, folder = Home(tmp_path), read_round(example("ar3"))
    stream, _ = begin(home, folder)
    first, second, *_ = folder.applications.values()
    at = at_work(folder.notice.dates.applications_open)

    def cue(application):
        command = ApplicationSubmitted.of(application)
        actor = player(Role.APPLICANT, application.applicant)
        return Cue(at, actor, lambda: command, application.id, independent=True)

    cues = [cue(first), cue(first)._replace(place="again")]
    play = Play(home.ledger, stream, [], lambda _: [*cues, cue(second)], None)

    def play_on():
        while play.step():
            attend(home.ledger, Matter(stream))

    with pytest.raises(Refused, match="again"):
        play_on()
    *_, accepted, refused = (record.event for record in home.ledger.records(stream))
    assert (accepted, refused.kind) == (ApplicationSubmitted.of(first), "command-refused")
