"""Walks of cheap random moves, which drift to wherever the map is weakest."""
