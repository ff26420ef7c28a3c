"""Processes and clusters that carry out the runs of studies, hunts and proofs."""
