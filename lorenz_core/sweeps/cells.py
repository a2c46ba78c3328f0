"""What becomes of each cell of a sweep."""

import sys
from collections.abc import Collection, Sequence
from typing import Any, NamedTuple, Self

from lorenz_core.support.errors import SettingsError
from lorenz_core.support.lanes import WIDTH
from lorenz_core.support.named import Named, named
from lorenz_core.support.progress import Progress, part, stages
from lorenz_core.support.reason import reason
from lorenz_core.sweeps.layers.attractor import Attractor, compiled_attractors
from lorenz_core.sweeps.layers.lorenz_attractor import lorenz_attractors
from lorenz_core.sweeps.layers.motion import motion
from lorenz_core.sweeps.layers.working_method import working_methods
from lorenz_core.twin.assessment.ensemble import bounds, histories
from lorenz_core.twin.assessment.messages import message
from lorenz_core.twin.assessment.reasons import of_the_signal, reasons_for
from lorenz_core.twin.assessment.success import works
from lorenz_core.twin.assessment.verdict import Status, judge
from lorenz_core.twin.description.experiment import Experiment
from lorenz_core.twin.description.replicates import replicate
from lorenz_core.twin.simulation.batch import Batch, batches
from lorenz_core.twin.simulation.history import ConvergenceHistory

LAYERS = ("regime", "information", "motion", "method")
"""What a sweep computes only when asked."""

WORKS = "works"
MISSED = "method missed it"
_CAUSE_OF = {
    "hidden_by_any_noise": "missed, and faint",
    "near_bound": "lost in this noise",
    "hidden_by_noise": "lost in this noise",
    "lost_to_rounding": "lost to rounding",
    "only_a_combination": "no single answer",
    "second_optimum": "no single answer",
    "diverged": "diverged",
}
CAUSES = (WORKS, MISSED, *dict.fromkeys(_CAUSE_OF.values()))


class Outcome(NamedTuple):
    status: Status
    reason: str
    """In plain words. `codes` has the same for programs."""
    stable: bool | None = None
    """Whether a fixed point attracts, if the system knows: P±, or for ρ ≤ 1 the origin."""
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
    """The layer "method": one that works on these observations. It is "none" if all were tried in
    vain, and "no_information" if the best possible standard error made that needless."""
    works: bool = False
    """Whether it is recovered, or the noise sets a floor within 1%."""
    codes: tuple[str, ...] = ()
    """The codes of the run's `reasons`, or those of the problems with its settings."""
    share: float | None = None
    """Of the cell's repeats, those that work. All else is about the first of them."""

    @property
    def cause(self) -> str | None:
        """Method or information: one of `CAUSES`. None for an invalid cell."""
        if self.status == Status.INVALID:
            return None
        if self.works:
            return WORKS
        return next((_CAUSE_OF[code] for code in self.codes if code in _CAUSE_OF), MISSED)

    @classmethod
    def from_json(cls, names: Sequence[str], fields: Sequence[Any]) -> Self:
        raw = cls(*fields)
        return raw._replace(
            status=Status(raw.status),
            reason=sys.intern(raw.reason),
            estimate=raw.estimate and named(names, raw.estimate),
            best_stderr=raw.best_stderr and named(names, raw.best_stderr),
            attractor=raw.attractor and Attractor(*raw.attractor),
            codes=tuple(map(sys.intern, raw.codes)),
        )


def refused(error: SettingsError) -> Outcome:
    return Outcome(Status.INVALID, str(error), codes=tuple(error.codes.values()))


def _outcome(e: Experiment, history: ConvergenceHistory) -> Outcome:
    status = judge(e, history)
    if status == Status.RECOVERED:  # most cells of a map share this one sentence
        reasons = reason("within_tolerance"), *of_the_signal(e, history, recovered=True)
    else:
        reasons = reasons_for(e, status, history)
    estimate = history.estimates[-1].tolist()
    final = e.true_at(history.lifetime)
    errors = [abs(found - true) for found, true in zip(estimate, final, strict=True)]
    relative_error = max(error / size for error, size in zip(errors, e.sizes, strict=True))
    regime = e.regime
    return Outcome(
        status=status,
        reason=sys.intern(message(e, reasons)),
        stable=regime.stable if regime else None,
        estimate=named(e.equations.parameters, estimate),
        error=max(errors),
        settled=history.settled,
        works=works(status, relative_error),
        codes=tuple(why.code for why in reasons),
    )


def _best_stderrs(experiments: Sequence[Experiment], progress: Progress | None) -> list[Named]:
    found = bounds(dict(enumerate(experiments)), progress)
    return [
        named(e.equations.parameters, found[i].stderr.tolist()) for i, e in enumerate(experiments)
    ]


def attractors(
    experiments: Sequence[Experiment], progress: Progress | None = None
) -> list[Attractor | None]:
    """Where the unforced truth of each ends up. They are all on one system."""
    found = []
    for first in range(0, len(experiments), WIDTH):
        if progress:
            progress(first / len(experiments))
        batch = Batch(experiments[first : first + WIDTH])
        has_own_kernels = batch.first.equations.has_own_kernels
        found += lorenz_attractors(batch) if has_own_kernels else compiled_attractors(batch)
    return found


def _motions(experiments: Sequence[Experiment], progress: Progress | None) -> list[float]:
    found: dict[int, float] = {}
    for numbers, batch in batches(dict(enumerate(experiments))):
        found |= zip(numbers, motion(batch, progress).tolist(), strict=False)
    return [found[i] for i in range(len(experiments))]


def outcomes(
    experiments: Sequence[Experiment],
    layers: Collection[str] = (),
    progress: Progress | None = None,
    repeats: int = 1,
) -> list[Outcome]:
    """One for each experiment, equal to the bit to its own run. `progress` may raise to stop."""
    running = repeats / (repeats + len(layers))
    rounds = []
    for number, stage in enumerate(stages(part(progress, 0, running), repeats)):
        replicates = [replicate(e, number) for e in experiments]
        rounds.append(list(map(_outcome, replicates, histories(replicates, stage))))
    found = [
        runs[0]._replace(share=sum(run.works for run in runs) / repeats)
        for runs in zip(*rounds, strict=True)
    ]
    return with_layers(experiments, found, layers, part(progress, running, 1))


def without_layers(outcome: Outcome) -> Outcome:
    return outcome._replace(best_stderr=None, attractor=None, motion=None, method=None)


def with_layers(
    experiments: Sequence[Experiment],
    found: list[Outcome],
    layers: Collection[str],
    progress: Progress | None = None,
) -> list[Outcome]:
    """Add layers to the outcomes of experiments, which are not run again."""
    stage = stages(progress, len(layers))
    fields: dict[str, Sequence[Any]] = {}
    if "information" in layers:
        fields["best_stderr"] = _best_stderrs(experiments, next(stage))
    if "regime" in layers:
        fields["attractor"] = attractors(experiments, next(stage))
    if "motion" in layers:
        fields["motion"] = _motions(experiments, next(stage))
    if "method" in layers:
        working = [outcome.works for outcome in found]
        fields["method"] = working_methods(experiments, working, next(stage))
    for name, values in fields.items():
        pairs = zip(found, values, strict=True)
        found = [outcome._replace(**{name: value}) for outcome, value in pairs]
    return found
