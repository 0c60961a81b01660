"""What `sweep` and `compare` share: axes, the cases that they span, one engine, and its points."""
