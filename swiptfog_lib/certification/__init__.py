"""Checked designs, proven lower bounds and proofs of infeasibility, shared by every method."""
