"""Play a procedure through the real ledger and a real Temporal server, on a clock that jumps."""
