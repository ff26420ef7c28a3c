"""One run: its search, its folder and its outputs."""
