"""What the web server accepts, and how much of it."""

import time
from collections import OrderedDict
from collections.abc import Callable
from math import ceil

from pydantic import Field, PositiveInt
from pydantic_settings import BaseSettings

from ledger.documents import MOST_BYTES
from strikebook.installation.settings import Settings
from strikebook.web.failures import Rejected

_MOST_SENDERS = 100_000


class Limits(BaseSettings):
    """Each comes from a variable such as STRIKEBOOK_USER_REQUESTS_PER_MINUTE."""

    model_config = Settings.model_config

    allowed_hosts: str = ""
    """The names by which the server is reached, with commas between, beside localhost."""
    body_bytes: PositiveInt = 1_000_000
    upload_bytes: int = Field(default=MOST_BYTES, gt=0, le=MOST_BYTES)
    body_seconds: float = Field(default=300, gt=0)
    user_requests_per_minute: PositiveInt = 600
    anonymous_requests_per_minute: PositiveInt = 300


class Throttle:
    """A bucket for each sender, which holds a minute's requests and refills steadily."""

    def __init__(self, per_minute: int, clock: Callable[[], float] = time.monotonic) -> None:
        self._per_minute, self._clock = per_minute, clock
        self._buckets: OrderedDict[str, tuple[float, float]] = OrderedDict()

    def admit(self, sender: str) -> None:
        now, most = self._clock(), self._per_minute
        left, then = self._buckets.pop(sender, (most, now))
        left = min(most, left + (now - then) * most / 60)
        self._buckets[sender] = (left - 1 if left >= 1 else left, now)
        if len(self._buckets) > _MOST_SENDERS:
            self._buckets.popitem(last=False)
        if left < 1:
            message = f"The limit is {most:,} requests a minute. Wait, and then try again."
            raise Rejected(429, "too-many-requests", message, ceil((1 - left) * 60 / most))
