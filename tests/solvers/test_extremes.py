"""Absurd but valid inputs end in a checked answer or one of our errors, with no warning."""

import subprocess
import sys

import pytest

import swiptfog_lib as sf
from swiptfog_lib.scenario import FIELDS

CHANNELS = sf.draw_channels(1, 3, 2, 2)
LIMITS = {"sinr_db": (-300, 300), "harvest_efficiency": (1e-50, 1)}
WAYS = [
    lambda s: sf.solve_oot(s, CHANNELS, mode="binary"),
    lambda s: sf.solve_fot(s, CHANNELS, method="cvxpy"),
    lambda s: sf.solve_fot(s, CHANNELS, method="dual", max_iterations=10),
    lambda s: sf.solve_oot(s, CHANNELS, method="pdd", max_outer=1, max_inner=1),
    lambda s: sf.build_fot(s, CHANNELS).solve(),
]


@pytest.mark.parametrize("end", [0, 1])
@pytest.mark.parametrize("field", FIELDS)
def test_each_field_at_its_limits(field, end):
    scenario = sf.Scenario(**{"task_bits": 20e3, field: LIMITS.get(field, (1e-50, 1e50))[end]})
    for solve in WAYS:
        try:
            solution = solve(scenario)
        except sf.AccuracyError as error:
            assert "could not certify" in str(error)
        else:
            assert solution.check().feasible and solution.lower_bound <= solution.energy


@pytest.mark.parametrize("solve", WAYS)
def test_an_energy_that_overflows(solve):
    with pytest.raises(sf.AccuracyError):
        solve(sf.Scenario(task_bits=1e50, cycles_per_bit=1e50, capacitance=1e50))


STOPPED_WHILE_LOADING = """
import signal, sys, swiptfog_lib as sf

class Stop:
    def find_spec(self, name, *_):
        if name == "cvxpy.atoms":
            sys.meta_path.remove(self)
            signal.raise_signal(signal.SIGINT)

signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job ignores it.
sys.meta_path.insert(0, Stop())
for _ in range(2):
    try:
        print(sf.solve_fot(sf.Scenario(), sf.draw_channels(), method="cvxpy").method)
    except KeyboardInterrupt:
        print("stopped")
"""


def test_an_interrupt_while_cvxpy_loads_does_not_break_it():
    output = subprocess.check_output([sys.executable, "-c", STOPPED_WHILE_LOADING], text=True)
    assert output.split() == ["stopped", "cvxpy"]
