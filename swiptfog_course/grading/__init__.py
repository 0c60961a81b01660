"""`swiptfog grade`: from what a class hands in to marks, with nbgrader.

`course` runs the steps. `filing` puts each notebook under `submitted/`, and `ledger` remembers
what became of it. nbgrader marks it, with the `plugins` that its own commands use too, and
`report` gives each mark a status. Nothing is imported here: kernels load this package.
"""
