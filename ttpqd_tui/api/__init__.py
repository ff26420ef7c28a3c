"""The Python interface. `ttpqd_tui.__all__` names all of it."""
