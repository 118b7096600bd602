"""One installation: its settings, its wiring, its users and its upkeep."""
