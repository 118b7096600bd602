"""Forms and tables for any scheme that has a vocabulary."""
