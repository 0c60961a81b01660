"""What answers rest on: the dual function, the certificate and the proofs of infeasibility."""
