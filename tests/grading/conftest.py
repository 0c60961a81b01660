import logging
import shutil
import warnings

import pytest
from handing_in import small_course, write, zipped

from swiptfog_course import cli


@pytest.fixture(autouse=True)
def _nbgrader(require):
    with warnings.catch_warnings(action="ignore"):
        require("nbgrader.apps")
        yield


@pytest.fixture(scope="session")
def empty_gradebook(require, tmp_path_factory):
    """Making one starts another program, which takes longer than most of these tests."""
    path = tmp_path_factory.mktemp("empty") / "gradebook.db"
    with warnings.catch_warnings(action="ignore"):
        require("nbgrader.api").Gradebook(f"sqlite:///{path}", "swiptfog").close()
    return path


@pytest.fixture
def course(tmp_path, monkeypatch, empty_gradebook):
    monkeypatch.chdir(small_course(tmp_path / "my course"))
    shutil.copy(empty_gradebook, ".")
    return tmp_path / "my course"


@pytest.fixture
def grade(course):
    """Run the command, and return its exit code or its message."""

    def run(*arguments):
        try:
            cli.main(["grade", *map(str, arguments)])
        except SystemExit as stop:
            return stop.code
        return 0

    return run


@pytest.fixture
def collect(course):
    """File without marking, which needs no kernel, and return the ledger."""
    from swiptfog_course.grading.course import Course
    from swiptfog_course.grading.roster import read_roster

    def run(*paths, roster=None, labs=(), max_mb=1000):
        steps = Course(logging.Logger("quiet", logging.CRITICAL))
        steps.collect(list(paths), read_roster(roster) if roster else [], list(labs), max_mb)
        return steps.ledger

    return run


@pytest.fixture
def download(tmp_path):
    def make(members, name="class.zip", **options):
        return write(tmp_path, {name: zipped(members, **options)}) / name

    return make
