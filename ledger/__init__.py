"""The append-only record: storage, idempotency, sealing and proofs."""
