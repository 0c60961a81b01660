"""The self-checks of the course labs in `notebooks/labs/`."""

from .marking import attempt, check, grade
from .pdd_block import main_block

__all__ = ["attempt", "check", "grade", "main_block"]
