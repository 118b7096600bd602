"""Everything that is rebuilt from events."""
