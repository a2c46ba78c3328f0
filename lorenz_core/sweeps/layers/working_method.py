"""Which method recovers a cell, on that cell's truth and observations."""

from collections.abc import Sequence

from lorenz_core.methods import METHODS
from lorenz_core.support.progress import Progress
from lorenz_core.twin.assessment.ensemble import bounds, histories
from lorenz_core.twin.assessment.identifiability import is_lost
from lorenz_core.twin.assessment.success import success
from lorenz_core.twin.description.experiment import Experiment
from lorenz_core.twin.description.switching import side_by_side

NO_METHOD = "none"
"""Every method that can use the observations was tried, and none worked."""

NO_INFORMATION = "no_information"
"""The Cramér–Rao bound is far too large for any, so none was tried."""

_LUCK = 100  # a method that beats the bound by this factor is not to be expected


def working_methods(
    experiments: Sequence[Experiment], working: Sequence[bool], progress: Progress | None = None
) -> list[str]:
    """The cell's own method if it works, or else the first that does, the cheapest first."""
    found = [e.method if ok else NO_METHOD for e, ok in zip(experiments, working, strict=True)]
    failed = {i: e for i, e in enumerate(experiments) if not working[i]}
    for i, bound in bounds(failed, progress, roughly=True).items():
        if is_lost(failed[i], bound, margin=_LUCK).any():
            found[i] = NO_INFORMATION
            del failed[i]

    for method in sorted(METHODS, key=lambda name: METHODS[name].cost):
        others = {i: side_by_side(e, method) for i, e in failed.items() if e.method != method}
        switched = {i: e for i, e in others.items() if e}
        results = histories(list(switched.values()), progress, informed=False)
        for (i, e), history in zip(switched.items(), results, strict=True):
            if success(e, history, progress):
                found[i] = method
                del failed[i]
    return found
