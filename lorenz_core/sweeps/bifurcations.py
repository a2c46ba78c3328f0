"""Where the fixed points of the truth change, as curves on the plane of a sweep."""

import numpy as np

from lorenz_core.support.jit import Floats
from lorenz_core.sweeps.plane import Plane
from lorenz_core.twin.description.experiment import Experiment


def bifurcation_curves(e: Experiment, plane: Plane) -> dict[str, tuple[Floats, Floats]]:
    """By name, the x and y of each curve that crosses the plane. NaN stands for a gap.

    A curve may run on beyond the plane. There are none unless the system knows its fixed points,
    and none if an event changes the truth, since a cell then has more than one.
    """
    axes = {axis.name: axis for axis in plane.axes}
    across = next((axes[name] for name in ("rho", "beta", "sigma") if name in axes), None)
    if across is None or e.regime is None or e.truth_changes:
        return {}
    (along,) = (axis for axis in plane.axes if axis.name != across.name)
    places = along.at(np.linspace(-0.02, 1.02, 600))
    with np.errstate(all="ignore"):
        known = e.regime.bifurcations(across.name, {along.name: places})
    curves = {}
    for name, branches in known.items():
        found = np.concatenate([np.append(branch, np.nan) for branch in branches])
        if ((found >= across.low) & (found <= across.high)).any():
            points = {
                across.name: np.where(found > 0, found, np.nan),
                along.name: np.tile(np.append(places, np.nan), len(branches)),
            }
            curves[name] = points[plane.x], points[plane.y]
    return curves
