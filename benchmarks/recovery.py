"""Recovery near stable P±: what each method gets, and whether the map's explanations hold."""

from collections.abc import Iterator
from functools import partial

from benchmarks.report import Row, against, seconds
from lorenz_core import Experiment, Status, SweepResult, run, sweep
from lorenz_core.methods import METHODS
from lorenz_core.sweeps.layers.working_method import NO_INFORMATION
from lorenz_core.sweeps.presets import PAPER
from lorenz_core.sweeps.spiral_line import tally_of
from lorenz_core.twin.assessment.ensemble import histories
from lorenz_core.twin.assessment.success import success
from lorenz_core.twin.description.switching import side_by_side

SEED = 4242
"""It scatters the points. No method was tuned on these."""

_TIMINGS = ((0, 5), (5, 1), (5, 2), (5, 5), (5, 10), (20, 2), (20, 5), (50, 2))  # spin-up, T_R
_TARGETS = {"least-squares": (55, 98), "gauss-newton": (25, 95)}


def by(method: str, e: Experiment) -> Experiment:
    """The method on e's observations."""
    other = e if method == e.method else side_by_side(e, method)
    assert other
    return other


def figure_3(e: Experiment, samples: int) -> SweepResult:
    return sweep(e, "rho=0:150", "sigma=0:150", samples=samples)


def hopf(e: Experiment, samples: int, layers: tuple[str, ...] = ()) -> SweepResult:
    return sweep(e.replace(spin_up=100), "rho=16:32", "sigma=5:20", samples=samples, layers=layers)


def _shares(paper: Experiment) -> Iterator[Row]:
    for method in ("continuous", "least-squares", "gauss-newton", "filter"):
        cells = figure_3(by(method, paper), 200 if METHODS[method].statistical else 2000)
        targets = _TARGETS.get(method, (None, None))
        for stable, target in zip((True, False), targets, strict=True):
            works = [cell.works for _, _, cell in cells if cell.stable is stable]
            what = f"Figure 3 by `{method}`: P± {'stable' if stable else 'unstable'}"
            detail = f"{sum(works):,} of {len(works):,}"
            yield Row(what, 100 * sum(works) / len(works), "%", target, None, detail)


def _past_the_line(paper: Experiment) -> Iterator[Row]:
    for method in (name for name in METHODS if METHODS[name].updates_needed):
        planes = [
            figure_3(paper.replace(method=method, spin_up=spin_up, relax=relax), 500)
            for spin_up, relax in _TIMINGS
        ]
        planes.append(hopf(paper.replace(method=method), 500))
        tallies = [tally for tally in map(tally_of, planes) if tally]
        past, failed, elsewhere = map(sum, zip(*tallies, strict=True))
        least = min(tally.past_and_failed / tally.past for tally in tallies)
        detail = f"{failed:,} of {past:,}; {least:.0%} on the worst map; {elsewhere:,} fail inside"
        what = f"Cells past the line that fail: `{method}`"
        yield Row(what, 100 * failed / past, "%", 90, None, detail)


def is_recovered_by_any(e: Experiment) -> bool:
    others = [other for other in (side_by_side(e, method) for method in METHODS) if other]
    return any(map(success, others, histories(others, informed=False)))


def _hopeless(paper: Experiment) -> Iterator[Row]:
    """Every method is run on each cell of the Hopf map that is said to have no information."""
    called = by_verdict = by_layer = 0
    for e, samples in ((paper, 240), (paper.replace(noise=1e-6, dt_obs=0.01), 60)):
        cells = hopf(e, samples, ("method",))
        for x, y, cell in cells:
            if cell.status == Status.UNIDENTIFIABLE or cell.method == NO_INFORMATION:
                is_recovered = is_recovered_by_any(cells.experiment_at(x, y))
                called += 1
                by_verdict += is_recovered
                by_layer += is_recovered and cell.method == NO_INFORMATION
    detail = f"of {called}; {by_layer} of them were left untried by the layer `method`"
    yield Row("Cells called hopeless that a method recovers", by_verdict, "", None, 0, detail)


def false_floor(e: Experiment) -> bool | None:
    """Whether a noise floor is no lower without the noise. None for any other verdict."""
    result = run(e)
    if result.status != Status.NOISE_FLOOR:
        return None
    clean = run(e.replace(noise=0, forcing=0))

    def worst(errors: tuple[float, ...]) -> float:
        return max(error / size for error, size in zip(errors, e.sizes, strict=True))

    return clean.status == Status.DIVERGED or worst(clean.error) >= worst(result.error)


def _floors() -> Iterator[Row]:
    found = []
    for method in METHODS:
        e = Experiment(method=method, spin_up=5, seed=SEED)
        cells = sweep(e, "rho=15:45", "noise=1e-7:0.1:log", samples=40)
        found += [false_floor(cells.experiment_at(x, y)) for x, y, _ in cells]
    detail = f"of {len(found) - found.count(None)} floors, by every method"
    what = "Noise floors that are no lower without noise"
    yield Row(what, found.count(True), "", None, 0, detail)


def rows() -> Iterator[Row]:
    paper = Experiment(**PAPER, seed=SEED)
    yield from _shares(paper)
    yield from _past_the_line(paper)
    yield from _hopeless(paper)
    yield from _floors()
    theirs, ours = (
        seconds(partial(figure_3, by(method, paper), 1000), 5)
        for method in ("continuous", "least-squares")
    )
    what = "A map of `least-squares` against `continuous`"
    yield Row(what, ours / theirs, "×", None, 1.5, against(theirs, ours))
