"""Collections, the ledger and deliveries."""
