"""The line on a map beyond which the spiral into P± dies before the method has learned σ.

Near stable P±, |y − x| decays as exp(−rate·t). The update of σ divides by it, and is skipped once
it is under `skip_below`. From an amplitude A, too few updates are therefore left where

    rate > ln(A / skip_below) / (spin_up + updates·T_R)

It holds one way only: inside the line a run may fail for other reasons. `benchmarks/recovery.py`
measures how well it holds.
"""

from typing import NamedTuple, cast

import numpy as np
from contourpy import LineType, contour_generator

from lorenz_core.support.jit import Floats
from lorenz_core.sweeps.plane import Plane
from lorenz_core.sweeps.result import SweepResult
from lorenz_core.twin.assessment.verdict import Status
from lorenz_core.twin.description.experiment import Experiment

LABEL = "spiral dies too soon"

AMPLITUDE = 10.0
"""About the size of |y − x| as the truth sets out."""

_POINTS = 81  # along each axis, of the grid on which the line is traced


def is_measured_for(e: Experiment, plane: Plane) -> bool:
    """Whether the line was measured for such runs: σ alone from clean x, with no events."""
    if not (e.regime and e.algorithm.updates_needed) or e.events or e.held:
        return False
    is_clean = not (e.noise or e.forcing) and {plane.x, plane.y}.isdisjoint({"noise", "forcing"})
    return is_clean and e.observe == "x"


def _excess(e: Experiment, plane: Plane, x: Floats, y: Floats) -> Floats:
    """In e-foldings, how far the signal is under the threshold by the last update that is needed.

    It is NaN where there are no P±, and where a setting is out of range.
    """
    assert e.regime
    varied = {plane.x: x, plane.y: y}
    spin_up, relax, skip_below = (
        varied.get(name, getattr(e, name)) for name in ("spin_up", "relax", "skip_below")
    )
    needed = spin_up + e.algorithm.updates_needed * relax
    with np.errstate(all="ignore"):
        excess = e.regime.decay_rate_over(varied) * needed - np.log(
            np.divide(AMPLITUDE, skip_below)
        )
    return np.where(np.isfinite(excess), excess, np.nan)


def spiral_line(e: Experiment, plane: Plane) -> dict[str, tuple[Floats, Floats]]:
    """By name, its x and y, if it applies and crosses the plane. NaN stands for a gap."""
    if not is_measured_for(e, plane):
        return {}
    x, y = np.meshgrid(*(axis.at(np.linspace(0, 1, _POINTS)) for axis in plane.axes))
    contours = contour_generator(x, y, _excess(e, plane, x, y), line_type=LineType.ChunkCombinedNan)
    points = cast(Floats | None, contours.lines(0.0)[0][0])  # those of its one chunk
    if points is None:
        return {}
    line_x, line_y = np.transpose(points)
    return {LABEL: (line_x, line_y)}


class Tally(NamedTuple):
    """How far the cells of one map bear the line out."""

    past: int
    past_and_failed: int
    inside_and_failed: int


def tally_of(result: SweepResult) -> Tally | None:
    """Of the cells that are done. None if the line does not apply, or no cell lies past it."""
    e, plane = result.experiment, result.plane
    if not is_measured_for(e, plane):
        return None
    was_run = np.array([bool(cell and cell.status != Status.INVALID) for cell in result.outcomes])
    failed = was_run & ~np.array([bool(cell and cell.works) for cell in result.outcomes])
    past = np.zeros_like(was_run)
    past[was_run] = _excess(e, plane, result.x[was_run], result.y[was_run]) > 0
    if not past.any():
        return None
    return Tally(int(past.sum()), int((past & failed).sum()), int((~past & failed).sum()))
