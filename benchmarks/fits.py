"""100 fits of each family of `series`: how many are fitted, how many wrong, and what bars cover."""

from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import NamedTuple

import numpy as np

from benchmarks.report import Row
from benchmarks.series import FAMILIES, case
from lorenz_core import Fit, Status, fit
from lorenz_core.support.cores import usable_cores
from lorenz_core.support.jit import Floats

SEEDS = range(100, 200)
"""The fit was developed on seeds below 100, and from 1,000 up."""

_TARGETS = {
    "white noise": (95, 90, 99),
    **dict.fromkeys(("AR(1) noise", "forcing", "default tolerance"), (90, 88, None)),
    "unknown units, xyz": (90, None, None),
    "unknown units, x": (60, None, None),
}
"""The fewest fitted, and the least and most that intervals cover."""


class Outcome(NamedTuple):
    status: Status
    wrong: bool
    covered: float
    seconds: float


def is_wrong(found: Fit, true: Floats) -> bool:
    """Fitted, yet over four standard errors and over 1% from the truth."""
    errors = abs(found.estimate - true)
    return bool(((errors > 4 * np.array(found.stderr)) & (errors > 0.01 * abs(true))).any())


def share_covered(found: Fit, true: Floats) -> float:
    low, high = np.array(found.interval).T
    return float(np.mean((low <= true) & (true <= high)))


def outcome(family: str, seed: int) -> Outcome:
    true, columns, system = case(family, seed)
    found = fit(columns, system=system)
    if true is None or found.status != Status.FITTED:
        return Outcome(found.status, found.status == Status.FITTED, np.nan, found.seconds)
    return Outcome(found.status, is_wrong(found, true), share_covered(found, true), found.seconds)


def _family(name: str, found: list[Outcome]) -> Iterator[Row]:
    fitted, ambiguous = (
        sum(o.status == s for o in found) for s in (Status.FITTED, Status.AMBIGUOUS)
    )
    if name == "not Lorenz":
        yield Row("Not Lorenz, all scales free: fitted", fitted + ambiguous, "", None, 0)
        return
    yield Row(
        f"{name}: wrong",
        sum(o.wrong for o in found),
        "",
        None,
        1,
        f"{fitted} fitted, {ambiguous} ambiguous",
    )
    fewest, least, most = _TARGETS.get(name, (None, None, None))
    if fewest:
        either = name == "white noise"
        yield Row(
            f"{name}: fitted{' or ambiguous' * either}", fitted + ambiguous * either, "", fewest
        )
    if least:
        yield Row(
            f"{name}: 95% intervals cover",
            100 * np.nanmean([o.covered for o in found]),
            "%",
            least,
            most,
        )
    if name.startswith("unknown"):
        times = [o.seconds for o in found]
        yield Row(
            f"{name}: median time",
            float(np.median(times)),
            " s",
            None,
            10,
            f"longest {max(times):.0f} s",
        )


def rows() -> Iterator[Row]:
    with ProcessPoolExecutor(usable_cores()) as pool:
        for name in FAMILIES:
            yield from _family(name, list(pool.map(partial(outcome, name), SEEDS)))
