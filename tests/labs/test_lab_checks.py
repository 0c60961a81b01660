"""The self-checks pass right answers, and say something useful about wrong ones."""

import re
import subprocess
import sys
import warnings

import cvxpy as cp
import numpy as np
import pytest
from lab_masters import MISTAKES, SOLUTIONS, edited, student

import swiptfog_lib as sf


@pytest.fixture
def verdict(capsys):
    def run(task, function):
        sf.labs.check(task, function)
        printed = capsys.readouterr()
        assert printed.err == ""
        return printed.out

    return run


def test_four_labs_have_five_tasks_each():
    assert list(SOLUTIONS) == [f"{lab}.{task}" for lab in "1234" for task in "12345"]
    assert {task for task, *_ in MISTAKES} == set(SOLUTIONS)


@pytest.mark.parametrize(("task", "right", "wrong", "hint"), MISTAKES)
def test_a_usual_mistake_gets_its_own_hint(verdict, task, right, wrong, hint):
    said = verdict(task, student(task, edited(task, right, wrong)))
    assert said.startswith(f"✗ Task {task}")
    assert hint in said


@pytest.mark.parametrize(
    ("task", "one_way", "another"),
    [
        ("1.3", "return np.sqrt(powers)", "return 1j * np.sqrt(powers)"),
        ("1.4", "return (unit", "return (np.exp(1j * np.arange(robots)) * unit"),
        pytest.param(
            "2.2", "[cp.Variable(shape", "[10 * cp.Variable(shape", marks=pytest.mark.slow
        ),
        ("2.3", "[cp.real(cp.diag(sum(matrices))) <=", "[cp.diag(cp.real(sum(matrices))) <="),
        ("2.5", "return beams, (", "return list(-beams), (1j * "),
        ("3.1", ".real + 1", " + 1"),
    ],
)
def test_another_right_answer_passes(verdict, task, one_way, another):
    assert verdict(task, student(task, edited(task, one_way, another))).startswith("✓")


@pytest.mark.parametrize("task", SOLUTIONS)
def test_an_untouched_task_is_not_attempted_and_earns_nothing(verdict, task):
    def untouched(*arguments):
        raise NotImplementedError()

    assert verdict(task, untouched) == f"○ Task {task}: not attempted yet.\n"
    with pytest.raises(AssertionError, match="not attempted"):
        sf.labs.grade(task, untouched, seed=1)


@pytest.mark.parametrize("task", SOLUTIONS)
def test_nonsense_gets_a_few_lines_and_no_traceback(verdict, task):
    for nonsense in (None, 0, "text", [], (np.nan, [[1], [2, 3]]), (1, 2, 3)):
        said = verdict(task, lambda *arguments, answer=nonsense: answer)
        assert said.startswith("✗")
        assert len(said.splitlines()) <= 3


@pytest.mark.parametrize("task", ["1.1", "1.5", "2.4", "3.1", "3.4", "4.2", "4.5"])
def test_replaying_the_visible_answers_fails_on_other_draws(verdict, task):
    solution, answers = student(task), []

    def recording(*arguments):
        answers.append(solution(*arguments))
        return answers[-1]

    assert verdict(task, recording).startswith("✓")
    with pytest.raises(AssertionError, match="wrong on input 1"):
        sf.labs.grade(task, lambda *arguments: answers.pop(0), seed=1)


def test_an_error_names_the_students_line(verdict):
    def ranks(values, range_db):
        return np.linalg.eigvalsh(values[0, 0])

    said = verdict("2.4", ranks)
    assert "Your code raised LinAlgError" in said
    assert said.endswith("In ranks: return np.linalg.eigvalsh(values[0, 0])\n")


def test_noise_and_spoilt_arguments_cost_nothing(verdict):
    solution = student("4.2")

    def untidy(airtime, *rest):
        warnings.warn("untidy", stacklevel=1)
        print("debugging", file=sys.stderr)
        shares = solution(airtime, *rest)
        airtime[:] = 0
        return shares

    assert verdict("4.2", untidy).endswith("right on all 13 inputs.\n")


def test_the_library_may_not_do_the_task_even_through_a_helper(verdict):
    source = """
def helper(*arguments):
    return [sf.lambert_rate(each) for each in arguments]
def sending_rates(*arguments):
    return helper(*arguments)
"""
    assert "without the library's lambert_rate" in verdict("3.1", student("3.1", source))


def test_a_helper_of_ones_own_may_share_a_name_with_the_library(verdict):
    source = edited("3.1", "(lambertw((x - 1) / np.e).real + 1)", "lambert_rate(lambertw, x)")
    source += "\ndef lambert_rate(w, x):\n    return w((x - 1) / np.e).real + 1"
    assert verdict("3.1", student("3.1", source)).startswith("✓")


def test_a_loop_around_the_block_that_never_stops_is_told_its_first_fault(verdict):
    def endless(block, caps):
        while True:
            block(caps, 0 * caps, 0.1)

    assert "In call 1 of `block`, the shares are" in verdict("4.3", endless)


@pytest.mark.parametrize(
    "stop", ["for _ in range(15)", "for _ in range(100)", "while high - low > 1e-6", "while True"]
)
def test_a_search_on_a_log_scale_is_not_told_to_use_one(verdict, stop):
    said = verdict("3.3", student("3.3", edited("3.3", "for _ in range(32)", stop)))
    assert said.startswith("✗")
    assert "logarithmic" not in said


def test_a_near_miss_is_shown_with_enough_digits_to_see_it(verdict):
    solution = student("4.2")
    said = verdict("4.2", lambda *arguments: solution(*arguments) + 3e-6)
    yours, mine = re.search("You gave (.*) as the shares; I expected (.*)\\.", said).groups()
    assert yours != mine
    assert "3.0e-06 off" in said


def test_attempt_waits_for_unwritten_code_and_hides_no_other_error(capsys):
    def reach():
        raise NotImplementedError()

    with sf.labs.attempt():
        reach()
    assert capsys.readouterr().out.startswith("Waiting for reach")
    with pytest.raises(KeyError), sf.labs.attempt():
        raise KeyError


def test_bad_arguments_are_named():
    block = sf.labs.main_block(sf.Scenario(), sf.draw_channels())
    for message, call in {
        "task must be one of": lambda: sf.labs.check(1.1, abs),
        "no brackets": lambda: sf.labs.check("1.1", np.zeros(3)),
        "seed": lambda: sf.labs.grade("1.1", abs, seed=0),
        "seconds": lambda: sf.labs.attempt(0).__enter__(),
        "no EH devices": lambda: sf.labs.main_block(sf.Scenario(), sf.draw_channels(eh_devices=0)),
        r"shares must have shape \(2,\)": lambda: block([1], [0, 0], 0.1),
        "penalty": lambda: block([0.5, 0.5], [0, 0], 0),
    }.items():
        with pytest.raises(ValueError, match=message):
            call()


def test_the_checks_need_no_nbgrader():
    program = """
import sys
sys.modules["nbgrader"] = None
import swiptfog_lib as sf
for lab in "1234":
    sf.labs.check(lab + ".1", lambda *arguments: None)
"""
    run = subprocess.run([sys.executable, "-X", "utf8", "-c", program], capture_output=True)
    assert run.returncode == 0, run.stderr
    assert run.stdout.count(b"Task") == 4


@pytest.mark.slow
def test_a_solver_that_gives_up_once_does_not_fail_a_right_model(verdict, monkeypatch):
    solve = cp.Problem.solve

    def fickle(problem, **options):
        if options == {"solver": cp.CLARABEL}:
            raise cp.SolverError
        return solve(problem, **options)

    monkeypatch.setattr(cp.Problem, "solve", fickle)
    scaled = edited("2.2", "[cp.Variable(shape", "[10 * cp.Variable(shape")  # It needs a solver.
    assert verdict("2.2", student("2.2", scaled)).startswith("✓")
