"""The log in which every method records its updates.

It has the shape (updates, parameters, `FIELDS`, lanes). A row is written when any lane updates;
the other lanes repeat their estimates with the outcome `IDLE`. A verdict needs `TIME`, `AFTER` and
`OUTCOME`. The other fields are for the page to show, and may stay 0.
"""

from typing import Final, NamedTuple

from lorenz_core.support.jit import Array, Real, inline
from lorenz_core.support.lanes import like, where
from lorenz_core.support.words import show_small

TIME, BEFORE, AFTER, PROPOSED, NUMERATOR, DENOMINATOR, OUTCOME, LEVEL, SLOPE = range(9)
"""`BEFORE` and `AFTER` are the estimate, and `PROPOSED` is what the method's formula gave.
`NUMERATOR` and `DENOMINATOR` fill that formula on the page. `LEVEL` and `SLOPE` give the line that
`continuous` fitted to log|error|."""
STDERR, REFIT = 9, 10
"""The filter's standard error, and 1 where it refitted."""
FIELDS: Final = 11

IDLE, APPLIED, SMALL_DENOMINATOR, NOT_POSITIVE, TOO_STIFF = range(5)
"""The outcomes of an update. The last three are the reasons for which one is skipped."""


def skip_reasons(skip_below: float) -> dict[int, str]:
    """By outcome, why an update was skipped."""
    return {
        SMALL_DENOMINATOR: f"the denominator is within {show_small(skip_below)} of zero",
        NOT_POSITIVE: "the result is not positive",
        TOO_STIFF: "the result is too stiff for the step",
    }


class Proposal(NamedTuple):
    """The next estimate of one parameter, the terms that gave it, and whether it may be taken."""

    value: Real
    numerator: Real
    denominator: Real
    outcome: Real


@inline
def record_update(entry: Array, t: float, before: Real, proposal: Proposal, due: Real) -> Real:
    """Log one parameter's update, and return its estimate from now on."""
    if_finite = where(abs(proposal.value) < 1e30, APPLIED, TOO_STIFF)
    outcome = where(proposal.outcome == APPLIED, if_finite, proposal.outcome)
    outcome = where(due, outcome, IDLE)
    entry[TIME] = like(before, t)
    entry[BEFORE] = before
    entry[AFTER] = where(outcome == APPLIED, proposal.value, before)
    entry[PROPOSED] = proposal.value
    entry[NUMERATOR] = proposal.numerator
    entry[DENOMINATOR] = proposal.denominator
    entry[OUTCOME] = outcome
    entry[LEVEL] = entry[SLOPE] = like(before, 0.0)
    return entry[AFTER]
