"""A solution, a sweep or a comparison as MATLAB variables."""

import io
import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from ..channels import Channels
from ..scenario import Scenario
from ..solution import Solution
from ..studies.axes import unit_of
from ..studies.points import CASE_COLUMNS, PER_DEVICE, STATUSES, Case
from ..sweep_result import Comparison, SweepResult
from ..validation import Array, instance_of
from .atomic import PathLike, write_atomically
from .csv_export import ASCII_UNITS
from .sweep_record import distinct

# These lines are stored in the file, so that its reader has the units and conventions at hand.
README = (
    "SI units. Devices run down the rows and antennas along the columns.",
    "eh_downlink, eh_uplink, id_downlink: h = id_downlink(j,:).' receives y = h'*x.",
    "beams, energy_beams: sqrt(W). w = beams(j,:).' serves ID device j.",
    "energy_covariance: W; it equals energy_beams.' * conj(energy_beams).",
    "energy, lower_bound, breakdown: J. offloaded_bits: bit. offload_time: s.",
    "bandwidth_shares: fractions of the bandwidth. eh_positions, id_positions: [x y] in m.",
    "duals: energy in J/J, sinr in J/W, bandwidth in J per unit share, server in J/cycle.",
    "duals.power, duals.antenna_power: J/W.",
    "scenario: SI units, except sinr_db in dB; per-device fields have a row per device.",
    "scenario.harvester(i,1,:) and (i,2,:), if in use: EH device i's input and output in W.",
)
POINTS_README = (
    "SI units, except names that end in _db. NaN where a point has no design.",
    "Dimension k runs over axis_names{k}: axis_labels{k} as text, axis_values{k} as numbers.",
    "The draws follow the axes. offloaded_bits and bandwidth_shares then have the EH devices.",
    "energy, lower_bound, breakdown: J. transmit_power: W. offloaded_bits: bit. offload_time: s.",
    "measures: a field for each of measure_names, in that order; true is 1 and false is 0.",
    "status_names(status) gives each point's status as text.",
    "cases{i,j,...}: the scenario and the settings of one combination of values.",
    "channels{channel_index(i,j,...,draw)}: a point's channels, devices by antennas; y = h'*x.",
)
# A measure keeps its name as a struct field if MATLAB allows it, and otherwise gets a number.
FIELD_NAME = r"(?!measure_\d+$)[A-Za-z][A-Za-z0-9_]{0,30}"


def export_mat(solution: Solution | SweepResult | Comparison, path: PathLike) -> None:
    """Write a result, with its scenario and channels, to a .mat file for MATLAB or Octave.

    Arrays keep their shapes, such as (devices, antennas), and vectors become columns. The variable
    ``readme`` states the units and the orientation.

    Parameters
    ----------
    solution : Solution, SweepResult or Comparison
        The result to export.
    path : str or path-like
        The file to write, in the level 5 format of ``save -v7``. An existing file is replaced.

    Raises
    ------
    ValueError
        If `solution` is of another type.
    OSError
        If the file cannot be written. An existing file is then unchanged.
    """
    from scipy.io import savemat

    instance_of("solution", solution, Comparison, SweepResult, Solution)
    variables = _solution(solution) if isinstance(solution, Solution) else _points(solution)
    buffer = io.BytesIO()
    savemat(buffer, variables, oned_as="column", do_compression=True)
    write_atomically(path, buffer.getvalue())


def _solution(solution: Solution) -> dict[str, Any]:
    scalars = ("design", "mode", "method", "offload_time")
    results = ("energy", "lower_bound", "breakdown", "beams", "energy_beams", "energy_covariance")
    return {
        "readme": _cells(README),
        "converged": bool(solution.converged),
        "baseline": solution.baseline or "",
        "note": solution.note.encode("ascii", "replace").decode(),
        **{name: getattr(solution, name) for name in (*scalars, *results)},
        "offloaded_bits": _column(solution.offloaded_bits),
        "bandwidth_shares": _column(solution.bandwidth_shares),
        "duals": {name: _column(value) for name, value in vars(solution.duals).items()},
        "scenario": _scenario(solution.scenario, solution.channels),
        **_channels(solution.channels),
    }


def _points(result: SweepResult | Comparison) -> dict[str, Any]:
    axes, cases = result.axes, result.cases
    channels = np.broadcast_to(np.array(result.channels, object), result.status.shape)
    draws, index = distinct(channels)
    settings = _cells(map(_case, cases.flat, channels[..., 0].flat))
    arrays = ("energy", "lower_bound", "transmit_power", "offload_time", "breakdown", *PER_DEVICE)
    measures = {
        name if re.fullmatch(FIELD_NAME, name) else f"measure_{number}": values
        for number, (name, values) in enumerate(result.measures.items(), 1)
    }
    return {
        "readme": _cells(POINTS_README),
        "axis_names": _cells(axes),
        "axis_units": _cells(unit_of(name).translate(ASCII_UNITS) for name in axes),
        "axis_labels": _cells(_cells(axis.labels) for axis in axes.values()),
        "axis_values": _cells(axis.values for axis in axes.values()),
        **{name: getattr(result, name) for name in arrays},
        "status_names": _cells(STATUSES),
        "status": (result.status[..., None] == STATUSES).argmax(-1) + 1.0,
        "cases": settings.reshape(cases.shape or 1),
        "channels": _cells(map(_channels, draws)),
        "channel_index": index + 1.0,
    } | ({"measures": measures, "measure_names": _cells(result.measures)} if measures else {})


def _case(case: Case, channels: Channels) -> dict[str, Any]:
    return {
        **{name: getattr(case, name) for name in CASE_COLUMNS},
        "offload_fraction": np.nan if case.offload_fraction is None else case.offload_fraction,
        "scenario": _scenario(case.scenario, channels),
        **case.options,
    }


def _scenario(scenario: Scenario, channels: Channels) -> dict[str, Any]:
    arrays = scenario.arrays(channels)
    return {name: _column(array) if array.ndim == 1 else array for name, array in arrays.items()}


def _channels(channels: Channels) -> dict[str, Any]:
    return {name: array for name, array in vars(channels).items() if array is not None}


def _cells(entries: Iterable[Any]) -> Array:
    """A MATLAB cell array of the entries. `np.array` would merge entries that have one shape."""
    return np.fromiter(entries, object)


def _column(values: Any) -> Any:
    """The values as a column. SciPy would write an empty vector as 0×0 instead of 0×1."""
    return np.reshape(values, (-1, 1))
