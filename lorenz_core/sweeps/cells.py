"""What becomes of each cell of a sweep."""

import sys
from collections.abc import Collection, Sequence
from functools import cache
from typing import Any, NamedTuple, Self

from lorenz_core.support.named import Named, named
from lorenz_core.support.progress import Progress, stages
from lorenz_core.sweeps.attractors import Attractor, attractors
from lorenz_core.sweeps.lyapunov import any_attractors
from lorenz_core.sweeps.rescue import rescuers
from lorenz_core.systems.regime import Regime
from lorenz_core.twin.assessment.ensemble import bounds, courses
from lorenz_core.twin.assessment.messages import explain, tolerance_in_words
from lorenz_core.twin.assessment.remedies import works
from lorenz_core.twin.assessment.verdict import Status, judge
from lorenz_core.twin.description.experiment import Experiment
from lorenz_core.twin.simulation.batch import batches
from lorenz_core.twin.simulation.history import Course
from lorenz_core.twin.simulation.motion import motion

LAYERS = ("regime", "information", "motion", "method")
"""What a sweep computes only when asked."""

_recovered = cache("Every learned parameter is within {} of the truth.".format)


class Outcome(NamedTuple):
    status: Status
    reason: str
    stable: bool | None = None
    """Whether P±, or for ρ ≤ 1 the origin, attract. None for another system."""
    estimate: Named | None = None
    error: float | None = None
    """The largest absolute error of a parameter."""
    settled: float | None = None
    """From when on every parameter stayed recovered; infinite if never."""
    best_stderr: Named | None = None
    """The layer "information": the Cramér–Rao bound."""
    attractor: Attractor | None = None
    """The layer "regime"."""
    motion: float | None = None
    """The layer "motion": how far the observed truth strays from its mean."""
    method: str | None = None
    """The layer "method": one that works on these observations, "none" or "no_information"."""
    works: bool = False
    """Whether it is recovered, or levels off within 1%."""

    @classmethod
    def from_json(cls, names: Sequence[str], fields: Sequence[Any]) -> Self:
        raw = cls(*fields)
        return raw._replace(
            status=Status(raw.status),
            reason=sys.intern(raw.reason),
            estimate=raw.estimate and named(names, raw.estimate),
            best_stderr=raw.best_stderr and named(names, raw.best_stderr),
            attractor=raw.attractor and Attractor(*raw.attractor),
        )


def _outcome(e: Experiment, course: Course) -> Outcome:
    status, estimate = (
        judge(e, course),
        named(e.equations.parameters, course.estimates[-1].tolist()),
    )
    errors = [abs(a - b) for a, b in zip(estimate, e.true, strict=True)]
    return Outcome(
        status,
        _recovered(tolerance_in_words(e))
        if status == Status.RECOVERED
        else explain(e, status, course),
        Regime(*e.true).stable if e.lorenz else None,
        estimate,
        max(errors),
        course.settled,
        works=works(status, max(a / b for a, b in zip(errors, e.sizes, strict=True))),
    )


def outcomes(
    experiments: Sequence[Experiment], layers: Collection[str] = (), check: Progress | None = None
) -> list[Outcome]:
    """One for each experiment, equal to the bit to its own run. `check` may raise to stop."""
    stage = stages(check, 1 + len(layers))
    found = list(map(_outcome, experiments, courses(experiments, next(stage))))
    numbered = dict(enumerate(experiments))
    fields: dict[str, dict[int, Any]] = {}
    if "information" in layers:
        best = bounds(numbered, next(stage))
        fields["best_stderr"] = {
            i: named(experiments[i].equations.parameters, b.stderr.tolist())
            for i, b in best.items()
        }
    if "regime" in layers:
        fields["attractor"] = dict(
            enumerate(
                attractors(experiments)
                if all(e.lorenz for e in experiments)
                else any_attractors(experiments, next(stage))
            )
        )
    if "motion" in layers:
        fields["motion"] = {}
        progress = next(stage)
        for numbers, batch in batches(numbered):
            fields["motion"] |= zip(numbers, motion(batch, progress).tolist(), strict=False)
    if "method" in layers:
        working = [outcome.works for outcome in found]
        fields["method"] = dict(enumerate(rescuers(experiments, working, next(stage))))
    for name, values in fields.items():
        found = [outcome._replace(**{name: values[i]}) for i, outcome in enumerate(found)]
    return found
