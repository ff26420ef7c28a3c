"""Upper bounds on z, and proofs that a solution is optimal. docs/proofs.md derives them."""
