"""Each correction to how the Capacity Market is decided. The manual's list is made from this."""
