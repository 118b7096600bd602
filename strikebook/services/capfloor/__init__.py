"""Assess, rehearse and report a cap and floor regime."""
