"""The procedure of a round: who may do what and when, and what falls due by itself."""
