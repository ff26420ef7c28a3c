"""Annealing on a model of z that judges in constant time what a whole stretch gains elsewhere."""
