"""The planes that the page offers: the usual range of each axis, and what a system opens on."""

from layouts.shared.arrays import Json
from lorenz_core import Experiment
from lorenz_core.support.words import two_digits
from lorenz_core.sweeps.plane import Plane, axes_of, read_axis
from lorenz_core.systems.scales import usual_scales
from lorenz_core.systems.system import LARGEST

_USUAL_RANGES: Json = {"guess_factor": (0.25, 4), "guess_offset": (0, 100), "seed": (0, 40)}


def usual_ranges(e: Experiment) -> Json:
    """For each axis, its usual ends and whether it is logarithmic."""
    system = e.equations
    usual = dict(_USUAL_RANGES)
    if not system.has_known_scales:
        scales = usual_scales(system)
        usual["guess_offset"] = 0, two_digits(scales.sizes.min())
        for i, name in enumerate(system.variables):
            reach = 2 * scales.deviations[i]
            ends = float(f"{scales.means[i] - reach:.4g}"), float(f"{scales.means[i] + reach:.4g}")
            usual[system.setting_name("start", name)] = ends
            usual[system.setting_name("copy", name)] = ends
    return {
        name: [*(setting.slider or usual.get(name, (-50, 50))), setting.log]
        for name, setting in axes_of(e.system).items()
    }


def default_plane(e: Experiment, ranges: Json) -> Plane:
    """What fills in a link that gives only part of a plane. Stored links rely on it.

    It has two parameters from half to one and a half times their own, or one and the noise.
    """
    if e.equations.has_known_scales:
        return Plane()
    is_cheap = e.weight < 2 and not e.algorithm.statistical
    settings: Json = {"nx": 24, "ny": 16} if is_cheap else {"nx": 8, "ny": 8}
    names = [e.setting_for("true", name) for name in reversed(e.learn[-2:])] + ["noise"]
    for letter, name in zip("xy", names, strict=False):
        low, high, log = ranges[name]
        value = getattr(e, name)
        if value:
            ends = (float(f"{share * value:.3g}") for share in (0.5, 1.5))
            low, high = sorted(min(max(end, -LARGEST), LARGEST) for end in ends)
        settings |= read_axis(letter, (name, low, high, "log" if log else "lin"))
    return Plane(**settings)


def opening_plane(e: Experiment, ranges: Json) -> Json:
    """What the map first shows, as changes to the default plane.

    Any system loses its parameters once observations are sparse or noisy enough, so these two axes
    always show an edge. Lorenz-63 keeps the paper's plane, without the invalid cells at 0.
    """
    if e.equations.has_known_scales:
        return {"x_low": 2, "y_low": 2}
    least_noise, most_noise, _ = ranges["noise"]
    cadence = read_axis("x", ("dt_obs", e.dt_obs, two_digits(e.period), "log"))
    return cadence | read_axis("y", ("noise", two_digits(least_noise / 100), most_noise, "log"))


def first_plane(source: str) -> Plane:
    e = Experiment(system=source)
    ranges = usual_ranges(e)
    return default_plane(e, ranges).replace(**opening_plane(e, ranges))
