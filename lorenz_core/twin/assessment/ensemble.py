"""Many experiments, stepped side by side with nothing recorded but what their verdicts need."""

from collections.abc import Sequence
from dataclasses import replace

from lorenz_core.support.progress import Progress, part, stages
from lorenz_core.twin.assessment.verdict import evident_status, levels_off, without_noise
from lorenz_core.twin.description.experiment import Experiment
from lorenz_core.twin.simulation.assimilation import Assimilation
from lorenz_core.twin.simulation.batch import batches, disturbed
from lorenz_core.twin.simulation.history import ConvergenceHistory
from lorenz_core.twin.simulation.information import CramerRaoBound, information_in

_STEPPING = 0.6  # of the progress; the rest is for the evidence that verdicts need


def histories(
    experiments: Sequence[Experiment],
    progress: Progress | None = None,
    informed: bool = True,
    multi_start: bool = True,
) -> list[ConvergenceHistory]:
    """One for each experiment, equal to the bit to that of its own run.

    Unless `informed`, none is ready for a verdict; `with_evidence` makes them so. Without
    `multi_start` the filter looks for no second optimum, and a history may be `provisional`.
    """
    found: dict[int, ConvergenceHistory] = {}
    batched = list(batches(dict(enumerate(experiments))))
    stepping = part(progress, 0, _STEPPING) if informed else progress
    for (numbers, batch), stage in zip(batched, stages(stepping, len(batched)), strict=True):
        assimilation = Assimilation(
            batch,
            stage,
            with_information=informed and disturbed(batch.first),
            multi_start=multi_start,
        )
        for _ in assimilation:
            pass
        found |= zip(numbers, assimilation.histories(), strict=True)
    in_order = [found[number] for number in range(len(experiments))]
    if not informed:
        return in_order
    return with_evidence(experiments, in_order, part(progress, _STEPPING, 1))


def bounds(
    experiments: dict[int, Experiment], progress: Progress | None = None, roughly: bool = False
) -> dict[int, CramerRaoBound]:
    """The Cramér–Rao bounds of numbered experiments."""
    found: dict[int, CramerRaoBound] = {}
    batched = list(batches(experiments))
    for (numbers, batch), stage in zip(batched, stages(progress, len(batched)), strict=True):
        found |= zip(numbers, information_in(batch, stage, roughly).bounds(), strict=True)
    return found


def with_evidence(
    experiments: Sequence[Experiment],
    found: Sequence[ConvergenceHistory],
    progress: Progress | None = None,
) -> list[ConvergenceHistory]:
    """With all that their verdicts need besides the runs themselves."""
    bounded = _with_bounds(experiments, found, part(progress, 0, 0.5))
    return _with_controls(experiments, bounded, part(progress, 0.5, 1))


def _with_controls(
    experiments: Sequence[Experiment],
    found: Sequence[ConvergenceHistory],
    progress: Progress | None,
) -> list[ConvergenceHistory]:
    """With the same run without noise, wherever the noise is suspected of setting a floor."""
    controls = {
        number: without_noise(e)
        for number, (e, history) in enumerate(zip(experiments, found, strict=True))
        if (e.noise or e.forcing) and levels_off(e, history)
    }
    distinct = list(dict.fromkeys(controls.values()))  # cells along an axis of noise share one
    ran = dict(zip(distinct, histories(distinct, progress, informed=False), strict=True))
    completed = list(found)
    for number, control in controls.items():
        completed[number] = replace(found[number], control=ran[control])
    return completed


def _with_bounds(
    experiments: Sequence[Experiment],
    found: Sequence[ConvergenceHistory],
    progress: Progress | None,
) -> list[ConvergenceHistory]:
    """With a rough bound wherever a verdict needs one and none is known."""
    in_doubt = {
        number: e
        for number, (e, history) in enumerate(zip(experiments, found, strict=True))
        if history.bound is None and not evident_status(e, history)
    }
    completed = list(found)
    for number, bound in bounds(in_doubt, progress, roughly=True).items():
        completed[number] = replace(found[number], bound=bound)
    return completed
