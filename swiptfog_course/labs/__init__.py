"""The self-checks of the course labs in `notebooks/labs/`."""

from typing import Any

from .marking import attempt, check, grade

__all__ = ["attempt", "check", "grade", "main_block"]


def __getattr__(name: str) -> Any:
    if name == "main_block":  # It needs CVXPY, which labs 1 and 3 do not.
        from .pdd_block import main_block

        return main_block
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
