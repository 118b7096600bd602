"""The charts of a cap and floor regime, for its templates."""

from strikebook.services.capfloor.report import revenue_chart

__all__ = ["revenue_chart"]
