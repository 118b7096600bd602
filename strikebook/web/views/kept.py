"""Views that are kept between requests, so that turning a page does not replay a round."""

from collections.abc import Callable, Hashable
from threading import Lock
from weakref import WeakKeyDictionary

from domain.vault import Vault
from ledger.ledger import Ledger
from projections.inquiry import Inquiry
from strikebook.web.selection import remember_words
from strikebook.web.views.definitions import Shown

MOST_KEPT = 32

_kept: WeakKeyDictionary[Ledger, dict[Hashable, Shown]] = WeakKeyDictionary()
_lock = Lock()


class Keyless(Inquiry):
    def vault(self, purpose: str) -> Vault:
        raise AssertionError(f"A view that is kept cannot {purpose}.")


def kept(ledger: Ledger, key: Hashable, make: Callable[[], Shown]) -> Shown:
    """The one that has gone longest unused makes room. Each caller has its own lists."""
    with _lock:
        views = _kept.setdefault(ledger, {})
        found = views.get(key)
    if found is None:
        found = make()
        remember_words(row for each in found.values() if isinstance(each, list) for row in each)
    with _lock:
        views.pop(key, None)
        views[key] = found
        if len(views) > MOST_KEPT:
            del views[next(iter(views))]
    return {name: [*each] if isinstance(each, list) else each for name, each in found.items()}
