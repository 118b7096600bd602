"""The law as pure code. Time, keys and randomness arrive as arguments."""
