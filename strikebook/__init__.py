"""An event-sourced ledger for Great Britain's regulated energy auctions."""
