"""The parts of the main screen. State comes down to them, and messages go up."""
