"""The judges of lab 2's model. Those of rank-one recovery have their own file.

An optimum can hide a wrong constraint: Λ may be zero there. So the constraints are tried on
designs that lie just inside and just outside each of them.
"""

from typing import Any

import cvxpy as cp
import numpy as np

import swiptfog_lib as sf
from swiptfog_lib import physics

from .answers import compare, parts
from .rank_one import draw_factors, gram, ranks, transmit_vectors
from .task import Array, Function, Mistake, Task, complex_normal, draw_scenario

CONJUGATE = "the conjugate is missing or misplaced. In hᴴWh it is on the left."
# The distance from a constraint's boundary: far above Clarabel's error, far below any mistake.
INSIDE, OUTSIDE = 1 - 2e-3, 1 + 2e-3


def _constraints(value: Any) -> list[Any]:
    if not isinstance(value, list | tuple) or not all(isinstance(c, cp.Constraint) for c in value):
        raise Mistake("The constraints should be one flat list of CVXPY constraints.")
    if not all(constraint.is_dcp() for constraint in value):
        raise Mistake(
            "CVXPY cannot see that your constraints are convex.",
            "every one can be linear. Multiply a ratio out; do not divide by a variable.",
        )
    return list(value)


def _matrices(value: Any, count: int, antennas: int) -> list[Any]:
    if not (
        isinstance(value, list | tuple)
        and len(value) == count
        and all(isinstance(m, cp.Expression) and m.shape == (antennas,) * 2 for m in value)
    ):
        raise Mistake(
            f"`matrices` should be a list of {count} CVXPY matrices of shape {(antennas,) * 2} "
            "here: one per scanner, then Λ."
        )
    if not all(matrix.is_complex() for matrix in value):
        raise Mistake("Your matrices are real, and beams need phases. Use hermitian=True.")
    if len({id(matrix) for matrix in value}) < count:
        raise Mistake("Your list holds one matrix several times. Make a new variable for each.")
    if not all(matrix.is_affine() for matrix in value):
        raise Mistake("Each matrix should be a variable. It takes the place of wwᴴ.")
    return list(value)


def _violation(constraint: Any) -> float:
    if isinstance(constraint, cp.PSD):  # CVXPY's own measure sees only the real part.
        return -np.linalg.eigvalsh(constraint.expr.value).min()
    return np.max(constraint.violation())


def _allows(matrices: list[Any], constraints: list[Any], values: Array) -> bool:
    """Whether the constraints can hold while the matrices have these values."""
    variables = {variable.id for each in constraints for variable in each.variables()}
    if all(isinstance(matrix, cp.Variable) and not matrix.is_imag() for matrix in matrices):
        for matrix, value in zip(matrices, values, strict=True):
            matrix.value = value
        if variables <= {matrix.id for matrix in matrices}:
            return all(_violation(each) <= 1e-11 for each in constraints)
    # There are variables of the student's own, so a solver looks for the nearest allowed design.
    errors = [cp.vec(m - value, order="C") for m, value in zip(matrices, values, strict=True)]
    distance = cp.norm(cp.hstack([part(e) for e in errors for part in (cp.real, cp.imag)]))
    problem = cp.Problem(cp.Minimize(distance), constraints)
    for options in ({}, {"equilibrate_enable": False, "accept_unknown": True}):
        try:
            return bool(problem.solve(solver=cp.CLARABEL, **options) <= 2e-5 * np.abs(values).max())
        except (cp.SolverError, ValueError, NotImplementedError):
            pass  # Clarabel now and then gives up on a sound Hermitian model.
    raise Mistake(
        "The solver failed on your model.",
        "check that dB and dBm are made linear, and divide each constraint by its minimum "
        "power or by the noise power.",
    )


def received_watts(function: Function, rng: np.random.Generator, case: int) -> None:
    devices, antennas = (3, 1, 5, 4)[case], (4, 5, 6, 4)[case]
    rows, (beams,) = complex_normal(rng, devices, antennas), draw_factors(rng, antennas, [2])
    matrix = cp.Variable((antennas, antennas), hermitian=True)
    # The model will pass sums of variables too.
    answer = function(rows, matrix if case < 2 else 2 * matrix - matrix)
    if not isinstance(answer, cp.Expression):
        raise Mistake(
            f"I expected one CVXPY expression, and got a {type(answer).__name__}.",
            "cp.hstack joins a list of expressions into one.",
        )
    if answer.is_complex():
        raise Mistake("CVXPY takes your expression for complex. Tell it otherwise with cp.real.")
    if not answer.is_affine():
        raise Mistake("Your expression should be linear in the matrix: it needs no abs or square.")
    matrix.value = gram(beams)
    if any(variable is not matrix for variable in answer.variables()):
        raise Mistake("Write the expression in the given matrix, with no variable of your own.")
    mistakes = {
        CONJUGATE: physics.received_power(rows, beams.conj()).sum(1),
        "the conjugate is missing. A device receives hᴴWh, not hᵀWh.": (
            (rows @ beams.T) * (rows @ beams.conj().T)
        ).real.sum(1),
    }
    right = physics.received_power(rows, beams).sum(1)
    compare(answer.value, right, "the powers", "W", mistakes, "row k of the answer is hₖᴴWhₖ.")


def relaxation(function: Function, rng: np.random.Generator, case: int) -> None:
    labels, scanners, antennas = (3, 2, 4)[case], (2, 3, 1)[case], 4 + case % 2
    channels = sf.draw_channels(rng, antennas, labels, scanners)
    scenario = draw_scenario(rng, bandwidth=rng.uniform(1e6, 2e6))
    # Every matrix reaches every device, and each scanner's is also aimed at that scanner.
    factors = 0.3 * complex_normal(rng, scanners + 1, antennas + 2, antennas)
    rows = channels.id_downlink
    factors[:-1, 0] = 3 * rows / np.sqrt(physics.power_gain(rows))[:, None]
    factors *= (1, 0.3, 10)[case]
    design, noise = gram(factors), physics.noise_power(scenario)

    def received(rows: Array) -> Array:
        """Watts, shape (matrices, devices)."""
        return physics.received_power(rows, factors).sum(2)

    at_labels, at_scanners = received(channels.eh_downlink), received(rows)

    def sinr(watts: Array = at_scanners, noise: float = noise) -> Array:
        return watts.diagonal() / (watts.sum(0) - watts.diagonal() + noise)

    def allowed(targets: Array, floors: Array, design: Array = design) -> bool:
        """Whether the model for these linear targets and floors allows the design."""
        decibels = sf.linear_to_db(targets)
        asked = scenario.replace(sinr_db=decibels.item() if scanners == 1 else decibels)
        matrices, constraints = parts(
            function(asked, channels, sf.watts_to_dbm(floors)), "matrices", "constraints"
        )
        matrices = _matrices(matrices, scanners + 1, antennas)
        return _allows(matrices, _constraints(constraints), design)

    targets, floors, own = sinr(), at_labels.sum(0), at_scanners.diagonal()
    of_floors = {
        CONJUGATE: received(channels.eh_downlink.conj()).sum(0),
        "dBm counts from a milliwatt, not a watt.": floors / 1e3,
        "floor_dbm is in dBm. Turn it into watts.": sf.dbm_to_watts(floors),
        "a label harvests the energy signal Λ too.": at_labels[:-1].sum(0),
        "a label harvests every beam, and not Λ alone.": at_labels[-1],
    }
    of_targets = {
        CONJUGATE: sinr(received(rows.conj())),
        "sinr_db is in dB. Make it linear first.": sf.db_to_linear(np.minimum(targets, 100)),
        "δ² is a density, so the noise power is B·δ².": sinr(noise=scenario.noise_psd),
        "the energy signal Λ interferes too.": sinr(at_scanners[:-1]),
        "the other scanners' beams interfere too.": own / (at_scanners[-1] + noise),
        "the other scanners' beams interfere, and so does Λ.": own / noise,
        "a scanner's own beam is not interference.": own / (at_scanners.sum(0) + noise),
    }

    def advice() -> str:
        """Try the floors with almost no SINR targets, and then the reverse."""
        for ask, right, mistakes, subject in (
            (lambda at: allowed(1e-6 * targets, at), floors, of_floors, "labels' minimum powers"),
            (lambda at: allowed(at, 1e-6 * floors), targets, of_targets, "scanners' targets"),
        ):
            if not _is_boundary(ask, right):
                if not ask(1e-6 * right):
                    return "it does so even for requirements near zero. Is a ≥ the wrong way round?"
                otherwise = f"compare your constraints for the {subject} with the model."
                return _boundary_hint(ask, mistakes) or otherwise
        return "add no constraint that the model does not have."

    if not allowed(INSIDE * targets, INSIDE * floors):
        raise Mistake("Your model excludes a feasible design.", advice())
    for label, raised in enumerate(_one_outside(floors)):
        if allowed(0.9 * targets, raised):
            raise Mistake(f"You allow label {label} to fall below its minimum power.", advice())
    for scanner, raised in enumerate(_one_outside(targets)):
        if allowed(raised, 0.9 * floors):
            raise Mistake(f"You allow scanner {scanner} to miss its target.", advice())
    for index, (eigenvalues, vectors) in enumerate(zip(*np.linalg.eigh(design), strict=True)):
        indefinite, name = design.copy(), f"W{index}" if index < scanners else "Λ"
        indefinite[index] -= (eigenvalues[0] + 1e-3 * design.real.max()) * gram(vectors.T[:1])
        if allowed(0.01 * targets, 0.01 * floors, indefinite):
            raise Mistake(f"You allow {name} a negative eigenvalue. Is every matrix ⪰ 0?")


def _one_outside(boundary: Array) -> Array:
    """Row k lies just beyond entry k of `boundary`, and well within the others."""
    return boundary * np.where(np.eye(len(boundary)), OUTSIDE, 0.9)


def _is_boundary(allowed: Function, boundary: Array) -> bool:
    return allowed(INSIDE * boundary) and not any(map(allowed, _one_outside(boundary)))


def _boundary_hint(allowed: Function, mistakes: dict[str, Array]) -> str:
    """The hint whose mistake would put the boundary where the student's is, or ""."""
    return next((text for text, at in mistakes.items() if _is_boundary(allowed, at)), "")


def antenna_limits(function: Function, rng: np.random.Generator, case: int) -> None:
    antennas, count = 4 + case, (2, 3, 4, 1)[case]
    limit_dbm = rng.permutation(np.linspace(30, 38, antennas))
    limit_dbm += rng.uniform(-1, 1) - 15 * (case == 3)
    variables = [cp.Variable((antennas, antennas), hermitian=True) for _ in range(count)]
    constraints = _constraints(function(variables, limit_dbm))
    factors = np.array(draw_factors(rng, antennas, [antennas] * count))
    if case == 2:  # All antennas are in phase, so the entries off the diagonal are large.
        factors += 10
    limits = sf.dbm_to_watts(limit_dbm)

    def allowed(watts: Array) -> bool:
        """Whether the constraints let the antennas radiate these powers."""
        scaled = factors * np.sqrt(watts / physics.power_gain(factors.reshape(-1, antennas).T))
        return _allows(variables, constraints, gram(scaled))

    mistakes = {
        "limit_dbm is in dBm. Turn it into watts.": limit_dbm,
        "dBm counts from a milliwatt, not a watt.": sf.db_to_linear(limit_dbm),
    }
    if not allowed(INSIDE * limits) or not allowed(0.1 * limits):
        otherwise = "each antenna has an upper limit of its own, on one entry of the diagonal."
        advice = _boundary_hint(allowed, mistakes) or otherwise
        raise Mistake("Your constraints exclude a design that is within every limit.", advice)
    for antenna, watts in enumerate(_one_outside(limits)):
        if allowed(watts):
            otherwise = "each antenna has its own limit, and carries all the beams and Λ."
            advice = _boundary_hint(allowed, mistakes) or otherwise
            raise Mistake(f"You allow antenna {antenna} to exceed its limit.", advice)


TASKS = (
    Task(received_watts, 4),
    Task(relaxation, 3, seconds=25),
    Task(antenna_limits, 4),
    Task(ranks, 6),
    Task(transmit_vectors, 7),
)
