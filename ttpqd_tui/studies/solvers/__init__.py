"""What a study can run: our own search, a command, a Python function, or finished solutions."""
