"""Keep an installation sound: check it, back it up, restore it and move it."""
