"""What would save a run, found by trying: every remedy has worked, and not by luck alone."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any, NamedTuple

from lorenz_core.support.cores import spread
from lorenz_core.support.progress import Progress, part, stages
from lorenz_core.support.words import listed
from lorenz_core.twin.assessment.ensemble import histories
from lorenz_core.twin.assessment.success import holds_up, is_out_of_reach, success, works
from lorenz_core.twin.assessment.trials import Candidate, Kind, Trial, candidates
from lorenz_core.twin.assessment.verdict import Status, judge
from lorenz_core.twin.description.conflicts import MAX_STEPS
from lorenz_core.twin.description.experiment import Experiment
from lorenz_core.twin.simulation.batch import lane_key
from lorenz_core.twin.simulation.history import ConvergenceHistory

OFFERED = 3

_REPEATED, _SINGLES = 0.05, 0.6  # the progress once the run is repeated, and single changes tried

_FIRST_OF_A_PAIR = (
    *("hold", "noise", "spin_up", "dt", "forcing", "dt_obs", "filter", "mu", "t_end", "rho"),
)
"""The topics that are most often half of a cure, the likeliest first."""


@dataclass(frozen=True)
class Remedy:
    """A change that was tried on a failed experiment, and that worked. `remedies` finds them.

    It also worked from slightly moved starts, and on other seeds if there is noise or forcing.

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


class _Tried(NamedTuple):
    trial: Trial
    worked: bool
    """On the experiment's own start and seed. It is a remedy only if it holds up on others."""
    remedy: Remedy | None = None


_Search = list[list[Candidate]]
"""Batches of candidates, which are run in turn until one of them holds a remedy."""


def _remedy(
    candidate: Candidate, history: ConvergenceHistory, progress: Progress | None
) -> Remedy | None:
    """If it works on this one run.

    The filter's search for other optima takes most of its time, so only a trial that works
    without that search is run again with it.
    """
    trial, e = candidate
    status = success(e, history, part(progress, 0, 0.3))
    if status and history.provisional:
        (history,) = histories([e], part(progress, 0.3, 0.9), informed=False)
        status = success(e, history, part(progress, 0.9, 1))
    if not status:
        return None
    error = float(history.final_errors(e).max())
    return Remedy(trial.label, trial.change, e, status, error, trial.topic.kind)


def _run_batch(batch: Sequence[Candidate], progress: Progress | None) -> list[_Tried]:
    """Each topic's trials come from the least change up, and are judged until one is a remedy."""
    experiments = [candidate.experiment for candidate in batch]
    first_pass = histories(experiments, part(progress, 0, 0.2), informed=False, multi_start=False)
    judging = stages(part(progress, 0.2, 1), len(batch))
    found = []
    cured: set[str] = set()
    for candidate, history, stage in zip(batch, first_pass, judging, strict=True):
        trial = candidate.trial
        if trial.topic.key in cured:
            continue
        remedy = _remedy(candidate, history, part(stage, 0, 0.2))
        if remedy and holds_up(remedy.experiment, part(stage, 0.2, 1)):
            cured.add(trial.topic.key)
            found.append(_Tried(trial, worked=True, remedy=remedy))
        else:
            found.append(_Tried(trial, worked=remedy is not None))
    return found


def _run_search(search: _Search, progress: Progress) -> list[_Tried]:
    """The filter searches longest where there is nothing to find, so such trials are not run."""
    found: list[_Tried] = []
    for batch, stage in zip(search, stages(progress, len(search)), strict=True):
        if len(batch) == 1:
            trial, e = batch[0]
            if e.algorithm.statistical and is_out_of_reach(e, part(stage, 0, 0.05)):
                found.append(_Tried(trial, worked=False))
                continue
        found += _run_batch(batch, part(stage, 0.05, 1))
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
) -> list[_Tried]:
    """The cheapest go first. `on_found` gets the best remedies so far, in the caller's thread."""
    searches = list(_searches(e, every_series))
    found: list[list[_Tried]] = [[] for _ in searches]

    def search(number: int, own_progress: Progress) -> None:
        found[number] = _run_search(searches[number], own_progress)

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

    return sorted([(trial, remedy) for trial, _, remedy in found if remedy], key=order)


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
    for trial, worked, remedy in removals:
        if not worked:
            sentences.append(f"It fails {trial.condition} too.")
        elif not remedy:
            sentences.append(f"This run works {trial.condition}, but not every run near it does.")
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
    if works(status, error):
        return RemedySearch([], "")
    blew_up = status == Status.DIVERGED
    singles = candidates(experiment, most_steps, blew_up)
    found = _try(experiment, singles, part(progress, _REPEATED, _SINGLES), announce)
    best = _best(found)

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
    topics = listed(list(dict.fromkeys(tried.trial.topic.words for tried in found)))
    return RemedySearch(
        [], f"Nothing nearby works reliably. Tried, alone and in some pairs: {topics}."
    )


def remedies(experiment: Experiment, progress: Progress | None = None) -> list[Remedy]:
    """Try experiments near to one that fails, and return those that work.

    Each must also work on other seeds and from slightly moved starts. One change goes before two,
    and a small one before a large one. The method's own settings come first, then another method
    on the same observations, then better observations, and last a change to the truth.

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
