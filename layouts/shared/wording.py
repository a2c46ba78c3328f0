"""The page's words for statuses and settings, and the core's messages in those words."""

from collections.abc import Mapping

from lorenz_core import Experiment, Status
from lorenz_core.methods import METHODS
from lorenz_core.support.errors import Problem
from lorenz_core.systems.catalogue import LORENZ, system_of
from lorenz_core.systems.lorenz63.settings import SYMBOLS
from lorenz_core.systems.system import symbol
from lorenz_core.twin.description.spelling import setting_names

STATUS_WORDS = {str(status): status.replace("_", " ") for status in Status} | {
    "failed": "method missed it",
    "unidentifiable": "no information",
}

_SETTINGS = Experiment.declared()
_ROLES = {"true": "True {}", "guess": "Guess {}", "start": "True {} at 0", "copy": "Copy {} at 0"}


def spoken(name: str) -> str:
    """A setting's label, with what it takes to tell it from the others outside its group."""
    role, dot, item = name.partition(".")
    if dot:
        return _ROLES.get(role, "{}").format(symbol(item))
    label = _SETTINGS[name].label.replace("̃", "")
    for role in ("true", "guess"):
        if name in setting_names(system_of(LORENZ), role):
            return _ROLES[role].format(label)
    return label


_LABELS = {
    **{name: spoken(name) for name in _SETTINGS},
    **{name: method.short_title for name, method in METHODS.items()},
    **{f"{axis}_low": f"The start of the {axis} axis" for axis in "xy"},
    **{f"{axis}_high": f"The end of the {axis} axis" for axis in "xy"},
    "mu": "μ",
    "samples": "Points",
    "repeats": "Repeats",
    "nx": "The grid's width",
    "ny": "The grid's height",
}

_PLAIN_WORDS = ("noise", "forcing", "seed", "dt", "gain")
_WITHIN_A_SENTENCE = _LABELS | SYMBOLS | {name: name for name in _PLAIN_WORDS}

_OWN_SENTENCES = {
    "cadence_below_step": "The cadence ({dt_obs}) is shorter than the step dt ({dt}).",
    "cadence_too_long": "The cadence ({dt_obs}) is more than {most:,} steps of dt ({dt}).",
    "shorter_than_cadence": "Length ({t_end}) is shorter than the cadence ({dt_obs}).",
    "guess_out_of_range": (
        "The guess for {symbol} comes to {guess}: it must be positive and at most {most}."
    ),
    "ambiguous_dates": "{doubt} Choose the order of the dates below.",
    "unknown_names": "{doubt} Say below which is which.",
    "not_learnable": "`{method}` cannot learn {symbol} {cure}.",
}
"""By reason code, where the core gives a name beside the word that is already its label."""


def _label(name: str, opens_the_sentence: bool) -> str:
    if "." in name:
        return spoken(name)
    labels = _LABELS if opens_the_sentence else _WITHIN_A_SENTENCE
    return labels.get(name, name)


def on_screen(problem: str) -> str:
    """With labels in place of the names of settings and methods. What the user typed stays."""
    if not isinstance(problem, Problem):
        return problem
    if problem.code in _OWN_SENTENCES:
        problem = Problem(problem.code, _OWN_SENTENCES[problem.code], **problem.values)
    return problem.with_labels(_label)


def on_screen_all(problems: Mapping[str, str]) -> dict[str, str]:
    return {name: on_screen(problem) for name, problem in problems.items()}
