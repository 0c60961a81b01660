"""`swiptfog grade`: from what a class hands in to marks, with nbgrader.

`course` runs the steps. `files` unpacks the downloads, and `incoming` finds each file's lab.
`platforms` and `owners` read whose it is, and `students` joins that to the roster. `filing` puts
each notebook under ``submitted/``, and `ledger` remembers what became of it. nbgrader marks it,
with the `plugins` that its own commands use too. `report` gives each mark a status, with the flags
from `conflicts` and `versions`.

Nothing is imported here, because the kernels that run the students' notebooks load this package.
"""
