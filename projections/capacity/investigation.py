"""How the Capacity Market is shown, explained, logged and compared."""

from projections.capacity.explain import explain
from projections.capacity.views import SENTENCES, VIEWS, facts
from projections.investigation import Investigation, agenda_view

INVESTIGATION = Investigation(VIEWS | {"agenda": agenda_view}, explain, SENTENCES, facts)
