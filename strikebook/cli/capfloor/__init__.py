"""The commands for a cap and floor regime."""
