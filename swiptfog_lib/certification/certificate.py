"""From a solver's raw output to a checked design and a proven bound.

Nothing here trusts the solver. The design is made feasible and checked against (P0) with beam
vectors on the real antennas; the prices are made dual feasible and give a bound by weak duality.
"""

import numpy as np

from .. import physics
from ..design import TOLERANCE, slacks
from ..problem.batch import Batch
from ..problem.dual_function import ProblemData
from ..problem.linalg import batched_lapack
from ..problem.subspace import Subspace
from ..validation import Array
from ..worst_case import worst_downlinks
from .bound import lower_bound, proves_infeasible
from .results import Candidate, Results, clip_bound


def rank_one_factors(factors: Array, id_columns: Array) -> tuple[Array, Array]:
    """Beams w = Wg/√(gᴴWg), and energy beams for Λ + Σ(W − wwᴴ), both as rows.

    The total covariance and every SINR stay as they were. With W = LLᴴ and v = Lᴴg/‖Lᴴg‖,
    w = Lv and the remainder has the factor L − wvᴴ, so it is semidefinite by construction.
    """
    indices, _, size, _ = factors.shape
    heard = factors[:, :-1].conj().mT @ id_columns.mT[..., None]
    heard = heard / np.linalg.norm(heard, axis=2, keepdims=True)
    beams = factors[:, :-1] @ heard
    rest = np.concatenate([factors[:, :-1] - beams @ heard.conj().mT, factors[:, -1:]], axis=1)
    # The triangle of a QR factorisation has the same Σ uuᴴ in only n rows.
    triangle = np.linalg.qr(rest.mT.reshape(indices, -1, size), mode="r")
    return beams[..., 0], np.asarray(triangle)


def fit_schedule(batch: Batch, candidate: Candidate, fill: bool) -> tuple[Array, Array, Array]:
    """The nearest O, α and t_u that keep to (5) and (6); with `fill`, α takes the whole band."""
    bits, airtime = np.clip(candidate.bits, batch.min_bits, batch.max_bits), candidate.airtime
    wanted, budget = physics.server_time(batch, bits)[:, None], batch.time_budgets[:, -1:]
    if batch.offload_time is None:
        # Squeezing the airtime is far cheaper than keeping bits back, up to a point.
        wanted = wanted + 0.5 * airtime.sum(1, keepdims=True)
    bits = np.maximum(bits * np.fmin(budget / wanted, 1), batch.min_bits)
    airtime = np.where(bits > 0, airtime, 0)
    total = airtime.sum(1, keepdims=True)
    window = batch.uplink_window(bits)
    if candidate.offload_time is not None:
        window = np.minimum(window, candidate.offload_time)
    if batch.baseline == "equal_bandwidth":
        return bits, np.ones_like(bits) / max(batch.eh_devices, 1), window
    whole_band = total if fill else np.maximum(total, window)
    return bits, airtime / np.where(whole_band > 0, whole_band, 1), window


@np.errstate(all="ignore")
def certify(
    batch: Batch, subspace: Subspace, data: ProblemData, candidate: Candidate, trim: bool = True
) -> Results:
    """Repair, check and bound each member of `candidate`.

    trim: the powers may be lowered as well as raised, and idle bandwidth is handed out.
    """
    bits, shares, offload_time = fit_schedule(batch, candidate, fill=trim)
    rows = (batch.id_downlink @ subspace.basis.conj()).mT
    beams, energy_beams = (b @ subspace.basis.mT for b in rank_one_factors(candidate.factors, rows))
    if batch.baseline == "isotropic":
        energy_beams = candidate.factors[:, -1, :1, :1] * np.eye(subspace.basis.shape[1])
    spent = physics.spent_energy(batch, batch, bits, shares, offload_time)
    gain, beams = _powered(batch, beams, energy_beams, spent, trim)
    energy_beams, factors = gain * energy_beams, gain[:, None] * candidate.factors
    slack = slacks(batch, batch, beams, bits, shares, offload_time, energy_beams=energy_beams)
    holds = (np.concatenate(list(slack.values()), axis=1) >= -TOLERANCE).all(1)
    transmitted = [physics.transmit_energy(batch, part) for part in (beams, energy_beams)]
    breakdown = np.stack([*transmitted, physics.fog_energy(batch, bits)], axis=1)
    energy = np.where(holds & np.isfinite(breakdown).all(1), breakdown.sum(1), np.inf)

    subspace = (
        subspace
        if candidate.moment_factors is None
        else subspace.with_second_moments(candidate.moment_factors)
    )
    bound, multipliers = lower_bound(batch, subspace, data, candidate.multipliers, bits)
    if batch.hardware:
        energy[_unpaid(batch, data, multipliers, slack, spent) > TOLERANCE * energy] = np.inf
    hopeless = bound > batch.upper_bound[:, 0]
    if batch.hardware and np.isinf(energy[~hopeless]).any():
        hopeless |= np.isinf(energy) & proves_infeasible(
            batch, subspace, data, candidate.multipliers
        )
    energy[hopeless] = bound[hopeless] = np.inf
    design = (beams, energy_beams, bits, shares, offload_time[:, 0].copy())
    notes = np.full(batch.size, "", object)
    multipliers = reported_multipliers(batch, data, multipliers)
    results = Results(
        energy, bound, breakdown, *design, multipliers, subspace.basis, factors, notes
    )
    return clip_bound(results)


def _unpaid(
    batch: Batch, data: ProblemData, multipliers: Array, slack: dict[str, Array], spent: Array
) -> Array:
    """What a design saves by passing a limit or a curve's end within the tolerance, in joules.

    At the edge of feasibility that can be anything, and then its energy means nothing.
    """
    over = np.zeros(multipliers.shape)
    rows = data.budget_rows
    if batch.harvester is not None:
        over[:, batch.id_devices : rows.start] = (
            spent - batch.frame_time * batch.harvester[..., 1, -1]
        )
    for name, first in (("power", rows.stop), ("antenna_power", rows.stop + 1)):
        if name in slack:
            limits = slice(first, first + slack[name].shape[1])
            over[:, limits] = slack[name] * data.constant[:, limits]
    return np.vecdot(multipliers, np.maximum(over, 0))


def reported_multipliers(batch: Batch, data: ProblemData, multipliers: Array) -> Array:
    """Those of the rows up to the power limits, with all that a device pays for a joule as μ."""
    limited = batch.max_power is not None or batch.max_antenna_power is not None
    reported = multipliers[:, : data.budget_rows.stop + limited * batch.limits.shape[1]].copy()
    if batch.harvester is not None:
        reported[:, batch.id_devices : data.budget_rows.start] = data.marginal_costs(multipliers)[0]
    return reported


def _powered(
    batch: Batch, beams: Array, energy_beams: Array, spent: Array, trim: bool
) -> tuple[Array, Array]:
    """The least common amplitude gain that meets (4), and the beams, raised further to meet (2).

    Where the beams feed harvesters, noise can be 1e-10 of what an ID device hears. A common gain
    mends an SINR through the noise alone, so it would turn rounding into real energy.
    """
    links = worst_downlinks(batch, batch, beams, energy_beams, least_sinr=False)
    target, noise = physics.sinr_target(batch), physics.noise_power(batch)
    signal, interference = physics.signal_and_interference(links, beams, energy_beams=energy_beams)
    heard = physics.received_power(links.eh_downlink, np.concatenate([beams, energy_beams], axis=1))
    needed = physics.needed_power(batch, spent)
    for_data = noise / np.maximum(signal / target - interference, noise)
    factor = np.hstack([for_data, np.where(needed > 0, needed / heard.sum(2), 0)]).max(1)
    gain = np.sqrt(factor if trim else np.maximum(factor, 1))[:, None, None]
    beams, energy_beams = gain * beams, gain * energy_beams

    # Power control: the least rise of each beam that covers the deficits and the others' rises.
    for _ in range(1 if batch.channel_error is None else 20):
        signal, interference = physics.signal_and_interference(
            links, beams, energy_beams=energy_beams
        )
        deficit = np.maximum(interference + noise - signal / target, 0)
        if not (deficit > 1e-15 * interference).any():
            break
        own = np.eye(batch.id_devices, dtype=bool)
        coupling = physics.received_power(links.id_downlink, beams)
        coupling *= np.where(own, 1 / target[..., None], -1)
        rise = batched_lapack(np.linalg.solve, coupling, deficit[..., None])
        beams = beams * np.sqrt(1 + np.fmax(rise, 0))
        links = worst_downlinks(batch, batch, beams, energy_beams, least_sinr=False)
    return gain, beams
