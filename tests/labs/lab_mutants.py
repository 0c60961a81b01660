"""Change each model solution in every small way, and see what the checks make of it.

    python tests/labs/lab_mutants.py [TASK...]

A mutant that `check` accepts must be explained in lab_survivors.py, and must earn its marks
from `grade`. The exit code is 1 otherwise.
"""

import ast
import contextlib
import copy
import io
import sys
from collections import Counter
from unittest import mock

from lab_masters import SEEDS, SOLUTIONS, student
from lab_survivors import SURVIVORS

import swiptfog_lib as sf
from swiptfog_course.labs import marking
from swiptfog_lib.scenario import FIELDS

OPERATORS = {
    ast.Add: [ast.Sub, ast.Mult],
    ast.Sub: [ast.Add],
    ast.Mult: [ast.Div, ast.Add],
    ast.Div: [ast.Mult, ast.FloorDiv],
    ast.FloorDiv: [ast.Div],
    ast.Pow: [ast.Mult],
    ast.MatMult: [ast.Mult],
    ast.RShift: [ast.LShift],
    ast.Lt: [ast.LtE, ast.Gt, ast.Eq],
    ast.LtE: [ast.Lt, ast.GtE, ast.Eq],
    ast.Gt: [ast.GtE, ast.Lt, ast.Eq],
    ast.GtE: [ast.Gt, ast.LtE, ast.Eq],
}
# Names that a student might take for one another.
LOOKALIKES = [
    group.split()
    for group in (
        "any all",
        "max min sum mean",
        "maximum minimum",
        "log log2 log10",
        "real imag",
        "zeros ones",
        "eh_uplink eh_downlink id_downlink",
        "eh_devices id_devices",
        "db_to_linear dbm_to_watts",
        "solve_oot solve_fot",
        "build_oot build_fot",
        "server bandwidth",
        "low high middle",
        "too_slow fast middle",
        "T t_u offload_time",
    )
]


def _parsed(text):
    return ast.parse(str(text), mode="eval").body


def _numbers(value):
    if isinstance(value, bool):
        return [not value]
    if isinstance(value, int):
        return [value + 1, value - 1, *([value // 2, 10 * value] if value > 3 else [])]
    return [factor * value for factor in (0.01, 0.1, 0.9, 1.1, 10, 100)] if value else [1e-3, -1.0]


def _lookalikes(name):
    return [other for group in LOOKALIKES if name in group for other in group if other != name]


def _variants(node):
    """What might stand in the place of `node`."""
    match node:
        case ast.BinOp(left, operator, right):
            yield from (ast.BinOp(left, other(), right) for other in OPERATORS[type(operator)])
            yield from (left, right)
        case ast.Compare(left, [operator], right):
            yield from (ast.Compare(left, [other()], right) for other in OPERATORS[type(operator)])
        case ast.UnaryOp(_, operand):
            yield operand
        case ast.Constant(None):
            yield ast.Constant(0)
        case ast.Constant(int() | float() as value):
            yield from (
                _parsed(f"{each:.6g}" if type(each) is float else each) for each in _numbers(value)
            )
        case ast.Name(name, ast.Load()):
            yield from map(ast.Name, _lookalikes(name))
        case ast.Attribute(owner, name, ast.Load()):
            yield from (ast.Attribute(owner, other) for other in _lookalikes(name))
            if name in ("T", "real"):
                yield owner
            if name == "inf":
                yield from (ast.Constant(0), ast.Constant(1))
            if name in FIELDS and ast.unparse(owner).endswith("scenario"):
                yield ast.Constant(getattr(sf.Scenario(), name))  # The paper's number, typed in.
        case ast.Call(function, arguments, keywords):
            yield from arguments[:2]
            if isinstance(function, ast.Attribute):
                yield function.value
                if function.attr == "per_device":  # The first device's value for all.
                    yield _parsed("np.full_like({0}, {0}[0])".format(ast.unparse(node)))
            for dropped in keywords:
                yield ast.Call(function, arguments, [k for k in keywords if k is not dropped])
        case ast.Subscript(whole, _, ast.Load()):
            yield whole
        case ast.Assign() | ast.Expr(ast.Call()) | ast.If() | ast.For() | ast.Break():
            yield ast.Pass()


def mutants(task):
    """Each mutant's source, by a label that shows the change and where it is."""
    tree, found = ast.parse(SOLUTIONS[task]), {}
    lines = ast.unparse(tree).splitlines()
    for node in ast.walk(tree):
        for variant in _variants(node):
            source = ast.unparse(copy.deepcopy(tree, {id(node): variant}))
            changed = zip(lines, source.splitlines(), strict=False)
            for before, after in changed:
                if before != after:
                    label = f"no {before.strip()}" if after.strip() == "pass" else after.strip()
                    if source not in found.values():
                        found[label + " (again)" * (label in found)] = source
                    break
    return found


def judged(task, source):
    """What `check` says. Some mutants never end, so the time limits are cut to a fifth."""
    whole, said = marking._find(task), io.StringIO()
    brief = whole._replace(seconds=whole.seconds / 5)
    with mock.patch.object(marking, "_find", lambda _: brief), contextlib.redirect_stdout(said):
        sf.labs.check(task, student(task, source))
    return said.getvalue()


def outcome(task, label, source):
    said = judged(task, source)
    if not said.startswith("✓"):
        return "endless" if "time limit" in said else "error" if "raised" in said else "wrong"
    try:
        sf.labs.grade(task, student(task, source), SEEDS[task])
    except AssertionError:
        return "✓ BUT NO MARKS"
    return "survives" if label in explained(task) else "UNEXPLAINED"


def explained(task):
    return {label for labels in SURVIVORS.get(task, {}).values() for label in labels}


def main(tasks):
    total = Counter()
    for task in tasks:
        outcomes = {label: outcome(task, label, source) for label, source in mutants(task).items()}
        for label in explained(task):
            if outcomes.get(label) in (None, "endless", "error", "wrong"):
                outcomes[label] = "LISTED BUT NO SURVIVOR"
        counts = Counter(outcomes.values())
        print(f"{task}: {len(outcomes)} mutants, {dict(counts)}", flush=True)
        for label, result in outcomes.items():
            if result.isupper():
                print(f"    {result}: {label}")
        total += counts
    print(f"all: {total.total()} mutants, {dict(total)}")
    return any(result.isupper() for result in total)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:] or SOLUTIONS))
