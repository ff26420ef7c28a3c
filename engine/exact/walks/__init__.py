"""The bound by walks: tours that may repeat cities, as paths through a graph of states."""
