"""The `swiptfog` command."""

import argparse
import os
import sys
from collections.abc import Sequence
from pathlib import Path

from swiptfog_lib import __version__

from . import grade
from .kernel import own_kernel
from .workbook import MANIFEST, Copied, copy_workbook, shipped_notebooks

FIRST_CHAPTER = "00_start_here.ipynb"
DEFAULT_FOLDER = "swiptfog-workbook"
OWN_FLAGS = ("--copy-only", "--help", "-h")


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command with `arguments`, or else with those of the command line."""
    options, for_jupyter = _parse(sys.argv[1:] if arguments is None else arguments)
    try:
        if options.command == "grade":
            if code := grade.grade(options):
                sys.exit(code)
            return
        # Run again from inside a copy, the command does not nest another in it.
        default = "." if os.path.exists(MANIFEST) else DEFAULT_FOLDER
        folder = Path(os.path.abspath(os.path.expanduser(options.folder or default)))
        _report(folder, copy_workbook(shipped_notebooks(), folder))
    except (OSError, ValueError) as error:
        sys.exit(f"swiptfog: {error}")
    if not options.copy_only:
        _open_lab(folder, for_jupyter)


def _parse(arguments: Sequence[str]) -> tuple[argparse.Namespace, list[str]]:
    parser = argparse.ArgumentParser(prog="swiptfog", description="The SWIPT fog workbook.")
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    lab = commands.add_parser(
        "lab",
        help="copy the notebooks to a folder and open JupyterLab there",
        description="Copy the chapters and the student labs to FOLDER and open JupyterLab there. "
        "A file that you have changed is never overwritten.",
        epilog="Any other option, such as --no-browser, goes to JupyterLab with all that follows.",
    )
    lab.add_argument("folder", nargs="?", metavar="FOLDER", help=f"default: ./{DEFAULT_FOLDER}")
    lab.add_argument("--copy-only", action="store_true", help="do not open JupyterLab")
    for_grade = grade.add_options(commands)
    if list(arguments[:1]) == ["grade"]:
        return for_grade.parse_intermixed_args(arguments[1:]), []
    if list(arguments[:1]) == ["--version"]:  # After "lab" it is JupyterLab's option.
        parser.parse_args(arguments[:1])
    # `parse_known_args` would take the 9000 of "--port 9000" for the folder.
    foreign = (n for n, word in enumerate(arguments) if word[:1] == "-" and word not in OWN_FLAGS)
    split = next(foreign, len(arguments))
    options, rest = parser.parse_args(arguments[:split]), list(arguments[split:])
    if rest and (options.copy_only or "--copy-only" in rest):
        lab.error(f"--copy-only opens no JupyterLab, so it does not go with {rest[0]}")
    return options, rest


def _report(folder: Path, copied: Copied) -> None:
    lines = [f"The workbook is in {folder}"]
    if copied.added or copied.updated:
        lines.append(f"Files added: {len(copied.added)}. Files updated: {len(copied.updated)}.")
    if copied.kept:
        lines.append("Kept your version of these; to get the original, rename yours and run again:")
        lines += [f"  {name}" for name in copied.kept]
    print("\n".join(lines), flush=True)


def _open_lab(folder: Path, arguments: list[str]) -> None:
    from jupyterlab.labapp import LabApp

    os.chdir(folder)  # nbgrader's extension wants to start inside the server's root.
    with own_kernel():
        first_page = f"--LabApp.default_url=/lab/tree/{FIRST_CHAPTER}"
        LabApp.launch_instance([f"--ServerApp.root_dir={folder}", first_page, *arguments])
