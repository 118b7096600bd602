"""Reading any table, for any scheme. Start at `reader`."""
