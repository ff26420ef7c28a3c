"""The bound by order, which needs no graph and so works at any size."""
