"""What the ledger should hold, worked out a second time. It imports nothing of the portal's."""
