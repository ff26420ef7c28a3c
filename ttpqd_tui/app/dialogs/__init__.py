"""Modal screens. Each returns the choice made, or None."""
