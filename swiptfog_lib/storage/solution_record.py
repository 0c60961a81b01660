"""A `Solution` as the members of a JSON object, and back."""

import math
from typing import Any

from ..design import TOLERANCE, check_design
from ..duals import Duals
from ..solution import PARTS, Solution
from ..solvers.baselines import BASELINES
from ..studies.points import SCALARS
from .network_record import decode_channels, decode_setting, encode_channels, encode_setting
from .values import Node, encode_array, encode_number

ARRAYS = ("offloaded_bits", "bandwidth_shares", "beams", "energy_beams", "basis", "relaxed_factors")
# Looser than a solver's check, so that a file still loads on a machine that rounds differently.
LOAD_TOLERANCE = 10 * TOLERANCE


def encode_solution(solution: Solution) -> dict[str, Any]:
    duals = solution.duals
    return {
        **encode_setting(solution),
        "channels": encode_channels(solution.channels),
        **{name: encode_number(getattr(solution, name)) for name in SCALARS},
        "breakdown": {part: encode_number(solution.breakdown[part]) for part in PARTS},
        **{name: encode_array(getattr(solution, name)) for name in ARRAYS},
        "duals": {
            "energy": encode_array(duals.energy),
            "sinr": encode_array(duals.sinr),
            "bandwidth": duals.bandwidth,
            "server": duals.server,
            "power": duals.power,
            "antenna_power": encode_array(duals.antenna_power),
        },
        "history": {name: encode_array(column) for name, column in solution.history.items()},
        "converged": bool(solution.converged),
        "note": solution.note,
        "baseline": solution.baseline,
    }


def decode_solution(record: Node) -> Solution:
    channels = decode_channels(record["channels"])
    antennas, eh_devices, id_devices = channels.antennas, channels.eh_devices, channels.id_devices
    basis = record["basis"].array("complex", (antennas, None))
    factors_shape = (id_devices + 1, basis.shape[1], None)
    duals = record["duals"]
    baseline = None
    limits: dict[str, Any] = {}
    if record["version"].value > 1:  # Version 1 had neither baselines nor power limits.
        if record["baseline"].value is not None:
            baseline = record["baseline"].choice(BASELINES)
        limits = {
            "power": duals["power"].number(),
            "antenna_power": duals["antenna_power"].array("float", (None,)),
        }
    scalars: dict[str, Any] = {name: record[name].number() for name in SCALARS}
    solution = Solution(
        **decode_setting(record),
        channels=channels,
        **scalars,
        breakdown={part: record["breakdown"][part].number() for part in PARTS},
        offloaded_bits=record["offloaded_bits"].array("float", (eh_devices,)),
        bandwidth_shares=record["bandwidth_shares"].array("float", (eh_devices,)),
        beams=record["beams"].array("complex", (id_devices, antennas)),
        energy_beams=record["energy_beams"].array("complex", (None, antennas)),
        basis=basis,
        relaxed_factors=record["relaxed_factors"].array("complex", factors_shape),
        duals=Duals(
            energy=duals["energy"].array("float", (eh_devices,)),
            sinr=duals["sinr"].array("float", (id_devices,)),
            bandwidth=duals["bandwidth"].number(),
            server=duals["server"].number(),
            **limits,
        ),
        history={name: column.array() for name, column in record["history"].members().items()},
        converged=record["converged"].of_type("true or false", bool),
        note=record["note"].of_type("text", str),
        baseline=baseline,
    )
    _check_claims(solution)
    return solution


def _check_claims(solution: Solution) -> None:
    """Refuse a loaded solution whose design is infeasible or does not have the stated energy."""
    if len({column.shape[:1] for column in solution.history.values()}) > 1:
        raise ValueError("the columns of history differ in length")
    check = check_design(solution.scenario, solution.channels, solution, LOAD_TOLERANCE)
    if not check.feasible:
        raise ValueError("the design does not meet the constraints of its scenario and channels")
    totals = {"the design": check.energy, "breakdown": sum(solution.breakdown.values())}
    for name, total in totals.items():
        if not math.isclose(total, solution.energy, rel_tol=LOAD_TOLERANCE):
            raise ValueError(f"energy is {solution.energy:g} J, but {name} gives {total:g} J")
    if not solution.lower_bound <= solution.energy * (1 + LOAD_TOLERANCE):
        raise ValueError(f"lower_bound must be at most energy; got {solution.lower_bound:g} J")
