"""Tell people that a notice is waiting, that a deadline is near, or that one was missed."""
