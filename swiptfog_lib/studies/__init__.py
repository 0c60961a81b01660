"""Monte Carlo studies: the axes, cases, engine and results that `sweep` and `compare` share."""
