"""What would save a run, found by trying: every remedy has been run, and has worked."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any, NamedTuple

from lorenz_core.support.cores import spread
from lorenz_core.support.progress import Progress, part, stages
from lorenz_core.support.words import listed
from lorenz_core.twin.assessment.ensemble import histories, with_bounds
from lorenz_core.twin.assessment.trials import Candidate, Kind, Trial, candidates
from lorenz_core.twin.assessment.verdict import Status, evident_status, judge
from lorenz_core.twin.description.conflicts import MAX_STEPS
from lorenz_core.twin.description.experiment import Experiment
from lorenz_core.twin.simulation.batch import lane_key
from lorenz_core.twin.simulation.history import CHECKPOINTS, ConvergenceHistory

GOOD_FLOOR = 0.01
"""A run works if it is recovered, or levels off within this share of every parameter."""

OFFERED = 3

_REPEATED, _SINGLES = 0.05, 0.6  # the progress once the run is repeated, and single changes tried

_FIRST_OF_A_PAIR = (
    *("hold", "noise", "spin_up", "dt", "forcing", "dt_obs", "filter", "mu", "t_end", "rho"),
)
"""The topics that are most often half of a cure, the likeliest first."""


@dataclass(frozen=True)
class Remedy:
    """A change that was tried on a failed experiment, and that worked. `remedies` finds them.

    Attributes
    ----------
    label : str
        The change in words.
    change : dict
        The settings that were replaced.
    experiment : Experiment
        The failed experiment with that change.
    status : Status
        How it ended.
    error : float
        The largest absolute error of a parameter at the end.
    kind : str
        What the change gives up: "setting", "method", "observations" or "truth".

    Examples
    --------
    >>> remedy = remedies(Experiment(method="continuous", hold=True))[0]
    >>> remedy.label, remedy.change
    ('Let the copy learn', {'hold': False})
    """

    label: str
    change: dict[str, Any]
    experiment: Experiment
    status: Status
    error: float
    kind: Kind

    def to_dict(self) -> dict[str, Any]:
        """The object that `run --remedies --json` prints for it."""
        words = {"status": str(self.status), "kind": str(self.kind)}
        return vars(self) | words | {"experiment": self.experiment.resolved()}


class RemedySearch(NamedTuple):
    remedies: list[Remedy]
    finding: str
    """What the trials show of the cause, or what was tried in vain. Empty if the run works."""


def works(status: Status, relative_error: float) -> bool:
    is_good_floor = status == Status.NOISE_FLOOR and relative_error <= GOOD_FLOOR
    return is_good_floor or status == Status.RECOVERED


def curable(e: Experiment, status: Status, relative_error: float) -> bool:
    """Whether remedies are worth seeking. A floor on clean observations can still be bettered."""
    if status == Status.RECOVERED:
        return False
    is_clean = not (e.noise or e.forcing)
    return is_clean or not works(status, relative_error)


def success(
    e: Experiment, history: ConvergenceHistory, progress: Progress | None = None
) -> Status | None:
    """The status of a run that works, and None for any other.

    A floor must hold over the last eighth of the run, or one lucky update would pass for it.
    The filter's estimate rests on every observation, so its last one counts.
    """
    late = 1 if e.algorithm.statistical else CHECKPOINTS // 8 + 1
    error = history.relative_errors(e)[-late:].max()
    if error > GOOD_FLOOR and not evident_status(e, history):
        return None
    status = judge(e, with_bounds([e], [history], progress)[0])
    return status if works(status, error) else None


class _Tried(NamedTuple):
    trial: Trial
    remedy: Remedy | None


_Search = list[list[Candidate]]
"""Batches of candidates, which are run in turn until one of them holds a remedy."""


def _run_batch(batch: Sequence[Candidate], progress: Progress | None, exact: bool) -> list[_Tried]:
    """If `exact`, a floor does not count as working.

    The filter's search for other optima takes most of its time, so only a trial that works
    without that search is run again with it.
    """
    experiments = [candidate.experiment for candidate in batch]
    first_pass = histories(experiments, part(progress, 0, 0.5), informed=False, multi_start=False)
    judging = stages(part(progress, 0.5, 1), len(batch))
    found = []
    for (trial, e), history, stage in zip(batch, first_pass, judging, strict=True):
        status = success(e, history, part(stage, 0, 0.3))
        if status and history.provisional:
            (history,) = histories([e], part(stage, 0.3, 0.9), informed=False)
            status = success(e, history, part(stage, 0.9, 1))
        remedy = None
        if status and (status == Status.RECOVERED or not exact):
            error = float(history.final_errors(e).max())
            remedy = Remedy(trial.label, trial.change, e, status, error, trial.topic.kind)
        found.append(_Tried(trial, remedy))
    return found


def _run_search(search: _Search, progress: Progress, exact: bool) -> list[_Tried]:
    found: list[_Tried] = []
    for batch, stage in zip(search, stages(progress, len(search)), strict=True):
        found += _run_batch(batch, stage, exact)
        if any(tried.remedy for tried in found):
            break
    return found


def _searches(e: Experiment, every_series: Iterable[list[Candidate]]) -> Iterator[_Search]:
    """Trials that can share e's lanes run at once. The rest of a series go one by one."""
    together: list[Candidate] = []
    key = lane_key(e)
    for series in every_series:
        if series[-1].trial.removes_disturbance:  # always tried, as it tests a cause
            yield [series[-1:]]
            series = series[:-1]
        share_lanes = all(lane_key(candidate.experiment) == key for candidate in series)
        if share_lanes and not e.algorithm.statistical:
            together += series
        elif series:
            yield [[candidate] for candidate in series]
    yield [together]


def _first_cost(search: _Search) -> float:
    """About how long its first batch takes. Trials in lanes take as long as one."""
    return max((e.steps * e.effort for _, e in search[0]), default=0.0)


def _try(
    e: Experiment,
    every_series: Iterable[list[Candidate]],
    progress: Progress | None,
    on_found: Callable[[list[Remedy]], None],
    exact: bool = False,
) -> list[_Tried]:
    """The cheapest go first. `on_found` gets the best remedies so far, in the caller's thread."""
    searches = list(_searches(e, every_series))
    found: list[list[_Tried]] = [[] for _ in searches]

    def search(number: int, own_progress: Progress) -> None:
        found[number] = _run_search(searches[number], own_progress, exact)

    def report(fraction: float) -> None:
        on_found(_best(chain.from_iterable(found)))
        if progress:
            progress(fraction)

    order = sorted(range(len(searches)), key=lambda number: _first_cost(searches[number]))
    for _ in spread(search, order, None, report):
        pass
    return list(chain.from_iterable(found))


def _rank(kind: Kind) -> int:
    return list(Kind).index(kind)


def _working(found: Iterable[_Tried]) -> list[tuple[Trial, Remedy]]:
    """By kind, and within a kind from the smallest change up."""

    def order(pair: tuple[Trial, Remedy]) -> tuple[float, ...]:
        trial, remedy = pair
        return _rank(remedy.kind), trial.size, remedy.error

    return sorted([(trial, remedy) for trial, remedy in found if remedy], key=order)


def _best(found: Iterable[_Tried]) -> list[Remedy]:
    """The smallest change that works on each topic; one of each kind before a second of any."""
    by_topic: dict[str, Remedy] = {}
    for trial, remedy in _working(found):
        by_topic.setdefault(trial.topic.key, remedy)
    ranked = list(by_topic.values())
    by_kind: dict[Kind, Remedy] = {}
    for remedy in ranked:
        by_kind.setdefault(remedy.kind, remedy)
    chosen = list(by_kind.values())
    seconds = [remedy for remedy in ranked if remedy not in chosen and remedy.kind != Kind.TRUTH]
    chosen += seconds[: max(0, OFFERED - len(chosen))]
    return [remedy for remedy in ranked if remedy in chosen]


def _finding(found: Sequence[_Tried]) -> str:
    """Which changes cure the run, and which of the noise and the forcing are not its cause."""
    removals = [tried for tried in found if tried.trial.removes_disturbance]
    cures: dict[str, str] = {}
    for trial, _ in (*_working(removals), *_working(found)):
        shows_a_cause = trial.topic.kind != Kind.TRUTH or "forcing" in trial.change
        if trial.condition and shows_a_cause:
            cures.setdefault(trial.topic.key, trial.condition)
    sentences = []
    if cures:
        sentences.append(f"It works {', or '.join(list(cures.values())[:2])}.")
    for trial, _ in removals:
        if trial.topic.key not in cures:
            sentences.append(f"It fails {trial.condition} too.")
    return " ".join(sentences)


def _combined(first: Trial, second: Trial) -> Trial:
    label = f"{first.label} and {second.label[0].lower()}{second.label[1:]}"
    topic = second.topic._replace(kind=max(first.topic.kind, second.topic.kind, key=_rank))
    return Trial(label, first.change | second.change, topic, size=second.size)


def _pairs(first: Candidate, most_steps: int, blew_up: bool) -> Iterator[list[Candidate]]:
    """Each series of second changes. The costly filter is tried only with the largest."""
    for series in candidates(first.experiment, most_steps, blew_up):
        if first.experiment.algorithm.statistical:
            series = series[-1:]
        pairs = [
            Candidate(_combined(first.trial, second), experiment)
            for second, experiment in series
            if first.trial.change.keys().isdisjoint(second.change) or "method" in second.change
        ]
        if pairs:
            yield pairs


def search_remedies(
    experiment: Experiment,
    progress: Progress | None = None,
    most_steps: int = MAX_STEPS,
    on_found: Callable[[list[Remedy]], None] | None = None,
) -> RemedySearch:
    """Try single changes; then pairs, if none works short of changing the truth.

    `on_found` is called with the best remedies so far, whenever they change before the end.
    """
    announced: list[Remedy] = []

    def announce(latest: list[Remedy]) -> None:
        if on_found and latest and latest != announced:
            announced[:] = latest
            on_found(latest)

    (history,) = histories([experiment], part(progress, 0, _REPEATED))
    status = judge(experiment, history)
    error = history.relative_errors(experiment)[-1]
    if not curable(experiment, status, error):
        return RemedySearch([], "")
    blew_up = status == Status.DIVERGED
    already_works = works(status, error)  # at a floor of the method's own, which may be bettered
    singles = candidates(experiment, most_steps, blew_up)
    found = _try(experiment, singles, part(progress, _REPEATED, _SINGLES), announce, already_works)
    best = _best(found)
    if already_works:
        return RemedySearch(best, _finding(found))

    def with_pairs(paired: list[Remedy]) -> list[Remedy]:
        if not best:
            return paired
        return [remedy for remedy in paired if remedy.kind != Kind.TRUTH] + best

    largest = {series[-1].trial.topic.key: series[-1] for series in singles}
    firsts = [largest[key] for key in _FIRST_OF_A_PAIR if key in largest]
    for first, stage in zip(firsts, stages(part(progress, _SINGLES, 1), len(firsts)), strict=True):
        if any(remedy.kind != Kind.TRUTH for remedy in best):
            break
        if first.trial.topic.kind != Kind.TRUTH or not best:
            pairs = _pairs(first, most_steps, blew_up)
            tried = _try(
                first.experiment, pairs, stage, lambda paired: announce(with_pairs(paired))
            )
            best = with_pairs(_best(tried))
    if best:
        return RemedySearch(best, _finding(found))
    topics = listed(list(dict.fromkeys(trial.topic.words for trial, _ in found)))
    return RemedySearch([], f"Nothing nearby works. Tried, alone and in some pairs: {topics}.")


def remedies(experiment: Experiment, progress: Progress | None = None) -> list[Remedy]:
    """Try experiments near to one that fails, and return those that work.

    One change goes before two, and a small one before a large one. The method's own settings
    come first, then another method on the same observations, then better observations, and last
    a change to the truth.

    Parameters
    ----------
    experiment : Experiment
    progress : callable, optional
        Called now and then with the fraction done. It may raise to stop the work.

    Returns
    -------
    list of Remedy
        The best first. It is empty if the experiment needs none, or if none was found.

    Examples
    --------
    >>> best = remedies(preset("too-sparse"))[0]
    >>> print(best.kind, best.status)
    setting recovered
    """
    return search_remedies(experiment, progress).remedies
