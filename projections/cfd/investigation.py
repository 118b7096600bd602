"""How an allocation round is shown, explained, logged and compared."""

from projections.cfd.event_sentences import SENTENCES
from projections.cfd.explain import explain
from projections.cfd.views import VIEWS, facts, summary
from projections.investigation import Investigation

INVESTIGATION = Investigation(VIEWS, explain, SENTENCES, facts, summary)
