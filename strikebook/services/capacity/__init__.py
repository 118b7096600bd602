"""Settle, record, rehearse and report the Capacity Market."""
