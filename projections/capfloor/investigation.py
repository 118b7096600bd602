"""How a cap and floor regime is shown, explained, logged and compared."""

from projections.capfloor.event_sentences import SENTENCES
from projections.capfloor.views import VIEWS, explain, facts
from projections.investigation import Investigation, agenda_view

INVESTIGATION = Investigation(VIEWS | {"agenda": agenda_view}, explain, SENTENCES, facts)
