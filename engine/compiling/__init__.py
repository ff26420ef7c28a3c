"""How kernels are compiled, take their arguments, and are kept on disk."""
