"""A sweep's settings in a few sentences, to stand under its map."""

import itertools

from lorenz_core.support.words import listed, show
from lorenz_core.sweeps.beside import experiments_beside
from lorenz_core.sweeps.plane import Plane, covered
from lorenz_core.systems.system import symbol
from lorenz_core.twin.caption import caption, method_in_words
from lorenz_core.twin.description.experiment import Experiment
from lorenz_core.twin.description.settings import with_defaults, with_guess_rule


def varied_settings(e: Experiment, plane: Plane) -> set[str]:
    """The settings that differ between the plane's corners: its axes, and what follows them."""
    on_axes = {*covered(plane.x), *covered(plane.y)}
    corners = []
    for x, y in itertools.product((plane.x_low, plane.x_high), (plane.y_low, plane.y_high)):
        place = dict.fromkeys(covered(plane.x), x) | dict.fromkeys(covered(plane.y), y)
        try:
            corners.append(with_defaults(e.system, with_guess_rule(e.given() | place)))
        except (ArithmeticError, ValueError):  # an axis may reach an invalid value, such as dt = 0
            continue
    pairs = itertools.pairwise(corners)
    return on_axes | {name for one, other in pairs for name in one if one[name] != other[name]}


def _guess_rule(e: Experiment, plane: Plane, varied: set[str]) -> list[str]:
    """How guesses follow the truth, where they do so by one rule over the whole plane."""
    following = varied.difference([plane.x, plane.y])
    names = [symbol(name) for name in e.learn if e.setting_for("guess", name) in following]
    if not names or varied & {"guess_factor", "guess_offset"}:
        return []
    rule = "the true value"
    if e.guess_factor != 1:
        rule = f"{show(e.guess_factor)} × {rule}"
    if e.guess_offset:
        sign = "+" if e.guess_offset > 0 else "−"
        rule = f"{rule} {sign} {show(abs(e.guess_offset))}"
    return [f"The guess for {listed(names)} is {rule}."]


def _others(experiment: Experiment, plane: Plane) -> list[str]:
    """The settings of each method beside the map."""
    others = experiments_beside(experiment, plane)
    methods = [method_in_words(e, varied_settings(e, plane)) for e in others]
    return [f"Beside it, on the same observations: {method}." for method in methods]


def sweep_caption(experiment: Experiment, plane: Plane) -> str:
    """What every run of a sweep has in common, and how many runs there are, as plain text."""
    varied = varied_settings(experiment, plane)
    count = "One run" if plane.repeats == 1 else f"{plane.repeats} runs"
    runs = f"{count} in each of {plane.nx} × {plane.ny} cells."
    if plane.samples:
        runs = f"{count} at each of {plane.samples:,} random points."
    if plane.repeats > 1:
        runs += " They differ in their seed, and by up to 1% in the truth's start."
    rule = _guess_rule(experiment, plane, varied)
    return " ".join([caption(experiment, varied=varied), *rule, runs, *_others(experiment, plane)])
