"""What a party needs in order to check a command before sending it."""

from domain.cfd.procedure import deadlines
from strikebook.services.cfd.rounds import as_round
from strikebook.web.views.definitions import Look, NoParameters, Shown


def rules(look: Look, _: NoParameters) -> Shown:
    """The Allocation Framework, how far dates may be put back, and an applicant's own terms."""
    round = as_round(look.state)
    return {
        "framework": round.framework,
        "opening_date": round.applications_open,
        "closing_date": deadlines.applications_close(round).date(),
        "delays": [
            {"timetable": name, "days": each.delay_days} for name, each in round.timetables.items()
        ],
        "terms": [
            entry.application
            for entry in round.entries.values()
            if look.is_applicant(entry.application.applicant)
        ],
    }
