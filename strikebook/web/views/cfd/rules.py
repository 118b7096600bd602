"""What a party needs in order to check a command before sending it."""

from domain.cfd.procedure import deadlines
from strikebook.rounds import as_round
from strikebook.web.views.model import Look, NoParameters, Shown


def rules(look: Look, _: NoParameters) -> Shown:
    """The round's Allocation Framework, and by how many days Target Dates may be put back."""
    round = as_round(look.state)
    return {
        "framework": round.framework,
        "closing_date": deadlines.applications_close(round).date(),
        "delay_days": {name: each.delay_days for name, each in round.timetables.items()},
    }
