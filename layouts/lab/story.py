"""What the page needs to tell the story of a run: where to look, and what is in force when."""

import numpy as np

from layouts.shared.arrays import Json
from layouts.shared.state_space import finite, fixed_points
from lorenz_core import Experiment, Result, Status
from lorenz_core.support.jit import Floats
from lorenz_core.support.words import first_few, show
from lorenz_core.systems.system import symbol
from lorenz_core.twin.description.phases import Phase
from lorenz_core.twin.simulation.recording import window_length


def lively_window(result: Result, box: Floats) -> tuple[float, float]:
    """The window on which the trajectory opens: the first with half as much action as any.

    The action is how far the truth moves in it, and how far the copy gets from the truth. A blow-up
    outdoes any other.
    """
    trace = result.trace
    length = window_length(result.experiment)
    start, end = trace.span
    if result.status == Status.DIVERGED:
        return max(start, end - length), end
    widths = box[1] - box[0]
    starts, actions = [start], [0.0]
    for strip in trace.strips:
        t = strip.path.t
        truth, copy = np.split(finite(strip.path.values), 2, axis=1)
        if not len(t):
            continue
        firsts = np.unique(np.searchsorted(t, np.arange(t[0], t[-1], length)))
        if not len(firsts):
            continue
        motion = np.maximum.reduceat(truth, firsts) - np.minimum.reduceat(truth, firsts)
        gap = np.maximum.reduceat(abs(copy - truth), firsts)
        starts += t[firsts].tolist()
        actions += (np.minimum(motion + gap, widths) / widths).mean(axis=1).tolist()
    first = starts[int(np.argmax(np.array(actions) >= max(actions) / 2))]
    first = max(start, min(first, end - length))
    return first, min(end, first + length)


def _label(phase: Phase, was_nudged: bool) -> str:
    """For the time axis: what happens as the phase opens."""
    changed = [name for name in phase.true._fields if name in phase.changed]
    parts = [f"{symbol(name)} → {show(phase.true[name], 4)}" for name in changed]
    if phase.moved:
        parts.append("copy moved")
    if phase.nudged != was_nudged:
        parts.append("nudging on" if phase.nudged else "nudging off")
    return first_few(parts, 3)


def phases(e: Experiment, box: Floats) -> list[Json]:
    variables = e.equations.variables
    shown = []
    was_nudged = True
    for phase in e.phases:
        regime = e.equations.regime(phase.true)
        shown.append(
            {
                "t": phase.t,
                "label": _label(phase, was_nudged),
                "true": list(phase.true),
                "changed": bool(phase.changed),
                "told": [symbol(name) for name in sorted(phase.changed) if name not in e.learn],
                "toLearn": not phase.changed.isdisjoint(e.learn),
                "nudged": phase.nudged,
                "moved": {str(variables.index(name)): value for name, value in phase.moved.items()},
                "regime": regime.describe() if regime else "",
                "threshold": regime and regime.threshold and regime.threshold._asdict(),
                "scene": fixed_points(regime, box),
            }
        )
        was_nudged = phase.nudged
    return shown
