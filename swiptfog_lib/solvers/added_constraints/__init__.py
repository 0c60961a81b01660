"""The CVXPY model in SI units, open to a reader's own constraints. docs/constraints.md explains."""

from collections.abc import Iterable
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
from ..branch_and_bound import solve_branch_and_bound
from ..conic.blocks import check_size
from ..diagnosis import with_cause
from ..dispatch import ALLOWED_GAP, Plan, apply_gap_tolerance
from ..rank_one import RANK_NOTE, refine_rank_one
from .checking import check_convex
from .quantities import Quantities
from .solving import AddedSolver


class Model:
    """The relaxed problem, from `build_fot` or `build_oot`. Write constraints on these:

    covariance: Σ Wⱼ + Λ, (antennas, antennas), W. antenna_power: its diagonal, W.
    beam_matrices: the list of Wⱼ. energy_covariance: Λ.
    offloaded_bits: O. airtime: α·t_u in s. bandwidth_shares: α (FOT only; under OOT it is not
    convex, so use airtime). offload_time: t_u. energy: the objective, J.
    constraints: a list to append to; `solve` uses it with whatever it is given.

    A constraint on `covariance` always survives the recovery of beam vectors. One on a single Wⱼ
    or on Λ may not; if no beams come close to the bound, `solve` raises `AccuracyError`.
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
        self._stack = batch = make_batch([scenario], [channels], fractions, mode)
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
        # Those that contain others come first.
        names = ("energy", "antenna_power", "covariance", "energy_covariance")
        quantities.named = {name: getattr(self, name) for name in names}
        quantities.named |= {f"beam_matrices[{j}]": W for j, W in enumerate(self.beam_matrices)}
        self.constraints: list[Any] = []

    def power_towards(self, channel: Any) -> Any:
        """hᴴ(Σ Wⱼ + Λ)h: the watts that a receiver with channel h picks up."""
        channel = complex_array("channel", channel)
        if channel.shape != self.covariance.shape[:1]:
            raise ValueError(
                f"channel must have shape {self.covariance.shape[:1]}; got {channel.shape}"
            )
        return cp.real(channel.conj() @ self.covariance @ channel)

    @property
    @np.errstate(all="ignore")
    def problem(self) -> Any:
        """The scaled `cvxpy.Problem` with `constraints`, to inspect. `solve` checks its answer.

        A harvester's curve is in it as its concave hull.
        """
        return AddedSolver(self._quantities, self.constraints, self._reduce).problem(self._stack)

    @np.errstate(all="ignore")
    def solve(self, constraints: Any = ()) -> Solution:
        """Solve with `self.constraints` and these, and check the beams against all of them.

        Afterwards the expressions and your own variables hold the design's values, and each
        constraint its `dual_value`, in joules per unit. `check()` covers the scenario only.
        """
        alone = isinstance(constraints, cp.Expression) or not isinstance(constraints, Iterable)
        given = [*self.constraints, *([constraints] if alone else constraints)]
        # One given twice would get half its price. With no EH devices, a limit on them is empty.
        added = list({id(c): c for c in given if getattr(c, "size", 1)}.values())
        for number, constraint in enumerate(added):
            check_convex(number, constraint, self._quantities)
        batch, solver = self._stack, AddedSolver(self._quantities, added, self._reduce)
        solver.forget()
        if proof := infeasibility(batch)[0]:
            raise proof
        search = partial(solve_branch_and_bound, solver=solver, batched=False)
        results = search(batch)
        if solver.rank_to_blame or batch.channel_error is not None:
            results = refine_rank_one(batch, search, results, ALLOWED_GAP["cvxpy"])
        results, failed = apply_gap_tolerance(solver.with_note(results), ALLOWED_GAP["cvxpy"])
        if failed.item() or (results.note.item() == RANK_NOTE and batch.channel_error is None):
            solver.forget()
            error = self._plan.solve(batch).errors[0]
            if isinstance(error, InfeasibleError):
                raise with_cause(error, self._plan, batch)
            if results.infeasible.item():
                raise InfeasibleError(solver.conflict(), "constraints")
            raise AccuracyError(
                f"The model could not certify an answer: {solver.trouble(results)}."
            )
        solver.restore(results)
        return make_solution(*self._network, self._plan.design, self._plan.mode, "cvxpy", results)
