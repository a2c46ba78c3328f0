"""The phases of a run: from one event to the next, the truth and the nudging stay as they are."""

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from lorenz_core.support.named import Named
from lorenz_core.twin.description.events import Event


class Phase(NamedTuple):
    first: int
    """The number of its first observation."""
    t: float
    true: Named
    """The true parameters."""
    changed: frozenset[str]
    """Those that are set as it opens."""
    nudged: bool
    """Whether the copy is nudged and updated."""
    moved: Mapping[str, float]
    """The variables of the copy that are set as it opens, before its first nudge."""


def first_observation(t: float, dt_obs: float) -> int:
    """An event takes effect at the first observation that is made at or after its time."""
    return math.ceil(t / dt_obs * (1 - 1e-9))


def phases_of(events: Iterable[Event], true: Named, dt_obs: float) -> tuple[Phase, ...]:
    """The first opens at t = 0. Events that meet at one observation act in their order."""
    phases = [Phase(0, 0.0, true, changed=frozenset(), nudged=True, moved={})]
    for event in events:
        first = first_observation(event["t"], dt_obs)
        if first > phases[-1].first:
            last = phases[-1]
            phases.append(Phase(first, first * dt_obs, last.true, frozenset(), last.nudged, {}))
        phase = phases[-1]
        phases[-1] = phase._replace(
            true=phase.true._replace(**event.get("true", {})),
            changed=phase.changed.union(event.get("true", {})),
            nudged=event.get("nudge", phase.nudged),
            moved={**phase.moved, **event.get("copy", {})},
        )
    return tuple(phases)
