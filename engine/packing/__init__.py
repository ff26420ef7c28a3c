"""Operators that choose the items for a given tour."""
