"""Experiments worth starting from, each beside the status that it ends in.

Programs rely on the settings behind each name, so those never change. A summary must be true of
the runs near its preset as well, and the tests hold it to that with the lessons' variations.
"""

from dataclasses import dataclass
from typing import Any

from lorenz_core.support.errors import SettingsError, unknown
from lorenz_core.twin.assessment.verdict import Status
from lorenz_core.twin.description.experiment import Experiment


@dataclass(frozen=True)
class Preset:
    title: str
    summary: str
    settings: dict[str, Any]
    expected: Status
    share: tuple[float, float] = (1, 1)
    """Of the runs with slightly different settings, the range of the share that also end so."""


_AT_REST = {"rho": 15, "spin_up": 200}
_NEARLY_ALWAYS = (0.93, 1)  # a sparse update that divides by a small number can blow a run up

PRESETS = {
    "figure-1": Preset(
        "σ from x alone (Figure 1)",
        "Continuous observations of x repair a guess that is 100 too high.",
        {"method": "continuous", "guess_offset": 100},
        Status.RECOVERED,
    ),
    "figure-5": Preset(
        "All three at once (Figure 5)",
        "One observation in 500 steps is nearly always enough to learn σ, ρ and β together.",
        {},
        Status.RECOVERED,
        _NEARLY_ALWAYS,
    ),
    "figure-6": Preset(
        "Noise sets a floor (Figure 6)",
        "In nearly every run the errors fall, then level off at a multiple of the noise.",
        {"noise": 1e-5, "as_published": True},
        Status.NOISE_FLOOR,
        _NEARLY_ALWAYS,
    ),
    "figure-7": Preset(
        "Noise and forcing (Figure 7)",
        "With both at 1e-5 (panel E), the errors of nearly every run still fall to a floor.",
        {"noise": 1e-5, "forcing": 1e-5, "as_published": True},
        Status.NOISE_FLOOR,
        _NEARLY_ALWAYS,
    ),
    "z-alone": Preset(
        "z alone is not enough",
        "This copy starts on the z-axis, and a pull on z alone can never move it off.",
        {"observe": "z", "mu3": 10_000},
        Status.FAILED,
    ),
    "stable": Preset(
        "Rest at P± hides σ",
        "The truth has come to rest where y = x, and σ has left the equations.",
        {"method": "continuous", **_AT_REST},
        Status.UNIDENTIFIABLE,
    ),
    "rescue": Preset(
        "Translated z finds σ at rest",
        "The same truth at rest, seen through z − σ − ρ, which has σ built into it.",
        {"method": "translated", **_AT_REST},
        Status.RECOVERED,
    ),
    "too-sparse": Preset(
        "Sparse enough to be a gamble",
        "With 0.08 between observations this run blows up, yet about half of those nearby recover.",
        {"dt_obs": 0.08},
        Status.DIVERGED,
        (0.2, 0.6),
    ),
    "far-apart": Preset(
        "Observations far too sparse",
        "With 0.2 between observations the copy cannot lock on, and nearly always blows up.",
        {"dt_obs": 0.2},
        Status.DIVERGED,
        _NEARLY_ALWAYS,
    ),
    "filter": Preset(
        "Filter: all three from noisy x",
        "Beyond the paper: σ, ρ and β, with error bars, from x alone under noise of 1.",
        {"method": "filter", "observe": "x", "noise": 1},
        Status.NOISE_FLOOR,
    ),
}


def preset(name: str, /, **changes: Any) -> Experiment:
    """One of the experiments that the Lab offers as a preset, with any changes.

    Parameters
    ----------
    name : str
        "figure-1", "figure-5", "figure-6" or "figure-7" for a figure of the paper. "z-alone",
        "stable", "too-sparse" and "far-apart" are ways to fail. "rescue" and "filter" show other
        methods.
    **changes
        Settings to change, as `Experiment` takes them.

    Returns
    -------
    Experiment

    Examples
    --------
    >>> experiment = preset("figure-1", rho=35)
    >>> experiment.method, experiment.guess_sigma, experiment.rho
    ('continuous', 110.0, 35.0)
    """
    if name not in PRESETS:
        raise SettingsError({"preset": unknown("preset", name, PRESETS)})
    return Experiment(**PRESETS[name].settings).replace(**changes)
