"""The CVXPY model: ``method="cvxpy"``, on which `pdd` and `added_constraints` also build.

Start with `relaxation`, which states the paper's problem, and `attempts`, which solves it.
"""
