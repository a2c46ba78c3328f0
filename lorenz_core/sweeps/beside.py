"""The other methods that stand beside a map, each on the same truth and observations."""

import itertools

import numpy as np

from lorenz_core.support.errors import Problem, SettingsError
from lorenz_core.sweeps.plane import Plane, covered
from lorenz_core.twin.description.experiment import Experiment
from lorenz_core.twin.description.switching import is_same_task, side_by_side


def off_the_axes(e: Experiment, plane: Plane) -> dict[str, object]:
    """The settings that were given, less those that the axes replace."""
    swept = covered(plane.x) + covered(plane.y)
    return {name: value for name, value in e.given().items() if name not in swept}


def _spot_checks(e: Experiment, plane: Plane) -> dict[tuple[float, float], Experiment]:
    """The valid cells among the corners, the middles of the edges, and the centre."""
    places = (axis.at(np.linspace(0, 1, 3)).tolist() for axis in plane.axes)
    found = {}
    for x, y in itertools.product(*places):
        try:
            found[x, y] = Experiment(**off_the_axes(e, plane), **{plane.x: x, plane.y: y})
        except SettingsError:
            continue
    return found


def _beside(e: Experiment, plane: Plane, method: str) -> Experiment:
    def refusal(why: str) -> SettingsError:
        template = "`{method}` cannot stand beside this map: " + why + "."
        return SettingsError({"beside": Problem("not_comparable", template, method=method)})

    ours = _spot_checks(e, plane)
    other = side_by_side(next(iter(ours.values()), e), method)
    if not other:
        raise refusal("it cannot learn the same parameters from the same observations")
    theirs = _spot_checks(other, plane)
    if not all(place in theirs and is_same_task(ours[place], theirs[place]) for place in ours):
        raise refusal("its observations would follow these axes in another way")
    try:
        return Experiment(**off_the_axes(other, plane))
    except SettingsError:  # the rest are valid only together with the axes
        return other


def experiments_beside(e: Experiment, plane: Plane) -> list[Experiment]:
    """One for each method that the plane names, but for e's own."""
    methods = [name for name in plane.beside.split(",") if name not in ("", e.method)]
    return [_beside(e, plane, method) for method in methods]
