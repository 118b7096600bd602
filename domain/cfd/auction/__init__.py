"""The Contract Allocation Process: a pure function from budget, bids and seed to awards."""
