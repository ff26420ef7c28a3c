"""Best known solutions: the ledger, the shipped set, and where they stand."""
