"""What each erratum replaced, for regimes that still follow an earlier edition.

None of this is the law. Each function stands in for its namesake that is marked `corrected`, and
must never change: stored regimes are audited by it.
"""
