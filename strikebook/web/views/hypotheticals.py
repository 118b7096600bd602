"""Who may ask what would have happened: those who may read the bids."""

from domain.parties import Party
from strikebook.installation.home import Home
from strikebook.web.views.access import replayed, view_for
from strikebook.web.views.cfd.what_if import Outcome, Supposed, suppose


def ask_what_if(home: Home, stream: str, party: Party | None, asked: Supposed) -> Outcome:
    view_for(home, stream, "what-if", party)
    return suppose(replayed(home, stream, party), asked)
