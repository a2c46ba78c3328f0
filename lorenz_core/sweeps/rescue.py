"""Which method recovers a cell, on that cell's truth and observations."""

from collections.abc import Sequence

from lorenz_core.methods import METHODS
from lorenz_core.support.progress import Progress
from lorenz_core.twin.assessment.ensemble import bounds, courses
from lorenz_core.twin.assessment.remedies import success
from lorenz_core.twin.description.experiment import Experiment
from lorenz_core.twin.description.switching import on_same_observations

NO_METHOD, NO_INFORMATION = "none", "no_information"


def rescuers(
    experiments: Sequence[Experiment], working: Sequence[bool], check: Progress | None = None
) -> list[str]:
    """The cell's own method if it works, or else the first that does, the costly filter last.

    No method is tried where a parameter's best standard error exceeds its size.
    """
    found = [e.method if ok else NO_METHOD for e, ok in zip(experiments, working, strict=True)]
    missed = {i: e for i, e in enumerate(experiments) if not working[i]}
    for i, bound in bounds(missed, check, roughly=True).items():
        if not (bound.stderr <= missed[i].sizes).all():
            found[i] = NO_INFORMATION if (bound.stderr > missed[i].sizes).any() else NO_METHOD
            del missed[i]
    for method in sorted(METHODS, key=lambda name: METHODS[name].statistical):
        rivals = {
            i: e.replace(**change)
            for i, e in missed.items()
            if e.method != method and (change := on_same_observations(e, method))
        }
        results = courses(list(rivals.values()), check, informed=False)
        for (i, rival), course in zip(rivals.items(), results, strict=True):
            if success(rival, course, check):
                found[i] = method
                del missed[i]
    return found
