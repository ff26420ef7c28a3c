"""Improves the ledger over many instances, map by map."""
