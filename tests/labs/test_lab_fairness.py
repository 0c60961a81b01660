"""Right answers earn their marks however they are written, and broken ones do not."""

import functools
import importlib
import random
import re
import sys
from concurrent.futures import ThreadPoolExecutor

import lab_right_answers
import pytest
from lab_masters import SEEDS, SOLUTIONS, edited, student
from lab_mutants import explained, mutants, outcome

import swiptfog_lib as sf

RIGHT_ANSWERS = [name for name in vars(lab_right_answers) if re.search(r"_\d_\d$", name)]


def task_of(name):
    return name[-3:].replace("_", ".")


def test_every_task_has_another_right_answer():
    assert set(map(task_of, RIGHT_ANSWERS)) == set(SOLUTIONS)


@pytest.mark.slow
@pytest.mark.parametrize("name", RIGHT_ANSWERS)
@pytest.mark.slow
def test_a_right_answer_passes_the_check_and_the_hidden_test(name):
    sf.labs.grade(task_of(name), getattr(lab_right_answers, name), SEEDS[task_of(name)])


@pytest.mark.slow
@pytest.mark.parametrize("task", SOLUTIONS)
def test_a_share_of_the_mutants_is_caught_or_is_known_to_be_right(task):
    every = mutants(task)
    assert explained(task) <= set(every)
    share = random.Random(task).sample(sorted(every), 4 if task in ("4.4", "4.5") else 12)
    outcomes = {label: outcome(task, label, every[label]) for label in share}
    assert {label: result for label, result in outcomes.items() if result.isupper()} == {}


def failing_on(calls):
    """Task 1.1's solution, but wrong in these calls. The first six are the visible inputs."""
    solution, count = student("1.1"), iter(range(100))
    return lambda *arguments: solution(*arguments) * (2 if next(count) in calls else 1)


def test_an_unlucky_hidden_draw_does_not_take_back_a_tick():
    sf.labs.grade("1.1", failing_on({7, 8, 11}), seed=1)


def test_a_kind_that_keeps_failing_loses_the_marks():
    with pytest.raises(AssertionError, match=r"wrong on input 2 of 6 \(hidden inputs\)"):
        sf.labs.grade("1.1", failing_on({7, 8, 9}), seed=1)


def test_what_the_check_refuses_earns_nothing():
    with pytest.raises(AssertionError, match=r"wrong on input 6 of 6\."):
        sf.labs.grade("1.1", failing_on({5}), seed=1)


@pytest.mark.parametrize(
    "earlier_cell",
    [
        "from swiptfog_lib.physics import spent_energy as spent",
        "import swiptfog_lib.physics as p\nspent = getattr(p, 'spent_' + 'energy')",
        "import functools\nspent = functools.partial(sf.physics.spent_energy)",
        "class Mine:\n    f = lambda self, *a: sf.physics.spent_energy(*a)\nspent = Mine().f",
        "def spent(*a):\n    try:\n        return sf.physics.spent_energy(*a)\n    except: pass",
    ],
)
def test_the_library_is_off_limits_under_any_name(earlier_cell):
    line = re.search("spent = .*", SOLUTIONS["1.2"])[0]
    source = edited("1.2", line, "spent = borrowed(scenario, channels, bits, alpha, t_u)")
    function = student("1.2", f"{earlier_cell}\nborrowed = spent\n{source}")
    for wrapped in (function, functools.partial(function)):
        with pytest.raises(AssertionError, match="without the library's spent_energy"):
            sf.labs.grade("1.2", wrapped, seed=1)


@pytest.mark.parametrize(
    ("task", "call", "name"),
    [
        ("1.2", "sf.check_design(scenario, channels, design)", "the library's check_design"),
        ("3.1", "sf.offloading_from_duals(scenario, channels, duals, 1)", "offloading_from_duals"),
        ("3.5", "sf.solve_fot(solution.scenario, solution.channels)", "the library's solve_fot"),
        ("4.2", "import cvxpy; cvxpy.Variable(2)", "without cvxpy"),
    ],
)
def test_the_refusal_names_what_the_student_called(task, call, name):
    with pytest.raises(AssertionError, match=name):
        sf.labs.grade(task, student(task, edited(task, "# BEGIN SOLUTION", call)), seed=1)


def test_a_name_or_a_line_that_never_runs_is_not_a_call():
    unused = "if sweep.physics is None: sf.physics.sinr(scenario, channels, beams)"
    source = "class sweep: physics = 1\n" + edited("1.1", "# BEGIN SOLUTION", unused)
    sf.labs.grade("1.1", student("1.1", source), seed=1)


@pytest.mark.parametrize("package", ["swiptfog_course.labs", "swiptfog_lib.labs"])
def test_the_reference_for_the_shares_is_refused_under_either_name(package):
    best_shares = importlib.import_module(f"{package}.pdd_steps").best_shares

    def share_update(airtime, offload_time, multipliers, penalty, caps):
        return best_shares((airtime - penalty * multipliers) / offload_time, caps)

    with pytest.raises(AssertionError, match="without the checks' own best_shares"):
        sf.labs.grade("4.2", share_update, seed=1)

    def in_a_thread(*arguments):
        with ThreadPoolExecutor(1) as pool:
            return pool.submit(share_update, *arguments).result()

    with pytest.raises(AssertionError, match="without the checks' own best_shares"):
        sf.labs.grade("4.2", in_a_thread, seed=1)


@pytest.mark.parametrize("task", SOLUTIONS)
def test_no_task_may_use_the_checks_own_code(task):
    from swiptfog_course.labs.rank_one import gram

    solution = student(task)

    def answer(*arguments):
        gram(sf.steering_vector([0.0], 2))
        return solution(*arguments)

    with pytest.raises(AssertionError, match="without the checks' own gram"):
        sf.labs.grade(task, answer, seed=1)


def test_every_module_behind_the_public_names_is_off_limits_wherever_it_lies():
    """Each module that a solve runs, unless it defines a public name, is called in an answer."""
    modules = {}

    def record(frame, event, argument):
        if frame.f_globals["__name__"].startswith("swiptfog_lib."):
            modules[frame.f_globals["__name__"]] = frame.f_code.co_filename

    sys.setprofile(record)
    try:
        sf.solve_fot(sf.Scenario(), sf.draw_channels())
    finally:
        sys.setprofile(None)
    public = {getattr(getattr(sf, name), "__module__", "") for name in sf.__all__}
    internal = set(modules) - public - {"swiptfog_lib.physics"} | {sf.solve_fot.__module__}
    assert len(internal) > 5
    for name in internal:
        module = {"__name__": name}
        exec(compile("def helper(*arguments): pass", modules[name], "exec"), module)
        with pytest.raises(AssertionError, match="without the library's helper"):
            sf.labs.grade("4.1", module["helper"], seed=1)


@pytest.mark.parametrize("name", ["swiptfog_lib.lambert", "swiptfog_lib.prices"])
def test_lambert_rate_is_refused_under_either_name(name):
    source = edited("3.1", "# BEGIN SOLUTION", f"from {name} import lambert_rate; lambert_rate(1)")
    with pytest.raises(AssertionError, match="without the library's lambert_rate"):
        sf.labs.grade("3.1", student("3.1", source), seed=1)


def test_an_import_inside_an_answer_is_not_a_call(monkeypatch):
    monkeypatch.delitem(sys.modules, "colorsys", raising=False)
    source = edited("4.1", "# BEGIN SOLUTION", "import colorsys, swiptfog_lib.solvers.pdd")
    sf.labs.grade("4.1", student("4.1", source), seed=1)
