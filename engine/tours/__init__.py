"""Operators that make and improve tours."""
