"""The colours of statuses."""

_TONES = {
    "good": (
        *("met", "qualifying", "successful", "confirmed", "correct", "notified", "sent"),
        "completed",
    ),
    "bad": (
        *("failed", "not qualifying", "unsuccessful", "struck out", "not correct", "overdue"),
        *("needs correcting", "fails a check"),
    ),
    "warn": (
        *("no evidence", "pending", "under review", "under appeal", "halted", "rehearsal"),
        *("incomplete", "not submitted"),
    ),
}


def status_colour(status: object) -> str:
    """The colour of a status's tag, which only repeats what its words say."""
    return next((name for name, held in _TONES.items() if str(status) in held), "")
