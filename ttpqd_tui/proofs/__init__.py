"""Proofs as users run them: from a start, within limits, into the ledger."""
