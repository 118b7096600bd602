"""The Auditor's part in a signed stream."""

from strikebook.services.witness.memory import Memory
from strikebook.services.witness.sources import LocalSource, Source
from strikebook.services.witness.watching import Alarm, Postponed, Witness

__all__ = ["Alarm", "LocalSource", "Memory", "Postponed", "Source", "Witness"]
