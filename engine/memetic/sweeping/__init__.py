"""Fills the map a column at a time."""
