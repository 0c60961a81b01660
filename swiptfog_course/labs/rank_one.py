"""The judges of the end of lab 2: numerical rank, and rank-one recovery."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from swiptfog_lib import Channels, db_to_linear, draw_channels, linear_to_db, physics

from .answers import close, compare, hint, listed, numbers, parts
from .task import Array, Function, Mistake, complex_normal

THRESHOLD = 1e-6
# The ranks of the scanners' matrices, the rank or the kind of Λ, and the scale in watts.
SOLUTIONS = (
    ((1, 1), 1, 1),
    ((1, 1, 1), 0, 1),
    ((2, 2), 1, 1),
    ((3, 1), 2, 1),
    ((3,), "shared", 1),
    ((2, 2), "weak", 1e-4),
    ((1, 1, 1), "weak", 1e3),
)


def draw_factors(rng: np.random.Generator, antennas: int, ranks: Sequence[int]) -> list[Array]:
    """For each matrix Σ uuᴴ, its rows u."""
    return [complex_normal(rng, rank, antennas) for rank in ranks]


def gram(rows: Array) -> Array:
    """Σ uuᴴ over the rows u."""
    return rows.mT @ rows.conj()


def ranks(function: Function, rng: np.random.Generator, case: int) -> None:
    antennas, range_db = 5 + case, rng.uniform(25, 45) + (0, 0, 0, 0, -20, 45)[case]
    sizes_db = rng.permutation([0, 10, -50, 30] if case < 4 else [-150, 30, 0][: 7 - case])
    right = rng.permutation([1, 2, 3, antennas] if case < 4 else [4, 3, 1][: len(sizes_db)])
    matrices, levels = [], []
    for rank, size_db in zip(right, sizes_db, strict=True):
        # Eigenvalues lie close to the threshold on both sides. The largest is far below the trace.
        inside = np.append(np.linspace(0, -1, rank - 1), 0.05 - range_db if rank > 1 else 0)
        outside = -0.05 - range_db * np.linspace(1, 1.9, antennas - rank)
        levels.append(np.concatenate([inside, outside]) + size_db)
        basis = np.linalg.qr(complex_normal(rng, antennas, antennas))[0]
        matrices.append(gram(basis * db_to_linear(levels[-1] / 2)[:, None]))
    if case == 3:  # A solver's noise has either sign.
        matrices = [each - 1e-8 * np.trace(each).real * np.eye(antennas) for each in matrices]
    answer, decibels = function(np.array(matrices), range_db), np.array(levels)
    from_sum = linear_to_db(db_to_linear(decibels).sum(1, keepdims=True)) - range_db
    thresholds = {
        "every eigenvalue was counted. They are powers, so the threshold is at 10^(−dB/10) of the "
        "largest, and eigvalsh puts the largest last.": -np.inf,
        "the threshold is relative to the matrix's largest eigenvalue.": -range_db,
        "the threshold is relative to the largest eigenvalue, not to their sum.": from_sum,
        "each matrix has its own largest eigenvalue.": 30 - range_db,
        "eigenvalues are powers: 10^(dB/10), not 10^(dB/20).": decibels[:, :1] - range_db / 2,
    }
    mistakes = {text: (decibels > threshold).sum(1) for text, threshold in thresholds.items()}
    otherwise = "range_db is in dB, and the threshold lies below the largest eigenvalue."
    compare(answer, right, "the ranks", "as ranks", mistakes, otherwise)


def _relaxed(
    rng: np.random.Generator, beam_ranks: tuple[int, ...], energy: Any, size: float
) -> tuple[Channels, list[Array], Array, int]:
    """Channels, the rows behind each matrix, the matrices, and the energy beams that they need."""
    antennas = sum(beam_ranks) + 4
    channels = draw_channels(rng, antennas, 2, len(beam_ranks))
    factors = draw_factors(rng, antennas, beam_ranks)
    fewest = sum(beam_ranks) - len(beam_ranks)
    if energy == "shared":  # Λ lies along a part of W₀ that is orthogonal to its scanner's channel.
        first, second = factors[0][:2] @ channels.id_downlink[0].conj()
        orthogonal = second * factors[0][0] - first * factors[0][1]
        factors.append(orthogonal[None] / np.linalg.norm(orthogonal))
    elif energy == "weak":  # Two directions of its own, just either side of the threshold.
        unused = np.linalg.svd(np.vstack(factors)).Vh[-2:]
        threshold = THRESHOLD * physics.power_gain(np.vstack(factors)).sum()
        factors.append(unused * np.sqrt(threshold * np.array([[1.1], [0.9]])))
        fewest += 1
    else:
        factors.append(complex_normal(rng, energy, antennas))
        fewest += energy
    factors = [np.sqrt(size) * rows for rows in factors]
    # A solver leaves eigenvalues of either sign where there should be zeros.
    rounding = np.diag(1e-10 * size * (-1.0) ** np.arange(antennas))
    return channels, factors, np.array([gram(rows) + rounding for rows in factors]), fewest


def transmit_vectors(function: Function, rng: np.random.Generator, case: int) -> None:
    channels, factors, matrices, fewest = _relaxed(rng, *SOLUTIONS[case])
    scanners, antennas = channels.id_downlink.shape
    first, second = parts(function(channels, matrices), "beams", "energy_beams")
    beams = numbers(first, (scanners, antennas), "the beams", complex)
    has_rows = isinstance(second, list | tuple) or getattr(second, "ndim", 0) > 0
    count = len(second) if has_rows else 1
    if count == 0:
        second = np.zeros((0, antennas))
    energy_beams = numbers(second, (count, antennas), "the energy beams", complex)

    rows = channels.id_downlink
    wanted = [physics.received_power(rows, factors[j])[j].sum() for j in range(scanners)]
    received = physics.received_power(rows, beams).diagonal()
    if not close(received, wanted):
        leading = [np.linalg.svd(each, full_matrices=False) for each in factors[:-1]]
        eigenbeams = np.array([each.S[0] * each.Vh[0] for each in leading])
        text = "the leading eigenvector is enough only at rank one, and here the rank is higher."
        mistakes = {text: physics.received_power(rows, eigenbeams).diagonal()}
        mirrored = physics.received_power(rows, beams.conj()).diagonal()
        advice = hint(received, mistakes) or hint(mirrored, {"the beams are conjugated.": wanted})
        advice = advice or "check the conjugate and the square root in the beam's scale."
        raise Mistake(
            f"The scanners receive {listed(received / wanted)} times the signal that the matrices "
            "gave them.",
            advice,
        )
    total = matrices.sum(0)

    def missing(energy_beams: Array, total: Array = total) -> float:
        """The largest eigenvalue of the error, in units of the threshold."""
        error = gram(beams) + gram(energy_beams) - total
        return np.linalg.norm(error, 2) / (THRESHOLD * np.trace(total).real)

    rule = "an eigenvalue below 10⁻⁶ of the total power, which is tr(Σ Wⱼ + Λ)."
    if missing(energy_beams) > 1:
        advice = "an energy beam is an eigenvector times the square root of its eigenvalue."
        if missing(energy_beams.conj()) <= 1:
            advice = "the energy beams are conjugated. To turn columns into rows, use .T alone."
        elif missing(energy_beams, gram(beams) + matrices[-1]) <= 1:
            advice = "the remainder of each Wⱼ, Wⱼ − wwᴴ, must be added to the energy signal."
        elif count < fewest:
            advice = f"you have dropped an energy beam that is needed. Only drop noise: {rule}"
        raise Mistake("Your vectors do not add up to Σ Wⱼ + Λ.", advice)
    if count > fewest:
        raise Mistake(
            f"You use {count} energy beams where {fewest} would do.",
            f"add up the remainders, factor it once, and drop the noise: {rule}",
        )
