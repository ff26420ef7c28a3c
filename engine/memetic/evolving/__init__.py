"""A genetic algorithm on a cost that depends on position, which needs no packing."""
