"""Crossover judged by a cost that depends on position, which `eax-load` and `lk` share."""
