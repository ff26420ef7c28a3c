"""One search, and all that wires the operators, the archive and the opening together."""

from engine.search.search import Search

__all__ = ["Search"]
