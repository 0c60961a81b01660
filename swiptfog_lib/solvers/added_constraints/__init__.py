"""The CVXPY model in SI units, open to a user's own constraints. See docs/constraints.md."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import Any

import cvxpy as cp
import numpy as np

from ...certification.feasibility import infeasibility
from ...channels import Channels
from ...design import check_network
from ...errors import AccuracyError, InfeasibleError
from ...problem.batch import make_batch
from ...scenario import Scenario
from ...solution import Solution, make_solution
from ...validation import complex_array, flag, one_of
from ..branch_and_bound import solve_branch_and_bound, with_envelopes
from ..conic.attempts import solve_conic
from ..conic.blocks import check_size
from ..diagnosis import with_cause
from ..dispatch import ALLOWED_GAP, Plan, apply_gap_tolerance
from ..rank_one import RANK_NOTE, refine_rank_one
from .constraint_set import ConstraintSet
from .quantities import Quantities
from .solver import AddedSolver

SPAN_NOTE = (
    "reduce=True kept the beams in the span of the channels, while the bound is for the whole "
    "array; reduce=False can close the gap"
)


class Model:
    """The semidefinite relaxation, (P1) or (Q1), to which you can add constraints.

    Make one with `build_fot` or `build_oot`. Write CVXPY constraints on its attributes, which are
    in SI units, and pass them to `solve`.

    Attributes
    ----------
    covariance : cvxpy.Expression, shape (antennas, antennas)
        The transmit covariance Σ Wⱼ + Λ, W.
    antenna_power : cvxpy.Expression, shape (antennas,)
        The diagonal of `covariance`, W.
    beam_matrices : list of cvxpy.Expression, each of shape (antennas, antennas)
        Wⱼ, which stands for wⱼwⱼᴴ, for each ID device, W.
    energy_covariance : cvxpy.Expression, shape (antennas, antennas)
        Λ, the covariance of the energy signal, W.
    offloaded_bits : cvxpy.Expression, shape (EH devices,)
        O, bit.
    airtime : cvxpy.Expression, shape (EH devices,)
        α·t_u, s.
    bandwidth_shares : cvxpy.Expression, shape (EH devices,)
        α. Only under FOT: under OOT it is not convex, so use `airtime`.
    offload_time : float or cvxpy.Expression
        t_u, s. Under OOT it is what the fog server leaves of the frame.
    energy : cvxpy.Expression
        The objective f₀, J.
    constraints : list of cvxpy.Constraint
        Empty at first. Constraints that you append to it apply to every `solve`.

    Notes
    -----
    A constraint on `covariance` always survives rank-one recovery. One on a single Wⱼ or on Λ may
    not, and if no beams come close to the lower bound, `solve` raises `AccuracyError`.

    Examples
    --------
    >>> import swiptfog_lib as sf
    >>> model = sf.build_fot(sf.Scenario(task_bits=20e3), sf.draw_channels(seed=13))
    >>> model.constraints.append(model.offloaded_bits <= 8e3)
    >>> print(f"{model.solve().energy:.2f} J")
    27.85 J
    >>> print(f"{model.offloaded_bits.value.max():.0f} bit")
    8000 bit
    """

    @np.errstate(all="ignore")
    def __init__(
        self,
        scenario: Scenario,
        channels: Channels,
        offload_fraction: float | None,
        mode: str,
        reduce: bool,
    ) -> None:
        check_network(scenario, channels)
        one_of("mode of a model ('binary' is not convex)", mode, ("partial", "local", "offload"))
        fractions = None if offload_fraction is None else [offload_fraction]
        self._network = scenario, channels
        self._plan = Plan("oot" if fractions is None else "fot", mode, None)
        self._batch = batch = make_batch([scenario], [channels], fractions, mode)
        devices = channels.eh_devices + channels.id_devices
        self._reduce = flag("reduce", reduce) and devices < channels.antennas
        check_size(batch, devices if self._reduce else channels.antennas)

        self._quantities = quantities = Quantities(batch)
        *self.beam_matrices, self.energy_covariance = quantities.matrices
        self.covariance = sum(self.beam_matrices, self.energy_covariance)
        self.antenna_power = quantities.antenna_power
        self.offloaded_bits, self.airtime = quantities.bits, quantities.airtime
        server_time = (batch.cycles_per_bit / batch.fog_cpu_rate)[0] @ self.offloaded_bits
        self.offload_time = scenario.frame_time - server_time
        if offload_fraction is not None:
            self.offload_time = offload_fraction * scenario.frame_time
            self.bandwidth_shares = self.airtime / self.offload_time
        fog_energy = np.full(channels.eh_devices, scenario.fog_energy_per_bit) @ self.offloaded_bits
        self.energy = scenario.frame_time * cp.sum(self.antenna_power) + fog_energy
        # Messages replace expressions by these names, so those that contain others come first.
        names = ("energy", "antenna_power", "covariance", "energy_covariance")
        quantities.named = {name: getattr(self, name) for name in names}
        quantities.named |= {f"beam_matrices[{j}]": W for j, W in enumerate(self.beam_matrices)}
        self.constraints: list[Any] = []

    def power_towards(self, channel: Any) -> Any:
        """The power that a receiver with the channel h picks up, hᴴ(Σ Wⱼ + Λ)h.

        Parameters
        ----------
        channel : array_like of complex, shape (antennas,)
            h, as amplitude gains. With a steering vector, the result is the radiation pattern.

        Returns
        -------
        cvxpy.Expression
            A real scalar, W.

        Raises
        ------
        ValueError
            If `channel` has another shape, or is not finite.

        Examples
        --------
        Radiate nothing towards a bystander at 0.3 rad.

        >>> import swiptfog_lib as sf
        >>> model = sf.build_fot(sf.Scenario(task_bits=20e3), sf.draw_channels(seed=13))
        >>> null = model.power_towards(sf.steering_vector(0.3, 6)) == 0
        >>> print(f"{model.solve(null).energy:.2f} J")
        29.54 J
        """
        channel, shape = complex_array("channel", channel), self.covariance.shape[:1]
        if channel.shape != shape:
            raise ValueError(f"channel must have shape {shape}; got {channel.shape}")
        return cp.real(channel.conj() @ self.covariance @ channel)

    @property
    @np.errstate(all="ignore")
    def problem(self) -> Any:
        """The scaled `cvxpy.Problem` with `constraints`, for inspection.

        A harvester's curve appears in it as its concave envelope. If you solve it yourself,
        nothing checks the answer.

        Examples
        --------
        >>> import swiptfog_lib as sf
        >>> sf.build_fot(sf.Scenario(), sf.draw_channels(seed=13)).problem.is_dcp()
        True
        """
        added = ConstraintSet(self._quantities, self.constraints)
        return AddedSolver(with_envelopes(self._batch), added, self._reduce).problem()

    @np.errstate(all="ignore")
    def solve(self, constraints: Any = ()) -> Solution:
        """Solve with added constraints, and check the beamformers against all of them.

        Afterwards the model's expressions and your own variables hold the design's values. Each
        constraint holds its Lagrange multiplier as ``dual_value``, in joules per unit.

        Parameters
        ----------
        constraints : cvxpy.Constraint or iterable of them, optional
            Convex constraints in any units, for this solve only. They are numbered from 0 in
            messages, after those in the attribute `constraints`.

        Returns
        -------
        Solution
            Its ``lower_bound`` holds for every design that meets the added constraints. Its
            ``check()`` covers the scenario only.

        Raises
        ------
        InfeasibleError
            If it is proved that no design meets them all. The message names those in conflict.
        AccuracyError
            If neither a design nor infeasibility could be certified.
        ValueError
            If a constraint is not convex, or CVXPY cannot translate it correctly.

        Examples
        --------
        >>> import swiptfog_lib as sf
        >>> model = sf.build_fot(sf.Scenario(task_bits=20e3), sf.draw_channels(seed=13))
        >>> limit = model.antenna_power <= 3.0
        >>> print(f"{model.solve(limit).energy:.2f} J")
        28.56 J
        >>> print(f"one more watt on each antenna is worth {limit.dual_value.sum():.0f} J")
        one more watt on each antenna is worth 3 J
        """
        alone = isinstance(constraints, cp.Expression) or not isinstance(constraints, Iterable)
        given = [*self.constraints, *([constraints] if alone else constraints)]
        # One that is given twice would get half its multiplier, and an empty one says nothing.
        distinct = {id(c): c for c in given if getattr(c, "size", 1)}
        batch, added = self._batch, ConstraintSet(self._quantities, list(distinct.values()))
        added.validate(self._quantities.typical(batch, 1.0, 0))
        added.clear()
        if proof := infeasibility(batch)[0]:
            raise proof
        convex = partial(solve_conic, solver=partial(AddedSolver, added=added, reduce=self._reduce))
        search = partial(solve_branch_and_bound, solver=convex, batched=False)
        results = search(batch)
        if added.rank_to_blame or batch.channel_error is not None:
            results = refine_rank_one(batch, search, results, ALLOWED_GAP["cvxpy"])
        if self._reduce:
            results.note[:] = SPAN_NOTE
        results, failed = apply_gap_tolerance(results, ALLOWED_GAP["cvxpy"])
        if failed.item() or (results.note.item() == RANK_NOTE and batch.channel_error is None):
            added.clear()
            if isinstance(error := self._plan.solve(batch).errors[0], InfeasibleError):
                raise with_cause(error, self._plan, batch)
            if results.infeasible.item():
                cause = "The network can be served, but not within the added constraints."
                advice = f"Loosen {added.named(added.active)}, or lower sinr_db or task_bits."
                raise InfeasibleError(f"{cause} {advice}", "constraints")
            trouble = added.trouble(results, self._reduce)
            raise AccuracyError(f"The model could not certify an answer: {trouble}.")
        added.restore(results)
        return make_solution(*self._network, replace(self._plan, method="cvxpy"), results)
