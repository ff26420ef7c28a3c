"""The MAP-Elites archive over tour length and packed profit."""
