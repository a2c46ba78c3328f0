"""One statistical model of observations, and all that is inferred from it.

docs/inference.md states the model and the procedure. `procedure.py` leads, and `constants.py` has
the numbers that were chosen. Each part imports only from those before it: kernels, likelihood,
optimiser, assessment, terms, search, intervals, diagnostics, procedure.
"""
