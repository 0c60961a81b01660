"""The two designs of the paper, solved for one network."""

from typing import TYPE_CHECKING, Any

from .channels import Channels
from .design import check_network
from .problem.batch import make_batch
from .scenario import Scenario
from .solution import Solution, make_solution
from .solvers.diagnosis import with_cause
from .solvers.dispatch import Plan, check_offload_fraction, load_cvxpy

if TYPE_CHECKING:
    from .solvers.added_constraints import Model


def solve_fot(
    scenario: Scenario,
    channels: Channels,
    offload_fraction: float = 0.8,
    mode: str = "partial",
    method: str | None = None,
    *,
    baseline: str | None = None,
    **options: Any,
) -> Solution:
    """Minimise the energy with a fixed offloading time (FOT): the paper's problem (P0).

    The beamformers, the energy signal, the offloaded bits and the bandwidth shares are chosen to
    minimise T·(Σ‖w‖² + tr Λ) + β·ΣO, subject to the SINR targets (2), the devices' energy
    constraints (4) and the server's deadline (5).

    Parameters
    ----------
    scenario : Scenario
        The network's parameters.
    channels : Channels
        One channel realisation.
    offload_fraction : float, optional
        t_u/T, the fraction of the frame used for the uplink, strictly between 0 and 1.
    mode : {"partial", "local", "offload", "binary"}, optional
        Whether a device may offload any part of its task, none of it, only all of it, or either
        all or none.
    method : {"fast", "cvxpy", "dual"}, optional
        The interior-point method, the semidefinite relaxation in CVXPY, or the paper's dual
        decomposition (partial mode only). The default is ``"fast"``, or ``"cvxpy"`` under a
        channel error.
    baseline : {"maximum_ratio", "zero_forcing", "isotropic", "equal_bandwidth"}, optional
        Fix one part of the design and optimise the rest. The first two fix the beamformers'
        directions, the third makes Λ a multiple of I, and the last makes all α equal.
    **options
        For ``method="dual"`` only:

        - ``update``: ``"ellipsoid"`` (the default) or ``"subgradient"``;
        - ``tolerance``: the relative gap at which to stop (1e-4);
        - ``max_iterations``: the iteration limit (20,000);
        - ``step``: the first subgradient step, relative to the initial multipliers (0.5).

    Returns
    -------
    Solution
        A design that has been checked against (P0), with a proven lower bound on the optimum.

    Raises
    ------
    InfeasibleError
        If it is proved that no design is feasible.
    AccuracyError
        If the method could not certify its result.
    ValueError
        If an argument is invalid, or the method does not support the mode or the scenario.

    See Also
    --------
    solve_oot : Optimise the offloading time too.
    build_fot : Add constraints of your own.
    compare : Solve many scenarios and channel realisations at once.

    Examples
    --------
    >>> import swiptfog_lib as sf
    >>> scenario, channels = sf.Scenario(task_bits=20e3), sf.draw_channels(seed=13)
    >>> for mode in ("partial", "local", "offload"):
    ...     print(f"{mode}: {sf.solve_fot(scenario, channels, mode=mode).energy:.1f} J")
    partial: 27.7 J
    local: 42.6 J
    offload: 41.0 J
    """
    fractions = [check_offload_fraction(offload_fraction)]
    plan = Plan.checked("fot", mode, method, options, baseline)
    return _solve(scenario, channels, fractions, plan)


def solve_oot(
    scenario: Scenario,
    channels: Channels,
    mode: str = "partial",
    method: str | None = None,
    *,
    baseline: str | None = None,
    **options: Any,
) -> Solution:
    """Minimise the energy with an optimised offloading time (OOT): the paper's problem (Q1).

    This is the problem of `solve_fot` with t_u as one more variable. It is convex in the airtimes
    α·t_u, so the exact methods find its global optimum.

    Parameters
    ----------
    scenario : Scenario
        The network's parameters.
    channels : Channels
        One channel realisation.
    mode : {"partial", "local", "offload", "binary"}, optional
        The offloading mode, as in `solve_fot`.
    method : {"fast", "cvxpy", "pdd"}, optional
        The first two are exact. ``"pdd"`` is the paper's Algorithm 1, penalty dual decomposition
        (partial mode only). The default is ``"fast"``, or ``"cvxpy"`` under a channel error.
    baseline : {"maximum_ratio", "zero_forcing", "isotropic", "equal_bandwidth"}, optional
        Fix one part of the design and optimise the rest, as in `solve_fot`.
    **options
        For ``method="pdd"`` only:

        - ``penalty``, ``multiplier``, ``initial_share``: the first c, λ̃ and α (0.1, 1, 1);
        - ``theta``: the factor on c in a penalty update (0.1);
        - ``tau``, ``tau_decay``, ``threshold_power``: a violation up to τ^power leads to a dual
          update, and τ decays at each outer iteration (1, 0.6, 1/6);
        - ``inner_tolerance``, ``outer_tolerance``: ε₁ in J and ε₂ in s (1e-4, 1e-6);
        - ``max_inner``, ``max_outer``: the iteration limits (50, 200).

    Returns
    -------
    Solution
        A checked design, with a proven lower bound on the optimum.

    Raises
    ------
    InfeasibleError
        If it is proved that no design is feasible.
    AccuracyError
        If the method could not certify its result.
    ValueError
        If an argument is invalid, or the method does not support the mode or the scenario.

    Examples
    --------
    >>> import swiptfog_lib as sf
    >>> solution = sf.solve_oot(sf.Scenario(task_bits=20e3), sf.draw_channels(seed=13))
    >>> print(f"{solution.energy:.1f} J with t_u = {solution.offload_time:.2f} s")
    27.7 J with t_u = 2.00 s
    """
    return _solve(scenario, channels, None, Plan.checked("oot", mode, method, options, baseline))


def build_fot(
    scenario: Scenario,
    channels: Channels,
    offload_fraction: float = 0.8,
    mode: str = "partial",
    *,
    reduce: bool = False,
) -> "Model":
    """Build the semidefinite relaxation (P1) as a CVXPY model, to which you can add constraints.

    Parameters
    ----------
    scenario : Scenario
        The network's parameters.
    channels : Channels
        One channel realisation.
    offload_fraction : float, optional
        t_u/T, strictly between 0 and 1.
    mode : {"partial", "local", "offload"}, optional
        The offloading mode, as in `solve_fot`. Binary offloading is not convex.
    reduce : bool, optional
        Keep the beamformers in the span of the channels. That is faster on a large array, but it
        can miss the optimum under a constraint on single antennas or on other directions. The
        lower bound holds for the whole array either way, so ``gap`` and ``note`` show any loss.

    Returns
    -------
    Model
        The model. Its attributes are CVXPY expressions in SI units, and its ``solve`` method takes
        a list of constraints on them and returns a `Solution`.

    Raises
    ------
    ValueError
        If an argument is invalid, or the model would be too large for memory.

    Examples
    --------
    >>> import swiptfog_lib as sf
    >>> model = sf.build_fot(sf.Scenario(task_bits=20e3), sf.draw_channels(seed=13))
    >>> solution = model.solve([model.antenna_power <= 3.0])
    >>> print(f"{solution.energy:.1f} J, at most {solution.antenna_power.max():.2f} W an antenna")
    28.6 J, at most 3.00 W an antenna
    """
    load_cvxpy()
    from .solvers.added_constraints import Model

    return Model(scenario, channels, check_offload_fraction(offload_fraction), mode, reduce)


def build_oot(
    scenario: Scenario, channels: Channels, mode: str = "partial", *, reduce: bool = False
) -> "Model":
    """Build (Q1), in its convex airtime form, as a CVXPY model to which you can add constraints.

    Parameters
    ----------
    scenario : Scenario
        The network's parameters.
    channels : Channels
        One channel realisation.
    mode : {"partial", "local", "offload"}, optional
        The offloading mode, as in `solve_fot`.
    reduce : bool, optional
        Keep the beamformers in the span of the channels, as in `build_fot`.

    Returns
    -------
    Model
        The model, used like that of `build_fot`. It has no ``bandwidth_shares``, because α is not
        convex in its variables. Write constraints on ``airtime``, which is α·t_u.

    Raises
    ------
    ValueError
        If an argument is invalid, or the model would be too large for memory.

    Examples
    --------
    >>> import swiptfog_lib as sf
    >>> model = sf.build_oot(sf.Scenario(task_bits=20e3), sf.draw_channels(seed=13))
    >>> solution = model.solve([model.offloaded_bits <= 5e3])
    >>> print(f"{solution.offloaded_bits.max():.0f} bits")
    5000 bits
    """
    load_cvxpy()
    from .solvers.added_constraints import Model

    return Model(scenario, channels, None, mode, reduce)


def _solve(
    scenario: Scenario, channels: Channels, fractions: list[float] | None, plan: Plan
) -> Solution:
    """Solve one network as a batch of one, and raise the error if there is no result."""
    check_network(scenario, channels)
    batch = make_batch([scenario], [channels], fractions, plan.mode)
    plan = plan.for_hardware(scenario.hardware)
    errors, results, run = plan.solve(batch)
    if errors[0]:
        raise with_cause(errors[0], plan, batch)
    assert results is not None
    return make_solution(scenario, channels, plan, results, run)
