"""The paper's update rule, and the log in which every method records its updates.

The log has shape (updates, parameters, `FIELDS`). A row is written when any lane updates;
the other lanes repeat their estimates with the outcome `IDLE`.
"""

from lorenz_core.support.jit import Array, Real, inline
from lorenz_core.support.lanes import like, where
from lorenz_core.systems.lorenz63.kernels import Triple, bounded, write

TIME, BEFORE, AFTER, PROPOSED, NUMERATOR, DENOMINATOR, OUTCOME, LEVEL, SLOPE = range(9)
"""`LEVEL` and `SLOPE` give the line that `continuous` fitted to log|error|."""
STDERR, REFIT = 9, 10
"""The filter's standard error, and 1 where it refitted."""
FIELDS = 11

IDLE, APPLIED, SMALL_DENOMINATOR, NOT_POSITIVE, TOO_STIFF = range(5)

TOLERANCE = 1e-4
"""An update whose denominator is this close to zero is skipped."""


@inline
def denominators(copy: Triple) -> Triple:
    x, y, z = copy
    return y - x, x, z


@inline
def rule(estimate: Triple, gain: Triple, error: Triple, copy: Triple) -> Triple:
    """The next σ̃, ρ̃, β̃, from the errors u, v, w = copy − observation."""
    sigma, rho, beta = estimate
    u, v, w = error
    x, y, z = copy
    return (
        sigma - gain[0] * u / (y - x),
        rho - gain[1] * v / x,
        beta + gain[2] * w / z,
    )


@inline
def if_divisible(outcome: Real, denominator: Real) -> Real:
    return where(abs(denominator) > TOLERANCE, outcome, SMALL_DENOMINATOR)


@inline
def if_usable(proposed: Real, stiffness: float) -> Real:
    """Accept a positive estimate that the step can bear: estimate·stiffness < 2."""
    return where(
        proposed > 0.0, where(proposed * stiffness < 2.0, APPLIED, TOO_STIFF), NOT_POSITIVE
    )


@inline
def settle(
    entry: Array, t: float, before: Real, terms: Triple, outcome: Real, wanted: Real
) -> Real:
    """Log one parameter's update and return its estimate from now on.

    `terms` is (proposed, numerator, denominator).
    """
    outcome = where(outcome == APPLIED, where(abs(terms[0]) < 1e30, APPLIED, TOO_STIFF), outcome)
    outcome = where(wanted, outcome, IDLE)
    entry[TIME] = like(before, t)
    entry[BEFORE] = before
    entry[AFTER] = where(outcome == APPLIED, terms[0], before)
    entry[PROPOSED], entry[NUMERATOR], entry[DENOMINATOR] = terms
    entry[OUTCOME] = outcome
    entry[LEVEL] = entry[SLOPE] = like(before, 0.0)
    return entry[AFTER]


@inline
def settle_sigma(
    row: Array, t: float, estimate: Array, terms: Triple, outcome: Real, wanted: Real
) -> None:
    """`settle` for a method that learns σ alone."""
    for i in range(3):
        estimate[i] = settle(row[i], t, estimate[i], terms, outcome, wanted & (i == 0))


@inline
def watch(lifetime: Array, t: float, copy: Triple) -> Real:
    """Note the first time at which the copy is out of bounds; return whether it never was."""
    lifetime[0] = where(bounded(copy) | (lifetime[0] < t), lifetime[0], t)
    return lifetime[0] > t


@inline
def keep(trace: Array, k: int, j: int, copy: Triple) -> None:
    """Store a sample of the copy, unless the caller asked for none."""
    if len(trace):
        write(trace[k, j], copy)
