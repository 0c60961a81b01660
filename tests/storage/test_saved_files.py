"""Files from every format version keep opening, and faulty files are refused with their cause."""

import dataclasses
import json
import pickle
from functools import reduce
from operator import getitem
from pathlib import Path

import numpy as np
import pytest

import swiptfog_lib as sf

# Never regenerate the files in tests/data: they stand for the files that users already have.
SOLUTION = Path(__file__).parents[1] / "data" / "solution-v1.json"
SWEEP = SOLUTION.with_name("sweep-v1.json")
SCENARIO = sf.Scenario(task_bits=[20e3, 30e3], sinr_db=3)


def test_a_version_1_solution_opens():
    solution = sf.load(SOLUTION)
    assert (solution.design, solution.mode, solution.method) == ("oot", "partial", "pdd")
    assert solution.scenario == SCENARIO
    assert (solution.energy, solution.lower_bound) == (86.55152871352733, 86.54678802845973)
    assert solution.offload_time == 1.9943753634949104
    assert solution.breakdown["fog_computing"] == 2.2497902525500075
    assert solution.offloaded_bits.tolist() == [7680.748551648214, 14817.153973851859]
    assert solution.beams[0, 1] == 1.5363061770297262 + 2.95633332006156j
    assert solution.channels.eh_downlink[1, 0].real == 0.004111665846105644
    assert solution.channels.id_positions.tolist() == [[19.13619788384554, 3.4724094170550437]]
    assert solution.duals.energy.tolist() == [11331.201426639545, 19026.319929583253]
    assert solution.duals.bandwidth == 0.10532748667167714
    assert solution.history["update"].tolist() == ["dual"] * 3
    assert solution.history["inner_iterations"].tolist() == [50, 49, 1]
    assert solution.converged and solution.check().feasible


def test_a_version_1_sweep_opens():
    result = sf.load(SWEEP)
    assert (result.design, result.mode, result.method) == ("fot", "offload", "fast")
    assert (result.scenario, result.offload_fraction) == (SCENARIO, 0.8)
    assert (result.parameter, result.values.tolist()) == ("fog_cpu_rate", [1e6, 4e9])
    assert result.status.tolist() == [["infeasible"] * 2, ["solved"] * 2]
    assert np.isnan(result.energy[0]).all()
    assert result.energy[1].tolist() == [130.80403415434716, 160.66617707137854]
    assert result.offloaded_bits[1].tolist() == [[20e3, 30e3]] * 2
    assert result.channels[0] == sf.load(SOLUTION).channels != result.channels[1]


def test_a_version_2_solution_opens():
    solution = sf.load(SOLUTION.with_name("solution-v2.json"))
    curves = [sf.Harvester([1e-3, 2e-3, 8e-3], [3e-4, 1e-3, 4e-3]), sf.Harvester([1e-2], [5e-3])]
    limits = {"max_power": 500, "max_antenna_power": [15, np.inf, 200]}
    assert solution.scenario == SCENARIO.replace(harvester=curves, channel_error=0.02, **limits)
    assert (solution.baseline, solution.energy) == ("equal_bandwidth", 157.56331838476413)
    assert solution.duals.antenna_power[0] == 1.1925834172379244 and solution.check().feasible


def test_a_version_2_sweep_opens():
    result = sf.load(SOLUTION.with_name("sweep-v2.json"))
    assert (result.parameter, result.values.tolist()) == ("max_power", [1, 200, np.inf])
    assert result.status[:, 0].tolist() == ["infeasible", "solved", "solved"]
    assert result.energy[2].tolist() == [86.57275370949517, 111.94460393547905]
    assert result.bandwidth_shares[2, 0].tolist() == [0.24046445032076594, 0.7595355496792341]


def test_a_version_2_comparison_opens():
    result = sf.load(SOLUTION.with_name("comparison-v2.json"))
    assert result.axes["harvester"].labels == ("linear", "measured")
    part = result.select(harvester="measured", scheme="zero_forcing", antennas=3)
    assert part.energy.tolist() == [174.244136939147, 204.64720784410562]
    assert result.cases[1, 1, 1].scenario.harvester.output_power == (3e-4, 1e-3, 4e-3)
    assert result.channels[0, 0, 0, 0].antennas == 2


@pytest.fixture
def refusal(tmp_path):
    def message(content):
        path = tmp_path / "faulty.json"
        path.write_bytes(content)
        with pytest.raises(ValueError) as caught:
            sf.load(path)
        assert str(caught.value).startswith(f"{path}: ")
        return str(caught.value)

    return message


def edited(file, place, value):
    """The file with one entry replaced, or removed if `value` is `...`."""
    document = json.loads(file.read_text())
    parent = reduce(getitem, place[:-1], document)
    parent[place[-1]] = value
    if value is ...:
        del parent[place[-1]]
    return json.dumps(document).encode()


@pytest.mark.parametrize(
    ("file", "place", "value", "cause"),
    [
        (SOLUTION, ["version"], 4, "format version 4, and this release reads up to version 3"),
        (SOLUTION, ["version"], "1", "version must be a whole number"),
        (SOLUTION, ["kind"], "channels", "kind must be one of"),
        (SOLUTION, ["method"], "dual", "method must be one of"),
        (SOLUTION, ["duals", "server"], ..., "duals.server is missing"),
        (SOLUTION, ["beams", "shape"], [3, 1], "beams has shape (3, 1)"),
        (SOLUTION, ["beams", "imag", 0], ..., "beams.imag has 2 entries"),
        (SOLUTION, ["beams", "real", 1], "1.5", "beams.real[1] must be a number"),
        (SOLUTION, ["basis", "shape"], [3, 10**30], "basis.real has 9 entries"),
        (SOLUTION, ["scenario", "bandwidth"], -1, "bandwidth must be finite and above 0"),
        (SOLUTION, ["scenario", "task_bits"], [1, 2, 3], "task_bits has 3 values"),
        (SOLUTION, ["scenario", "sinr_db"], 30, "does not meet the constraints"),
        (SOLUTION, ["energy"], 80, "energy is 80 J, but the design gives 86.55"),
        (SOLUTION, ["energy"], 10**400, "too large"),
        (SOLUTION, ["lower_bound"], 90, "lower_bound must be at most energy"),
        (SOLUTION, ["history", "x"], {"type": "text", "shape": [0], "data": []}, "differ in len"),
        (SWEEP, ["channels", 1], ..., "status has shape (2, 2), but the rest calls for (2, 1)"),
        (SWEEP, ["channels"], [], "at least one draw"),
        (SWEEP, ["channels", 1, "eh_uplink", "real", 0], None, "channels[1]: eh_uplink must be"),
        (SWEEP, ["status", "data", 0], "fine", "each status must be one of"),
        (SWEEP, ["status", "data", 1], "solved", "value 0, draw 1 is solved, but its energy is"),
        (SWEEP, ["values", "data", 0], -1, "fog_cpu_rate must be"),
        (SWEEP, ["options", "step"], 1, "takes no options"),
    ],
)
def test_an_inconsistent_file_is_refused(file, place, value, cause, refusal):
    assert cause in refusal(edited(file, place, value))


def places(value, place=()):
    members = value.items() if isinstance(value, dict) else ()
    for key, member in enumerate(value[:1]) if isinstance(value, list) else members:
        yield (*place, key)
        yield from places(member, (*place, key))


@pytest.mark.parametrize("file", [SOLUTION, SWEEP])
def test_a_wrong_type_anywhere_is_refused(file, refusal):
    for place in places(json.loads(file.read_text())):
        assert refusal(edited(file, place, [[{}]])), place


@pytest.mark.parametrize("file", [SOLUTION, SWEEP])
def test_a_truncated_file_is_refused(file, refusal):
    content = file.read_bytes()
    for length in [*range(1, len(content) - 2, 97), len(content) - 2]:
        assert "cut short" in refusal(content[:length])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"1,2\n3,4\n", "not a file from"),
        (pickle.dumps({"format": "swiptfog"}), "not a file from"),
        (b'{"cells": [], "nbformat": 4}', "not a file from"),
        (b"{\xff\xfe", "not a file from"),
        (b'{"format": "swiptfog", "version": 1, "version": 1}', "version appears twice"),
        (b'{"format": "swiptfog", "version": 7}', "update swiptfog"),
    ],
)
def test_a_foreign_file_is_refused(content, cause, refusal):
    assert cause in refusal(content)


def test_an_editor_s_byte_order_mark_and_line_ends_do_no_harm(tmp_path):
    path = tmp_path / "edited.json"
    path.write_text(SOLUTION.read_text(), "utf-8-sig", newline="\r\n")
    assert sf.load(path).energy == sf.load(SOLUTION).energy


def test_save_refuses_what_load_would(tmp_path):
    with pytest.raises(ValueError, match="energy is 1 J"):
        sf.save(dataclasses.replace(sf.load(SOLUTION), energy=1.0), tmp_path / "a.json")
    with pytest.raises(ValueError, match="a Solution or a SweepResult; got a str"):
        sf.save("a.json", sf.load(SOLUTION))
    assert not list(tmp_path.iterdir())


def test_a_missing_file_and_a_folder_are_named(tmp_path):
    with pytest.raises(FileNotFoundError, match="absent"):
        sf.load(tmp_path / "absent.json")
    with pytest.raises(ValueError, match="folder"):
        sf.load(tmp_path)
