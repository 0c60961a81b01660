"""`method="fast"`: our interior-point method. docs/fast-method.md derives it."""
