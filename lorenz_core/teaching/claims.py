"""Claims: what a run must show for a sentence about it to be true. See docs/teaching.md."""

import math
from collections.abc import Callable, Iterator
from typing import Annotated, Any

import numpy as np
from pydantic import AfterValidator, Field

from lorenz_core.methods.update_log import AFTER, TIME
from lorenz_core.support.errors import unknown
from lorenz_core.support.words import listed, show
from lorenz_core.twin.result import Result

_APART = 1.0  # a copy that is further than this from the truth has parted from it
_MOST_CLAIMS = 40  # about one run


def _parted(result: Result) -> float:
    curves = result.trace.curves
    return float(curves.t[curves.values[:, -1] > _APART].min(initial=math.inf))


def _settled(result: Result) -> float:
    e = result.experiment
    settled = math.inf
    for t, *estimates, _ in result.updates:
        is_recovered = (abs(np.subtract(estimates, e.true_at(t))) <= e.tolerances).all()
        settled = min(settled, t) if is_recovered else math.inf
    return settled


def _floor(result: Result) -> float:
    log = result.trace.log
    if not len(log):
        return math.nan
    late = log[len(log) // 2 :]
    truths = result.experiment.true_over(late[:, 0, TIME])
    return float(np.median(abs(late[:, :, AFTER] - truths).max(axis=1)))


def _observed_error(result: Result) -> float:
    e = result.experiment
    curves = result.trace.curves
    late = curves.values[curves.t >= 0.75 * result.t_end, :-1]
    if not len(late):
        return math.inf
    truth, copy = np.split(late, 2, axis=1)
    return float(np.median(abs(copy - truth)[:, list(e.observed)].max(axis=1)))


def _error_at(result: Result, t: float) -> float:
    e = result.experiment
    log = result.trace.log
    made = log[log[:, 0, TIME] <= t]
    estimates = made[-1, :, AFTER] if len(made) else e.guess
    errors = abs(np.subtract(estimates, e.true_at(t)))
    return float(errors[list(e.learned)].max())


def _state_error_at(result: Result, t: float) -> float:
    curves = result.trace.curves
    return float(np.interp(t, curves.t, curves.values[:, -1])) if len(curves.t) else math.nan


MEASURES: dict[str, Callable[[Result], Any]] = {
    "status": lambda result: result.status,
    "error": lambda result: max(result.error),
    "floor": _floor,
    "state_error": lambda result: result.state_error,
    "observed_error": _observed_error,
    "parted": _parted,
    "settled": _settled,
    "skipped": lambda result: sum(bool(update.skipped) for update in result.updates),
    "stderr": lambda result: max(result.stderr or [math.nan]),
    "noise": lambda result: math.nan if result.noise is None else result.noise,
}

_AT_A_TIME = {"error": _error_at, "state_error": _state_error_at}
"""The measures that can also be taken during the run, as in "error@12"."""


def measure(result: Result, quantity: str) -> Any:
    """The value of a quantity that a claim names. It is NaN at a time after the run's end."""
    name, _, time = quantity.partition("@")
    if not time:
        return MEASURES[name](result)
    if float(time) > result.t_end:
        return math.nan
    return _AT_A_TIME[name](result, float(time))


Claim = str | tuple[float, float] | list[str]
"""A word, a range, or several words of which any will do."""


def _check_quantities(claims: dict[str, Claim]) -> dict[str, Claim]:
    for quantity in claims:
        name, at, time = quantity.partition("@")
        if name not in MEASURES:
            raise ValueError(unknown("measure", name, MEASURES))
        is_a_time = time.replace(".", "", 1).isdecimal()
        if at and not (name in _AT_A_TIME and is_a_time):
            raise ValueError(f"only {listed(list(_AT_A_TIME))} take a time, as in error@12.")
    return claims


Claims = Annotated[
    dict[str, Claim], Field(max_length=_MOST_CLAIMS), AfterValidator(_check_quantities)
]


def _holds(claim: Claim, found: Any) -> bool:
    if isinstance(claim, str):
        return bool(found == claim)
    if isinstance(claim, list):
        return found in claim
    low, high = claim
    return not isinstance(found, str) and bool(low <= found <= high)


def refuted(claims: Claims, result: Result) -> Iterator[tuple[str, str]]:
    """Each quantity whose claim is false of a run, with words such as "is 3, not (0.0, 1.0)"."""
    for quantity, claim in claims.items():
        found = measure(result, quantity)
        if not _holds(claim, found):
            value = found if isinstance(found, str) else show(found, 3)
            wanted = listed(claim, "or") if isinstance(claim, list) else claim
            yield quantity, f"is {value}, not {wanted}"
