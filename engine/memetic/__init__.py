"""The default search, which selects on the true objective from the start."""
