"""The standard form that every solver works on: batches, constraints and the dual function."""
