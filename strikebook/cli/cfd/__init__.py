"""The commands for an allocation round."""
