"""Which unknowns trade against each other, so that observations show only a combination."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse.csgraph import connected_components

from lorenz_core.support.jit import Floats

_LINKED = 0.3  # a correlation; unknowns that are each hidden on their own have next to none


def trade_offs(
    covariance: Floats, names: Sequence[str], hidden: Sequence[bool]
) -> tuple[tuple[str, ...], ...]:
    """Groups of the `hidden` names. One that is alone is joined by any other that follows it."""
    with np.errstate(all="ignore"):
        spread = np.sqrt(covariance.diagonal())
        correlation = np.nan_to_num(abs(covariance / np.outer(spread, spread)))
    lost = np.flatnonzero(hidden)
    count, labels = connected_components(correlation[np.ix_(lost, lost)] > _LINKED)
    groups = []
    for label in range(count):
        members = lost[labels == label].tolist()
        if len(members) == 1:
            members += [
                i for i, r in enumerate(correlation[members[0]]) if r > 0.99 and not hidden[i]
            ]
        groups.append(tuple(names[i] for i in members))
    return tuple(group for group in groups if len(group) > 1)
