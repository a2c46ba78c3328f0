"""What would save a run, found by trying: every remedy has been run, and has worked."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any, NamedTuple

from lorenz_core.support.cores import spread
from lorenz_core.support.progress import Progress, part, stages
from lorenz_core.support.words import listed
from lorenz_core.twin.assessment.ensemble import courses, with_bounds
from lorenz_core.twin.assessment.trials import Kind, Trial, ladders
from lorenz_core.twin.assessment.verdict import Status, judge, plain_status
from lorenz_core.twin.description.experiment import MAX_STEPS, Experiment
from lorenz_core.twin.simulation.batch import lane_key
from lorenz_core.twin.simulation.history import CHECKPOINTS, Course

GOOD_FLOOR = 0.01
"""A run works if it is recovered, or levels off within this share of every parameter."""

OFFERED = 3

_REPEATED, _SINGLES = 0.05, 0.6  # the progress once the run is repeated, and single changes tried

Rung = tuple[Trial, Experiment]


@dataclass(frozen=True)
class Remedy:
    label: str
    change: dict[str, Any]
    """`experiment` is the failed one with these settings replaced."""
    experiment: Experiment
    status: Status
    error: float
    """The largest absolute error of a parameter."""
    kind: Kind

    def to_dict(self) -> dict[str, Any]:
        words = {"status": str(self.status), "kind": str(self.kind)}
        return vars(self) | words | {"experiment": self.experiment.resolved()}


class Inquiry(NamedTuple):
    remedies: list[Remedy]
    finding: str
    """What the trials show of the cause, or what was tried in vain. Empty if the run works."""


def works(status: Status, relative_error: float) -> bool:
    floor = status == Status.NOISE_FLOOR and relative_error <= GOOD_FLOOR
    return floor or status == Status.RECOVERED


def curable(e: Experiment, status: Status, relative_error: float) -> bool:
    """Whether remedies are worth seeking. A floor on clean observations can still be bettered."""
    disturbed = bool(e.noise or e.forcing)
    return status != Status.RECOVERED and not (disturbed and works(status, relative_error))


def success(e: Experiment, course: Course, check: Progress | None = None) -> Status | None:
    """The status of a run that works.

    A floor must hold over the last eighth of the run, or one lucky update would pass for it.
    The filter's estimate rests on every observation, so its last one counts.
    """
    late = 1 if e.algorithm.statistical else CHECKPOINTS // 8 + 1
    error = course.relative_errors(e)[-late:].max()
    if error > GOOD_FLOOR and not plain_status(e, course):
        return None
    status = judge(e, with_bounds([e], [course], check)[0])
    return status if works(status, error) else None


class _Outcome(NamedTuple):
    trial: Trial
    remedy: Remedy | None


def _run(rungs: Sequence[Rung], check: Progress | None, exact: bool) -> list[_Outcome]:
    """If `exact`, a floor does not count as working.

    The filter's search for other optima takes most of its time, so only a trial that works
    without that search is run again with it.
    """
    found = []
    experiments = [e for _, e in rungs]
    first_pass = courses(experiments, part(check, 0, 0.5), informed=False, multi_start=False)
    judging = stages(part(check, 0.5, 1), len(rungs))
    for (trial, e), course, stage in zip(rungs, first_pass, judging, strict=True):
        status = success(e, course, part(stage, 0, 0.3))
        if status and course.provisional:
            (course,) = courses([e], part(stage, 0.3, 0.9), informed=False)
            status = success(e, course, part(stage, 0.9, 1))
        if exact and status != Status.RECOVERED:
            status = None
        error = float(abs(course.estimates[-1] - e.true).max())
        remedy = Remedy(trial.label, trial.change, e, status, error, trial.kind) if status else None
        found.append(_Outcome(trial, remedy))
    return found


def _climb(batches: Sequence[Sequence[Rung]], check: Progress, exact: bool) -> list[_Outcome]:
    """Batch by batch, until one holds a trial that works."""
    found: list[_Outcome] = []
    for rungs, stage in zip(batches, stages(check, len(batches)), strict=True):
        found += _run(rungs, stage, exact)
        if any(outcome.remedy for outcome in found):
            break
    return found


def _climbs(e: Experiment, all_ladders: Iterable[list[Rung]]) -> Iterator[list[list[Rung]]]:
    """Trials that can share e's lanes run at once. The rest go rung by rung."""
    together: list[Rung] = []
    for ladder in all_ladders:
        if 0.0 in (ladder[-1][0].change.get(name) for name in ("noise", "forcing")):
            yield [ladder[-1:]]  # always tried, as it tests a cause
            ladder = ladder[:-1]
        if not e.algorithm.statistical and all(lane_key(o) == lane_key(e) for _, o in ladder):
            together += ladder
        elif ladder:
            yield [[rung] for rung in ladder]
    yield [together]


def _first_cost(climb: Sequence[Sequence[Rung]]) -> float:
    """About how long its first batch takes. Trials in lanes take as long as one."""
    return max((e.steps * e.effort for _, e in climb[0]), default=0.0)


def _try(
    e: Experiment,
    chosen: Iterable[list[Rung]],
    progress: Progress | None,
    show: Callable[[list[Remedy]], None],
    exact: bool = False,
) -> list[_Outcome]:
    """The cheapest go first. `show` gets the best remedies so far, in the caller's thread."""
    climbs = list(_climbs(e, chosen))
    outcomes: list[list[_Outcome]] = [[] for _ in climbs]

    def climb(number: int, check: Progress) -> None:
        outcomes[number] = _climb(climbs[number], check, exact)

    def report(fraction: float) -> None:
        show(_best(chain.from_iterable(outcomes)))
        if progress:
            progress(fraction)

    order = sorted(range(len(climbs)), key=lambda number: _first_cost(climbs[number]))
    for _ in spread(climb, order, None, report):
        pass
    return list(chain.from_iterable(outcomes))


def _working(found: Iterable[_Outcome]) -> list[tuple[Trial, Remedy]]:
    """By kind, and within a kind from the smallest change up."""
    kinds, pairs = list(Kind), [(o.trial, o.remedy) for o in found if o.remedy]
    return sorted(pairs, key=lambda p: (kinds.index(p[0].kind), p[0].size, p[1].error))


def _best(found: Iterable[_Outcome]) -> list[Remedy]:
    """The smallest change that works on each topic; one of each kind before a second of any."""
    by_topic: dict[str, Remedy] = {}
    for trial, remedy in _working(found):
        by_topic.setdefault(trial.topic, remedy)
    ranked = list(by_topic.values())
    firsts = [next(r for r in ranked if r.kind == kind) for kind in {r.kind for r in ranked}]
    others = [r for r in ranked if r not in firsts and r.kind != Kind.TRUTH]
    chosen = firsts + others[: max(0, OFFERED - len(firsts))]
    return [remedy for remedy in ranked if remedy in chosen]


def _finding(found: Sequence[_Outcome]) -> str:
    removals = [o for o in found if o.trial.condition.startswith("without")]
    cured: dict[str, str] = {}
    for trial, _ in (*_working(removals), *_working(found)):
        if trial.condition and (trial.kind != Kind.TRUTH or "forcing" in trial.change):
            cured.setdefault(trial.topic, trial.condition)
    cleared = [o.trial.condition for o in removals if o.trial.topic not in cured]
    sentences = [f"It works {', or '.join([*cured.values()][:2])}."] if cured else []
    return " ".join(sentences + [f"It fails {condition} too." for condition in cleared])


def _openings(single: Sequence[list[Rung]]) -> list[Rung]:
    """The changes that are most often half of a cure, each at its largest."""
    order = ["learning", "the noise", "the spin-up", "the step", "the forcing", "the cadence"]
    order += ["the filter", "μ", "the length", "ρ"]
    largest = {ladder[-1][0].topic: ladder[-1] for ladder in single}
    return [largest[topic] for topic in order if topic in largest]


def _pairs(first: Rung, most_steps: int, blew_up: bool) -> Iterator[list[Rung]]:
    opening, e = first
    for ladder in ladders(e, most_steps, blew_up):
        rungs = []
        for trial, changed in ladder[-1:] if e.algorithm.statistical else ladder:
            if opening.change.keys().isdisjoint(trial.change) or "method" in trial.change:
                label = f"{opening.label} and {trial.label[0].lower()}{trial.label[1:]}"
                kind = max(opening.kind, trial.kind, key=list(Kind).index)
                both = opening.change | trial.change
                rungs.append((Trial(label, both, kind, trial.topic, "", trial.size), changed))
        if rungs:
            yield rungs


def inquire(
    experiment: Experiment,
    progress: Progress | None = None,
    most_steps: int = MAX_STEPS,
    on_found: Callable[[list[Remedy]], None] | None = None,
) -> Inquiry:
    """Try single changes; then pairs, if none works short of changing the truth.

    `on_found` is called with the best remedies so far, whenever they change before the end.
    """
    shown: list[Remedy] = []

    def show(latest: list[Remedy]) -> None:
        if on_found and latest and latest != shown:
            shown[:] = latest
            on_found(latest)

    (course,) = courses([experiment], part(progress, 0, _REPEATED))
    status, error = judge(experiment, course), course.relative_errors(experiment)[-1]
    if not curable(experiment, status, error):
        return Inquiry([], "")
    good, blew_up = works(status, error), status == Status.DIVERGED
    singles = ladders(experiment, most_steps, blew_up)
    openings = _openings(singles)
    found = _try(experiment, singles, part(progress, _REPEATED, _SINGLES), show, exact=good)
    best, finding = _best(found), _finding(found)
    if good:
        return Inquiry(best, finding)

    def with_pairs(paired: list[Remedy]) -> list[Remedy]:
        return [r for r in paired if r.kind != Kind.TRUTH] + best if best else paired

    pair_stages = stages(part(progress, _SINGLES, 1), len(openings))
    for first, stage in zip(openings, pair_stages, strict=True):
        if any(remedy.kind != Kind.TRUTH for remedy in best):
            break
        if first[0].kind != Kind.TRUTH or not best:
            pairs = _pairs(first, most_steps, blew_up)
            tried = _try(first[1], pairs, stage, lambda paired: show(with_pairs(paired)))
            best = with_pairs(_best(tried))
    if best:
        return Inquiry(best, finding)
    topics = listed(list(dict.fromkeys(outcome.trial.topic for outcome in found)))
    return Inquiry([], f"Nothing nearby works. Tried, alone and in some pairs: {topics}.")


def remedies(experiment: Experiment, progress: Progress | None = None) -> list[Remedy]:
    """Nearby experiments that work, best first. Empty if none is needed or found.

    One change goes before two and a small one before a large one. The method's own settings
    come first, then another method on the same observations, then better observations, and
    last a change to the truth.
    """
    return inquire(experiment, progress).remedies
