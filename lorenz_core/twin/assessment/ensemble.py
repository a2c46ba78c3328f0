"""Many experiments, stepped side by side with nothing recorded."""

from collections.abc import Sequence
from dataclasses import replace

from lorenz_core.support.progress import Progress, part, stages
from lorenz_core.twin.assessment.verdict import plain_status
from lorenz_core.twin.description.experiment import Experiment
from lorenz_core.twin.simulation.assimilation import Simulation
from lorenz_core.twin.simulation.batch import batches, disturbed
from lorenz_core.twin.simulation.history import Course
from lorenz_core.twin.simulation.information import Bound, information_in

_STEPPING = 0.6  # of the progress; the rest is for the bounds, where a verdict needs them


def courses(
    experiments: Sequence[Experiment],
    check: Progress | None = None,
    informed: bool = True,
    multi_start: bool = True,
) -> list[Course]:
    """One for each experiment, equal to the bit to its own run. `check` may raise to stop.

    Unless `informed`, none has its best standard errors; `with_bounds` adds them. Without
    `multi_start` the filter looks for no second optimum, and a course may be `provisional`.
    """
    found: dict[int, Course] = {}
    batched = list(batches(dict(enumerate(experiments))))
    stepping = part(check, 0, _STEPPING) if informed else check
    for (numbers, batch), stage in zip(batched, stages(stepping, len(batched)), strict=True):
        with_information = informed and disturbed(batch.first)
        simulation = Simulation(batch, False, stage, with_information, multi_start)
        for _ in simulation:
            pass
        found |= zip(numbers, simulation.courses(), strict=True)
    ordered = [found[number] for number in range(len(experiments))]
    return with_bounds(experiments, ordered, part(check, _STEPPING, 1)) if informed else ordered


def bounds(
    experiments: dict[int, Experiment], check: Progress | None = None, roughly: bool = False
) -> dict[int, Bound]:
    """The best standard errors of numbered experiments."""
    found: dict[int, Bound] = {}
    batched = list(batches(experiments))
    for (numbers, batch), stage in zip(batched, stages(check, len(batched)), strict=True):
        found |= zip(numbers, information_in(batch, stage, roughly).bounds(), strict=False)
    return found


def with_bounds(
    experiments: Sequence[Experiment], found: Sequence[Course], check: Progress | None = None
) -> list[Course]:
    """With rough best standard errors wherever a verdict needs them and they are not known."""
    in_doubt = {
        i: e
        for i, (e, course) in enumerate(zip(experiments, found, strict=True))
        if course.bound is None and not plain_status(e, course)
    }
    rough = bounds(in_doubt, check, roughly=True)
    return [replace(c, bound=rough[i]) if i in rough else c for i, c in enumerate(found)]
