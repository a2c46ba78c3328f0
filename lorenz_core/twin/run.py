"""One experiment, from settings to result."""

import dataclasses
import math
from collections.abc import Iterator

from lorenz_core.support.clock import Clock
from lorenz_core.support.errors import SettingsError
from lorenz_core.support.named import named
from lorenz_core.support.progress import Progress, Stopwatch, part
from lorenz_core.support.thinning import BUCKETS
from lorenz_core.support.words import show
from lorenz_core.twin.assessment.ensemble import with_bounds
from lorenz_core.twin.assessment.messages import explain
from lorenz_core.twin.assessment.verdict import judge
from lorenz_core.twin.description.experiment import Experiment
from lorenz_core.twin.result import Result
from lorenz_core.twin.simulation.assimilation import Block, Simulation
from lorenz_core.twin.simulation.batch import Batch, disturbed
from lorenz_core.twin.simulation.recording import Recorder, Trace


def run(experiment: Experiment, progress: Progress | None = None) -> Result:
    """Simulate the truth, run the method on its observations, and judge the outcome.

    Failure to recover is a result with a reason, not an exception.
    """
    with Stopwatch() as stopwatch:
        batch = Batch([experiment])
        clock = batch.clock
        simulation = Simulation(batch, True, part(progress, 0, 0.9), disturbed(experiment))
        recorder = Recorder(experiment, clock, 0, clock.t_end)
        for block in simulation:
            recorder.add(block)

        (course,) = with_bounds([experiment], simulation.courses(), part(progress, 0.9, 1))
        if math.isfinite(course.lifetime):
            trace = zoom(experiment, 0, max(course.lifetime, clock.dt))
        else:
            trace = recorder.trace()
        status = judge(experiment, course)
        message = explain(experiment, status, course)
    names, t_end = experiment.equations.parameters, min(course.lifetime, clock.t_end)
    estimate = named(names, course.estimates[-1].tolist())
    stderr = None if course.stderr is None else named(names, course.stderr.tolist())
    others = tuple(named(names, values.tolist()) for values in course.alternatives)
    found = status, message, estimate, stderr, t_end, stopwatch.seconds, trace, course.noise
    return Result(experiment, *found, others)


def span_clock(experiment: Experiment, start: float, end: float) -> tuple[Clock, float]:
    """A clock that samples a span finely enough to draw, and the span's end within the run."""
    clock = experiment.clock
    if not 0 <= start < min(end, clock.t_end):
        span = f"The span from {show(start)} to {show(end)}"
        raise SettingsError({"window": f"{span} is not within the run, 0 to {show(clock.t_end)}."})
    end = min(end, clock.t_end)
    spacing = max(clock.dt, min(clock.spacing, (end - start) / (2 * BUCKETS)))
    return dataclasses.replace(clock, spacing=spacing), end


def blocks_of_span(
    experiment: Experiment, clock: Clock, end: float, progress: Progress | None
) -> Iterator[Block]:
    for block in Simulation(Batch([experiment], clock), True, part(progress, 0, clock.t_end / end)):
        yield block
        if block.truth.block.stop * clock.dt_obs > end:
            return


def zoom(
    experiment: Experiment, start: float, end: float, progress: Progress | None = None
) -> Trace:
    """Run again up to `end`, and keep the span from `start` in as much detail as fits."""
    clock, end = span_clock(experiment, start, end)
    recorder = Recorder(experiment, clock, start, end)
    for block in blocks_of_span(experiment, clock, end, progress):
        recorder.add(block)
    return recorder.trace()
