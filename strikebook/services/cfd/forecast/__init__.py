"""Clear a round many times, on bids drawn from ranges. Start at `study`."""
