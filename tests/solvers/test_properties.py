"""What must hold for every network, on seeded random ones."""

from dataclasses import replace

import numpy as np
import pytest
from cases import assert_solves_p0, wide_case
from scipy.stats import unitary_group

import swiptfog_lib as sf
from swiptfog_lib.scenario import FIELDS

pytestmark = pytest.mark.parametrize("seed", range(100, 130))


def solve_or_none(case, **options):
    try:
        return case.solve(**options)
    except sf.InfeasibleError as error:
        assert error.cause == "server"
        return None


def assert_at_most(lower, higher):
    """Each bound is proven, so this holds with no tolerance."""
    assert higher is None or lower.lower_bound <= higher.energy
    assert higher is None or lower.energy <= higher.energy * (1 + 1e-6)


def test_oot_takes_no_more_energy_than_fot(seed):
    case = wide_case(seed, design="fot")
    assert_at_most(solve_or_none(replace(case, design="oot")), solve_or_none(case))


def test_modes_are_ordered(seed):
    case = wide_case(seed)
    partial, binary, local, offload = (
        solve_or_none(case, mode=mode) for mode in ("partial", "binary", "local", "offload")
    )
    assert_solves_p0(binary, case)
    for lower, higher in [(partial, binary), (binary, local), (binary, offload)]:
        assert_at_most(lower, higher)


def test_energy_rises_with_tighter_constraints(seed):
    case = wide_case(seed, mode="partial")
    s = case.scenario
    for harder in [{"sinr_db": np.add(s.sinr_db, 1)}, {"task_bits": np.multiply(s.task_bits, 1.2)}]:
        assert_at_most(case.solve(), replace(case, scenario=s.replace(**harder)).solve())


def test_rotation_phase_and_order_change_nothing(seed):
    case, rng = wide_case(seed, mode="partial"), np.random.default_rng(seed)
    s, c = case.scenario, case.channels
    rotation = unitary_group.rvs(c.antennas, random_state=rng)
    order = {"EH": rng.permutation(c.eh_devices), "ID": rng.permutation(c.id_devices)}
    links = [(c.eh_downlink, "EH"), (c.eh_uplink, "EH"), (c.id_downlink, "ID")]
    channels = sf.Channels(
        *(np.exp(7j * rng.random((len(r), 1))) * r[order[kind]] @ rotation for r, kind in links)
    )
    shuffled = {
        name: np.array(getattr(s, name))[order[about["per"]]]
        for name, about in FIELDS.items()
        if about["per"]
    }
    twin = replace(case, scenario=s.replace(**shuffled), channels=channels)
    assert twin.solve().energy == pytest.approx(case.solve().energy, rel=1e-6)


def test_each_methods_bound_holds_for_the_others_design(seed):
    case = wide_case(seed, size=(3, 2, 2), mode="partial")
    capped = {"method": "dual", "max_iterations": 30}
    if case.design == "oot":
        capped = {"method": "pdd", "max_outer": 2, "max_inner": 2}
    solutions = [case.solve(), case.solve(method="cvxpy"), case.solve(**capped)]
    for solution in solutions:
        assert_solves_p0(solution, case)
    assert max(s.lower_bound for s in solutions) <= min(s.energy for s in solutions) * (1 + 1e-12)
