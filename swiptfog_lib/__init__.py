"""Minimum-energy design of SWIPT-aware fog computing networks (arXiv:1901.08997).

Use it as ``import swiptfog_lib as sf``. Describe a network with `Scenario` and `draw_channels`,
solve it with `solve_fot` or `solve_oot`, and run Monte Carlo studies with `compare`.

CVXPY, Matplotlib and ipywidgets are loaded only when something needs them.
"""

import importlib
from types import ModuleType

from . import _moved, physics
from .channels import Channels, draw_channels, steering_vector
from .design import Design, DesignCheck, check_design
from .duals import Duals, offloading_from_duals
from .errors import AccuracyError, InfeasibleError
from .harvester import Harvester
from .lambert import lambert_rate
from .reading import channels_from_arrays, read_matrix
from .scenario import Scenario
from .solution import Solution
from .solve import build_fot, build_oot, solve_fot, solve_oot
from .storage import export_csv, export_mat, load, save
from .sweep_result import Comparison, SweepResult
from .sweeps import compare, sweep, unfinished
from .tables import Table
from .units import (
    db_to_linear,
    dbm_to_watts,
    linear_to_db,
    rate_to_sinr,
    sinr_to_rate,
    watts_to_dbm,
)

__version__ = "1.1.0"

__all__ = [
    "AccuracyError",
    "Channels",
    "Comparison",
    "Design",
    "DesignCheck",
    "Duals",
    "Harvester",
    "InfeasibleError",
    "Scenario",
    "Solution",
    "SweepResult",
    "Table",
    "build_fot",
    "build_oot",
    "channels_from_arrays",
    "check_design",
    "compare",
    "db_to_linear",
    "dbm_to_watts",
    "draw_channels",
    "export_csv",
    "export_mat",
    "lambert_rate",
    "linear_to_db",
    "load",
    "offloading_from_duals",
    "physics",
    "rate_to_sinr",
    "read_matrix",
    "save",
    "sinr_to_rate",
    "solve_fot",
    "solve_oot",
    "steering_vector",
    "sweep",
    "unfinished",
    "watts_to_dbm",
]


def __getattr__(name: str) -> ModuleType:
    if name in ("plots", "widgets") or f"{__name__}.{name}" in _moved.MOVED:
        return importlib.import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
