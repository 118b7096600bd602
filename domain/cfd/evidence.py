"""What an applicant states, beyond its terms, so that its application can be checked."""

from domain.values import Frozen


class Evidence(Frozen):
    """Each field is an optional column of `applications.csv`. None means that nothing was given."""

    unconsented: bool | None = None
    """An Unconsented Fixed-Bottom Offshore Wind CFD Unit (AR7 Rule 3.6)."""
