"""The methods that learn parameters from observations, and the table that lists them.

`update_rule.py` is the paper's rule, which `continuous.py`, `sparse.py` and `least_squares.py`
apply. `base.py` says what a method receives and must provide. A new method is one file in this
folder and one row below.
"""

from lorenz_core.methods import continuous, filter, least_squares, replacement, sparse, translated
from lorenz_core.methods.base import Method
from lorenz_core.methods.gauss_newton import estimator as gauss_newton

METHODS: dict[str, Method] = {
    "continuous": continuous.METHOD,
    "sparse": sparse.METHOD,
    "replacement": replacement.METHOD,
    "translated": translated.METHOD,
    "filter": filter.METHOD,
    "gauss-newton": gauss_newton.METHOD,
    "least-squares": least_squares.METHOD,
}
