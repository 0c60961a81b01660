"""Whatever `save` writes, `load` gives back bit for bit."""

import dataclasses
import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis.extra import numpy as arrays

import swiptfog_lib as sf
from swiptfog_lib.storage.values import Node, encode_array
from swiptfog_lib.studies import engine

SCENARIO = sf.Scenario(task_bits=20e3)
CHANNELS = sf.draw_channels(0, antennas=4)
DRAWS = [sf.draw_channels(seed, antennas=4) for seed in range(3)]
UNPLACED = sf.Channels(CHANNELS.eh_downlink, CHANNELS.eh_uplink, CHANNELS.id_downlink)
NO_EH, NO_ID = sf.draw_channels(1, eh_devices=0), sf.draw_channels(1, id_devices=0)


def with_own_constraint():
    model = sf.build_fot(SCENARIO, CHANNELS)
    return model.solve([model.offloaded_bits <= 2000])


RESULTS = {
    "fot": lambda: sf.solve_fot(SCENARIO, CHANNELS),
    "binary": lambda: sf.solve_oot(SCENARIO, CHANNELS, mode="binary"),
    "local": lambda: sf.solve_oot(SCENARIO, CHANNELS, mode="local"),
    "offload": lambda: sf.solve_fot(SCENARIO, CHANNELS, mode="offload", method="cvxpy"),
    "pdd": lambda: sf.solve_oot(SCENARIO, CHANNELS, method="pdd", max_outer=3, max_inner=2),
    "pdd with an empty history": lambda: sf.solve_oot(SCENARIO, NO_EH, method="pdd"),
    "dual": lambda: sf.solve_fot(SCENARIO, CHANNELS, method="dual", max_iterations=20),
    "own constraint": with_own_constraint,
    "no positions": lambda: sf.solve_fot(SCENARIO, UNPLACED),
    "no EH devices": lambda: sf.solve_fot(sf.Scenario(task_bits=[]), NO_EH),
    "no ID devices": lambda: sf.solve_oot(SCENARIO, NO_ID),
    "nothing to do": lambda: sf.solve_oot(sf.Scenario(task_bits=0, circuit_power=0), NO_ID),
    "one antenna": lambda: sf.solve_fot(SCENARIO, sf.draw_channels(0, 1, 1, 1)),
    "per device": lambda: sf.solve_fot(sf.Scenario(task_bits=[0, 3e4], sinr_db=[-3, 5]), CHANNELS),
    "sweep": lambda: sf.sweep(SCENARIO, "sinr_db", [0, 5], [*DRAWS, UNPLACED], "oot"),
    "sweep of the fraction": lambda: sf.sweep(SCENARIO, "offload_fraction", [0.1, 0.9], DRAWS),
    "sweep per device": lambda: sf.sweep(SCENARIO, "task_bits", [1e4, [1e4, 3e4]], DRAWS),
    "sweep with no EH devices": lambda: sf.sweep(SCENARIO, "sinr_db", [0], NO_EH),
    "sweep with infeasible points": lambda: sf.sweep(
        SCENARIO, "fog_cpu_rate", [1e6, 4e9], DRAWS, mode="offload"
    ),
}


def assert_same(first, second):
    assert type(first) is type(second)
    if dataclasses.is_dataclass(first):
        for field in dataclasses.fields(first):
            assert_same(getattr(first, field.name), getattr(second, field.name))
    elif isinstance(first, dict):
        assert_same(list(first.items()), list(second.items()))
    elif isinstance(first, list | tuple):
        for pair in zip(first, second, strict=True):
            assert_same(*pair)
    elif isinstance(first, np.ndarray):
        assert (first.dtype, first.shape) == (second.dtype, second.shape)
        # repr tells -0.0 from 0.0, and takes all NaNs as one.
        assert repr(first.tolist()) == repr(second.tolist())
    else:
        assert repr(first) == repr(second)


@pytest.fixture
def reloaded(tmp_path):
    def through_a_file(result):
        path = tmp_path / "my résultat.json"
        sf.save(result, path)
        json.loads(path.read_text("ascii"), parse_constant=pytest.fail)
        return sf.load(str(path))

    return through_a_file


@pytest.mark.parametrize("name", RESULTS)
def test_every_field_comes_back(name, reloaded):
    result = RESULTS[name]()
    assert_same(reloaded(result), result)


def test_an_interrupted_sweep_comes_back_incomplete(monkeypatch, reloaded):
    solve, calls = engine.solve_batch, []

    def interrupt_the_second(*arguments):
        if calls:
            raise KeyboardInterrupt
        calls.append(1)
        return solve(*arguments)

    monkeypatch.setattr(engine, "solve_batch", interrupt_the_second)
    result = sf.sweep(SCENARIO, "sinr_db", [0, 5], DRAWS, chunk_size=2)
    assert reloaded(result).counts["pending"].tolist() == [1, 3]
    assert_same(reloaded(result), result)


def test_numpy_options_come_back_as_equal_python_values(reloaded):
    options = {
        "max_iterations": np.int32(5),
        "step": np.float32(0.3),
        "tolerance": np.array(1e-3),
        "update": np.str_("subgradient"),
    }
    result = sf.sweep(SCENARIO, "sinr_db", [0], CHANNELS, method="dual", **options)
    expected = {name: value.item() for name, value in options.items()}
    assert_same(reloaded(result).options, expected)


@given(
    arrays.arrays(
        arrays.floating_dtypes(endianness="=", sizes=64)
        | arrays.complex_number_dtypes(endianness="=", sizes=128),
        arrays.array_shapes(min_dims=0, min_side=0, max_side=3),
    )
)
def test_any_floats_survive_strict_json(array):
    text = json.dumps(encode_array(array), allow_nan=False)
    assert_same(Node(json.loads(text)).array(), array)
