"""Fronts of travel time against profit."""
