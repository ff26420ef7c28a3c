"""What solutions have in common, how different they can be, and why one is good."""
