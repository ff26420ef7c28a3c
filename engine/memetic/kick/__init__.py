"""Simulated annealing over kicked and descended tours."""
