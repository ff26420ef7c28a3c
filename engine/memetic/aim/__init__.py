"""Offspring made for empty and weak cells."""
