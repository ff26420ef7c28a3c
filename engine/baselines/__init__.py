"""Survival rules to compare the map with."""
