"""From a solver's raw output to a checked design and a proven lower bound.

Nothing here trusts the solver. The primal point is turned into beamforming vectors, made
feasible, and checked against (P0) on the whole array. The multipliers are made dual feasible and
give a bound by weak duality. See section 5 of docs/fast-method.md.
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


@np.errstate(all="ignore")
def certify(
    batch: Batch, subspace: Subspace, data: ProblemData, candidate: Candidate, trim: bool = True
) -> Results:
    """Recover a design from each problem's candidate, check it, and bound the optimum.

    With `trim`, the powers may be lowered as well as raised, and unused bandwidth is shared out.
    Without it, the design stays as close to the candidate as feasibility allows.
    """
    # Recover a design: the schedule, the beamformers, and then their powers.
    basis = subspace.basis
    bits, shares, t_u = fit_schedule(batch, candidate, fill=trim)
    recovered = recover_rank_one(candidate.factors, batch.id_downlink @ basis.conj())
    beams, energy_beams = (rows @ basis.mT for rows in recovered)
    if batch.baseline == "isotropic":
        energy_beams = candidate.factors[:, -1, :1, :1] * np.eye(basis.shape[1])
    consumed = physics.spent_energy(batch, batch, bits, shares, t_u)
    gain, beams = _fit_powers(batch, beams, energy_beams, consumed, trim)
    energy_beams, factors = gain * energy_beams, gain[:, None] * candidate.factors

    # Check it against (P0). Its energy is then an upper bound on the optimum.
    slack = slacks(batch, batch, beams, energy_beams, bits, shares, t_u)
    feasible = (np.concatenate(list(slack.values()), axis=1) >= -TOLERANCE).all(1)
    transmitted = [physics.transmit_energy(batch, part) for part in (beams, energy_beams)]
    breakdown = np.array([*transmitted, physics.fog_energy(batch, bits)]).T
    energy = np.where(feasible & np.isfinite(breakdown).all(1), breakdown.sum(1), np.inf)

    # Bound the optimum from below, or prove that there is none.
    if candidate.moment_factors is not None:
        subspace = subspace.with_second_moments(candidate.moment_factors)
    bound, y = lower_bound(batch, subspace, data, candidate.multipliers, bits)
    infeasible = bound > batch.upper_bound[:, 0]
    if batch.hardware:
        # Reject a design that saves a noticeable energy by exceeding a limit within the tolerance.
        saving = np.vecdot(y, _violations(batch, data, slack, consumed))
        energy[saving > TOLERANCE * energy] = np.inf
        if np.isinf(energy[~infeasible]).any():
            proved = proves_infeasible(batch, subspace, data, candidate.multipliers)
            infeasible |= np.isinf(energy) & proved
    energy[infeasible] = bound[infeasible] = np.inf
    design = (beams, energy_beams, bits, shares, t_u[:, 0].copy())
    y, notes = reported_multipliers(batch, data, y), np.full(batch.size, "", object)
    return clip_bound(Results(energy, bound, breakdown, *design, y, basis, factors, notes))


def fit_schedule(batch: Batch, candidate: Candidate, fill: bool) -> tuple[Array, Array, Array]:
    """O, α and t_u near the candidate's that meet the time budgets. With `fill`, Σα = 1."""
    bits = candidate.bits.clip(batch.min_bits, batch.max_bits)
    needed, budget = physics.server_time(batch, bits)[:, None], batch.time_budgets[:, -1:]
    if batch.offload_time is None:
        # Under OOT the server and the uplink share the frame. Shortening the airtime costs far less
        # than offloading less, so the bits are cut only if they leave under half of the airtime.
        needed = needed + 0.5 * candidate.airtime.sum(1, keepdims=True)
    bits = np.maximum(bits * np.fmin(budget / needed, 1), batch.min_bits)
    window = batch.uplink_window(bits)
    if candidate.offload_time is not None:
        window = np.minimum(window, candidate.offload_time)
    if batch.baseline == "equal_bandwidth":
        return bits, np.ones_like(bits) / max(batch.eh_devices, 1), window
    airtime = np.where(bits > 0, candidate.airtime, 0)
    total = np.maximum(airtime.sum(1, keepdims=True), 0 if fill else window)
    return bits, airtime / np.where(total > 0, total, 1), window


def recover_rank_one(factors: Array, id_channels: Array) -> tuple[Array, Array]:
    """Rank-one recovery (F15): rows w = Wg/√(gᴴWg), and energy beams for Λ + Σ(W − wwᴴ).

    The total covariance and every SINR are unchanged. With W = LLᴴ and v = Lᴴg/‖Lᴴg‖, w = Lv, and
    the remainder has the factor L − wvᴴ, so it is positive semidefinite by construction.
    """
    problems, _, n, _ = factors.shape
    L = factors[:, :-1]
    v = L.conj().mT @ id_channels[..., None]
    v = v / np.linalg.norm(v, axis=2, keepdims=True)
    beams = L @ v
    rest = np.concatenate([L - beams @ v.conj().mT, factors[:, -1:]], axis=1)
    # The triangular factor of a QR factorisation gives the same Σ uuᴴ with only n rows.
    return beams[..., 0], np.asarray(np.linalg.qr(rest.mT.reshape(problems, -1, n), mode="r"))


def _fit_powers(
    batch: Batch, beams: Array, energy_beams: Array, consumed: Array, trim: bool
) -> tuple[Array, Array]:
    """The least common amplitude gain that meets (4), and the beams, raised further to meet (2).

    A common gain improves an SINR only against the noise, which can be 1e-10 of the interference
    when the beams also supply EH devices. Mending a rounding error that way would waste energy,
    so the SINR constraints are met by power control on the single beams.

    The returned beams include the gain. The caller applies it to the energy beams. Upper limits on
    power are not enforced here, so a design that the gain takes past one fails the check.
    """
    links = worst_downlinks(batch, batch, beams, energy_beams, least_sinr=False)
    target, noise = physics.sinr_target(batch), physics.noise_power(batch)
    signal, leak = physics.signal_and_interference(links, beams, energy_beams=energy_beams)
    received = physics.received_power(links.eh_downlink, np.concatenate([beams, energy_beams], 1))
    needed = physics.needed_power(batch, consumed)
    # The factor on all powers that each device needs. An SINR target asks for at most 1, since
    # a deficit is left to the power control below.
    for_sinr = noise / np.maximum(signal / target - leak, noise)
    for_energy = np.where(needed > 0, needed / received.sum(2), 0)
    factor = np.concatenate([for_sinr, for_energy], axis=1).max(1)
    gain = np.sqrt(factor if trim else np.maximum(factor, 1))[:, None, None]
    beams, energy_beams = gain * beams, gain * energy_beams

    # Solve for the relative rise of each beam's power that covers its own deficit and the others'
    # rises. Under a channel error the worst channels move with the beams, so this is repeated.
    for _ in range(1 if batch.channel_error is None else 20):
        signal, leak = physics.signal_and_interference(links, beams, energy_beams=energy_beams)
        deficit = np.maximum(leak + noise - signal / target, 0)
        if not (deficit > 1e-15 * leak).any():
            break
        coupling = physics.received_power(links.id_downlink, beams)
        coupling *= np.where(np.eye(batch.id_devices), 1 / target[..., None], -1)
        rise = batched_lapack(np.linalg.solve, coupling, deficit[..., None])
        beams = beams * np.sqrt(1 + np.fmax(rise, 0))
        links = worst_downlinks(batch, batch, beams, energy_beams, least_sinr=False)
    return gain, beams


def _violations(batch: Batch, data: ProblemData, slack: dict[str, Array], consumed: Array) -> Array:
    """How far the design exceeds each power limit and each harvester's highest output, by row.

    Weighted by the multipliers, this is the energy saved by using the check's tolerance. At the
    boundary of feasibility that saving is unbounded, and `certify` then rejects the design.
    """
    excess, budgets = np.zeros(data.constant.shape), data.budget_rows
    if batch.harvester is not None:
        most = batch.frame_time * batch.harvester[..., 1, -1]
        excess[:, batch.id_devices : budgets.start] = consumed - most
    for name, first in (("power", budgets.stop), ("antenna_power", budgets.stop + 1)):
        if name in slack:
            rows = slice(first, first + slack[name].shape[1])
            excess[:, rows] = slack[name] * data.constant[:, rows]
    return np.maximum(excess, 0)


def reported_multipliers(batch: Batch, data: ProblemData, y: Array) -> Array:
    """The multipliers that `Duals` shows: those of the rows up to the power limits.

    With a harvester's curve, μ is the sum over all the rows of that device's curve. `make_solution`
    splits the result by position, and reads all that follows the total limit as the antennas'.
    """
    limited = batch.max_power is not None or batch.max_antenna_power is not None
    reported = y[:, : data.budget_rows.stop + limited * batch.limits.shape[1]].copy()
    if batch.harvester is not None:
        reported[:, batch.id_devices : data.budget_rows.start] = data.marginal_costs(y)[0]
    return reported
