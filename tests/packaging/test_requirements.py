"""pyproject.toml, the pins and environment.yml say the same thing."""

import ast
import re
import sys
import tomllib
from itertools import chain, product
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
RANGES = [
    Requirement(line)
    for line in chain(PROJECT["dependencies"], *PROJECT["optional-dependencies"].values())
]
PINS = [
    Requirement(line)
    for line in (ROOT / "constraints.txt").read_text().splitlines()
    if not line.startswith("#")
]
# A package's other name, or the package whose own interface is made of it.
COMES_WITH = {
    "PIL": "pillow",
    "skrf": "scikit-rf",
    "traitlets": "ipywidgets",
}
SYSTEMS = [("linux", "x86_64"), ("darwin", "arm64"), ("darwin", "x86_64"), ("win32", "AMD64")]


def test_environment_yml_has_the_ranges_of_pyproject(require):
    listed = require("yaml").safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    assert listed[1:] == [*PROJECT["dependencies"], "pip", {"pip": ["-e ."]}]
    # The pattern by which Binder's repo2docker (2026.4.0) picks the Python that it starts from.
    python = re.match(r"python\s*=+\s*([\d\.]*)", listed[0])
    assert python and python[1] in SpecifierSet(PROJECT["requires-python"])


def test_all_that_the_library_imports_is_declared():
    imported = set()
    for path in ROOT.glob("swiptfog_*/**/*.py"):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                imported |= {alias.name.split(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                imported.add(node.module.split(".")[0])
    imported -= {*sys.stdlib_module_names, "swiptfog_lib", "swiptfog_course"}
    needed = {canonicalize_name(COMES_WITH.get(name, name)) for name in imported}
    assert "ipykernel" in needed
    assert needed - {canonicalize_name(wanted.name) for wanted in RANGES} == set()


def test_pins_are_exact_and_usable_as_constraints():
    for pin in PINS:
        assert [clause.operator for clause in pin.specifier] == ["=="], pin
        assert not pin.extras, pin


@pytest.mark.parametrize(("minor", "system"), list(product(range(11, 15), SYSTEMS)))
def test_every_requirement_has_one_pin_in_its_range(minor, system):
    platform = {
        "python_version": f"3.{minor}",
        "python_full_version": f"3.{minor}.0",
        "sys_platform": system[0],
        "platform_machine": system[1],
        "os_name": "nt" if system[0] == "win32" else "posix",
    }
    active = [pin for pin in PINS if not pin.marker or pin.marker.evaluate(platform)]
    versions = {pin.name: next(iter(pin.specifier)).version for pin in active}
    assert len(versions) == len(active)
    for wanted in RANGES:
        assert versions[canonicalize_name(wanted.name)] in wanted.specifier, wanted


def test_every_requirement_has_a_floor():
    for wanted in RANGES:
        assert ">=" in {clause.operator for clause in wanted.specifier}, wanted
