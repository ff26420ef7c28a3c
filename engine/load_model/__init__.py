"""The model of the load, and annealing on it."""
