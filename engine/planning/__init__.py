"""Decides which operator works on which target, and for how long."""
