"""A genetic algorithm that selects on z from its first generation."""
