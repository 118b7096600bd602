"""The commands for the Capacity Market."""
