"""Which method recovers a cell, on that cell's truth and observations."""

from collections.abc import Sequence

from lorenz_core.methods import METHODS
from lorenz_core.support.progress import Progress
from lorenz_core.twin.assessment.ensemble import bounds, histories
from lorenz_core.twin.assessment.remedies import success
from lorenz_core.twin.description.experiment import Experiment
from lorenz_core.twin.description.switching import on_same_observations

NO_METHOD, NO_INFORMATION = "none", "no_information"


def working_methods(
    experiments: Sequence[Experiment], working: Sequence[bool], progress: Progress | None = None
) -> list[str]:
    """The cell's own method if it works, or else the first that does, the costly filter last.

    No method is tried where a parameter's best standard error exceeds its size.
    """
    found = [e.method if ok else NO_METHOD for e, ok in zip(experiments, working, strict=True)]
    failed = {i: e for i, e in enumerate(experiments) if not working[i]}
    for i, bound in bounds(failed, progress, roughly=True).items():
        sizes = failed[i].sizes
        if (bound.stderr > sizes).any():
            found[i] = NO_INFORMATION
        if not (bound.stderr <= sizes).all():  # nor where the truth blew up
            del failed[i]

    for method in sorted(METHODS, key=lambda name: METHODS[name].statistical):
        switched = {}
        for i, e in failed.items():
            change = None if e.method == method else on_same_observations(e, method)
            if change:
                switched[i] = e.replace(**change)
        results = histories(list(switched.values()), progress, informed=False)
        for (i, e), history in zip(switched.items(), results, strict=True):
            if success(e, history, progress):
                found[i] = method
                del failed[i]
    return found
