"""Crossover judged by a cost that depends on position, which `eax-load`, `eax-z` and `lk` share."""
