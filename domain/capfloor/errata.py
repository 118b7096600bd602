"""Each correction to how a regime is decided. The manual's list is made from this."""
