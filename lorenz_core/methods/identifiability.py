"""Which unknowns the observations determine only in combination."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse.csgraph import connected_components

from lorenz_core.support.jit import Floats

_LINKED = 0.3  # a correlation; unknowns that are each hidden on their own have next to none
_FOLLOWS = 0.99


def unidentifiable_combinations(
    covariance: Floats, names: Sequence[str], hidden: Sequence[bool]
) -> tuple[tuple[str, ...], ...]:
    """Groups of the `hidden` names. One that is alone is joined by any other that follows it."""
    with np.errstate(all="ignore"):
        deviations = np.sqrt(covariance.diagonal())
        correlation = np.nan_to_num(abs(covariance / np.outer(deviations, deviations)))
    lost = np.flatnonzero(hidden)
    count, labels = connected_components(correlation[np.ix_(lost, lost)] > _LINKED)
    groups = []
    for label in range(count):
        members = lost[labels == label].tolist()
        if len(members) == 1:
            followers = np.flatnonzero(correlation[members[0]] > _FOLLOWS)
            members += [i for i in followers.tolist() if not hidden[i]]
        if len(members) > 1:
            groups.append(tuple(names[i] for i in members))
    return tuple(groups)
