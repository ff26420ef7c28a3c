"""The codes that the program ends with. Scripts rely on them."""

DONE, FAILED, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130
