"""`method="fast"`: a primal-dual interior-point method. docs/fast-method.md derives it.

The names follow that page, whose equations are cited as (F1), (F2) and so on.
"""
