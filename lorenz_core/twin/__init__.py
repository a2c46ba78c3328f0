"""A twin experiment: simulate a truth, observe it, and learn its parameters from the observations.

`description/` says what is to be run, `simulation/` runs it, and `assessment/` judges the outcome.
`run.py` does all three in turn, and returns the `Result` of `result.py`.
"""
