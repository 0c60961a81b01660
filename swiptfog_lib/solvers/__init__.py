"""The solution methods. `dispatch.py` selects one, and `certification` checks its output."""
