"""Allocate, sweep, open, rehearse and report an allocation round."""
