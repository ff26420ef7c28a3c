"""The problem and its solutions in the form that kernels work on."""
