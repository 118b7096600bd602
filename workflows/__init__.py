"""Temporal workflows: the order of a procedure and its waits."""
