"""One module for each MILP solver, with one function: `solve(task, on_incumbent) -> Answer`.

Each builds a new model for every task, sets all its options, and raises if one is refused.
"""
