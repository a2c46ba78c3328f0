"""Which unknowns the observations determine only in combination."""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np
from scipy.sparse.csgraph import connected_components

from lorenz_core.inference.constants import LINKED, MOVES_WITH
from lorenz_core.support.jit import Floats

Name = TypeVar("Name")


def unidentifiable_combinations(
    covariance: Floats, names: Sequence[Name], hidden: Sequence[bool]
) -> tuple[tuple[Name, ...], ...]:
    """Groups of the `hidden` names. One that is alone is joined by any other that follows it."""
    with np.errstate(all="ignore"):
        deviations = np.sqrt(covariance.diagonal())
        correlation = np.nan_to_num(abs(covariance / np.outer(deviations, deviations)))
    lost = np.flatnonzero(hidden)
    count, labels = connected_components(correlation[np.ix_(lost, lost)] > LINKED)
    groups = []
    for label in range(count):
        members = lost[labels == label].tolist()
        if len(members) == 1:
            followers = np.flatnonzero(correlation[members[0]] > MOVES_WITH)
            members += [i for i in followers.tolist() if not hidden[i]]
        if len(members) > 1:
            groups.append(tuple(names[i] for i in members))
    return tuple(groups)
