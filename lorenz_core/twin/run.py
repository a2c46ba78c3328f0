"""One experiment, from settings to result."""

import math
from collections.abc import Iterator
from dataclasses import replace

from lorenz_core.support.clock import Clock
from lorenz_core.support.errors import SettingsError
from lorenz_core.support.named import named
from lorenz_core.support.progress import Progress, Stopwatch, part
from lorenz_core.support.thinning import BUCKETS
from lorenz_core.support.words import show
from lorenz_core.twin.assessment.ensemble import with_evidence
from lorenz_core.twin.assessment.messages import message
from lorenz_core.twin.assessment.reasons import reasons_for
from lorenz_core.twin.assessment.verdict import judge
from lorenz_core.twin.description.experiment import Experiment
from lorenz_core.twin.result import Result
from lorenz_core.twin.simulation.assimilation import AssimilatedBlock, Assimilation
from lorenz_core.twin.simulation.batch import Batch, disturbed
from lorenz_core.twin.simulation.recording import Recorder, Trace


def run(experiment: Experiment, progress: Progress | None = None) -> Result:
    """Simulate the truth, run the method on its observations, and judge the outcome.

    Parameters
    ----------
    experiment : Experiment
    progress : callable, optional
        Called now and then with the fraction done. It may raise to stop the work.

    Returns
    -------
    Result
        Failure to recover is a result too, with a status and its reasons. It raises nothing.

    Examples
    --------
    >>> result = run(Experiment(method="continuous", sigma=12))
    >>> print(result.status, round(result.estimate.sigma, 9))
    recovered 12.0
    """
    with Stopwatch() as stopwatch:
        batch = Batch([experiment])
        clock = batch.clock
        assimilation = Assimilation(
            batch, part(progress, 0, 0.8), sampled=True, with_information=disturbed(experiment)
        )
        recorder = Recorder(experiment, clock, 0, clock.t_end)
        for block in assimilation:
            recorder.add(block)

        (history,) = with_evidence([experiment], assimilation.histories(), part(progress, 0.8, 1))
        if math.isfinite(history.lifetime):
            trace = zoom(experiment, 0, max(history.lifetime, clock.dt))
        else:
            trace = recorder.trace()
        status = judge(experiment, history)
        reasons = reasons_for(experiment, status, history)

    names = experiment.equations.parameters
    return Result(
        experiment=experiment,
        status=status,
        message=message(experiment, reasons),
        estimate=named(names, history.estimates[-1].tolist()),
        stderr=None if history.stderr is None else named(names, history.stderr.tolist()),
        t_end=min(history.lifetime, clock.t_end),
        seconds=stopwatch.seconds,
        trace=trace,
        noise=history.noise,
        alternatives=tuple(named(names, values.tolist()) for values in history.alternatives),
        reasons=reasons,
    )


def span_clock(experiment: Experiment, start: float, end: float) -> tuple[Clock, float]:
    """A clock that samples a span finely enough to draw, and the span's end within the run."""
    clock = experiment.clock
    if not 0 <= start < min(end, clock.t_end):
        span = f"The span from {show(start)} to {show(end)}"
        raise SettingsError({"window": f"{span} is not within the run, 0 to {show(clock.t_end)}."})
    end = min(end, clock.t_end)
    spacing = max(clock.dt, min(clock.spacing, (end - start) / (2 * BUCKETS)))
    return replace(clock, spacing=spacing), end


def blocks_of_span(
    experiment: Experiment, clock: Clock, end: float, progress: Progress | None
) -> Iterator[AssimilatedBlock]:
    """The run again, from its start until it has passed `end`."""
    batch = Batch([experiment], clock)
    for block in Assimilation(batch, part(progress, 0, clock.t_end / end), sampled=True):
        yield block
        if block.truth.numbers.stop * clock.dt_obs > end:
            return


def zoom(
    experiment: Experiment, start: float, end: float, progress: Progress | None = None
) -> Trace:
    """Run an experiment again, and keep one span of time in as much detail as fits a figure.

    Parameters
    ----------
    experiment : Experiment
    start, end : float
        The span. An end beyond the run is taken as the end of the run.
    progress : callable, optional
        Called now and then with the fraction done. It may raise to stop the work.

    Returns
    -------
    Trace
        Its `path` has the times `t` and the `values` of the truth and then of the copy. Its
        `curves` have the same with their extremes kept, and last the distance between the two.

    Examples
    --------
    >>> path = zoom(Experiment(method="continuous"), 10, 11).path
    >>> path.values.shape  # x, y and z of the truth, then of the copy
    (1001, 6)
    """
    clock, end = span_clock(experiment, start, end)
    recorder = Recorder(experiment, clock, start, end)
    for block in blocks_of_span(experiment, clock, end, progress):
        recorder.add(block)
    return recorder.trace()
