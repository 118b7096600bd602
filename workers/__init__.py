"""Activities, the worker, the wake-up follower and the embedded Temporal server."""
