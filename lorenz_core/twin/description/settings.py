"""Every setting of an experiment, declared once with its label, help, limits and default.

Sliders, flags, links, the axes of a sweep and the manual's table all come from `SETTINGS`. The
limits and defaults there suit a system whose scales are known, and `scaled.py` adapts them to any
other. A setting that some method lists in its `uses` is offered only where such a method applies.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any, NamedTuple

from lorenz_core.methods import METHODS
from lorenz_core.support.clock import steps_between
from lorenz_core.support.errors import Problem, SettingsError, quoted, unknown
from lorenz_core.support.settings import Choice, Number, Setting, Subset, Switch
from lorenz_core.support.words import listed, two_digits
from lorenz_core.systems.catalogue import LORENZ, resolve, system_of
from lorenz_core.systems.integrators import SCHEMES
from lorenz_core.systems.lorenz63.settings import PARAMETERS, VARIABLES
from lorenz_core.systems.scales import usual_scales
from lorenz_core.systems.system import System
from lorenz_core.twin.description import scaled
from lorenz_core.twin.description.events import Events, Frozen

Values = dict[str, Any]


class Declared(NamedTuple):
    setting: Setting
    default: Any
    """A value, or a function of the system and of the settings that are declared earlier."""


class ForEachName(NamedTuple):
    """A setting for each parameter or each variable of the system."""

    default: Callable[[str, System, Values], float]
    """A function of that name, of the system, and of the settings that are declared earlier."""


class _Source(Setting):
    def parse(self, value: Any, name: str) -> str:
        return resolve(value)


class _ApplicableMethod(Choice):
    def parse(self, value: Any, name: str) -> str:
        if isinstance(value, str) and value in METHODS and value not in self.options:
            cheapest_first = sorted(self.options, key=lambda option: METHODS[option].cost)
            template = "`{method}` is for Lorenz-63 alone. Use {others}."
            others = listed(cheapest_first, "or")
            raise ValueError(Problem("wrong_system", template, method=value, others=others))
        return super().parse(value, name)


def _by_method(name: str) -> Callable[[System, Values], Any]:
    def default(system: System, values: Values) -> Any:
        chosen = METHODS[values["method"]].defaults[name]
        return chosen(values) if callable(chosen) else chosen

    return default


def _start_by_method(name: str) -> ForEachName:
    def default(variable: str, system: System, values: Values) -> float:
        start = METHODS[values["method"]].defaults[name]
        return float(start[system.variables.index(variable)])

    return ForEachName(default)


def _all_that_can_be_learned(system: System, values: Values) -> tuple[str, ...]:
    learnable = METHODS[values["method"]].learnable(system, values["observe"])
    return tuple(name for name in system.acting(values["observe"]) if name in learnable)


def _value_in_the_text(parameter: str, system: System, values: Values) -> float:
    return system.values[system.parameters.index(parameter)]


def _guess_from_the_truth(parameter: str, system: System, values: Values) -> float:
    place = system.parameters.index(parameter)
    true: float = values[system.setting_name("true", parameter)]
    factor: float = values["guess_factor"]
    offset: float = values["guess_offset"]
    if not true and not offset:  # no factor can move a truth of 0
        offset = two_digits(abs(1 - factor) * usual_scales(system).sizes[place])
    low, high = system.bounds[place]
    return min(max(factor * true + offset, low), high)


def _update_gain(system: System, values: Values) -> float:
    dt: float = values["dt"]
    return 0.9 / (steps_between(values["dt_obs"], dt) * dt)


def _nudging_gain(label: str, variable: str) -> Declared:
    text = f"How hard the copy's {variable} is pulled toward its observation."
    gain = Number(label, text, 0, 1e9, slider=(1, 1e7), log=True, fine=(3e3, 3e4))
    return Declared(replace(gain, caption=f"Pull on {variable}, {label}"), _by_method("mu"))


def _disturbance(label: str, text: str) -> Declared:
    size = Number(label, text, 0, 100, slider=(1e-13, 10), log=True, fine=(1e-5, 10))
    return Declared(size, 0.0)


# fmt: off
SETTINGS: dict[str, Declared | ForEachName] = {
    "system": Declared(
        _Source("System", "The equations: a built-in name, an .ode file, or their text."),
        LORENZ,
    ),
    "method": Declared(
        Choice("Method", "How the copy is steered and its parameters updated.", tuple(METHODS)),
        "sparse",
    ),
    "observe": Declared(
        Subset("Observe", "The variables of the truth that are measured.", tuple(VARIABLES)),
        _by_method("observe"),
    ),
    "learn": Declared(
        Subset("Learn", "The unknown parameters; the rest are known.", PARAMETERS),
        _all_that_can_be_learned,
    ),
    "true": ForEachName(_value_in_the_text),
    "guess_factor": Declared(
        Number("Guess ×", "A guess left unset is the truth times this.", 0, 1e3, positive=True,
               caption="Truth times"),
        _by_method("guess_factor"),
    ),
    "guess_offset": Declared(
        Number("Guess +", "A guess left unset is the truth plus this.", -1e3, 1e4,
               caption="Truth plus"),
        _by_method("guess_offset"),
    ),
    "guess": ForEachName(_guess_from_the_truth),
    "dt": Declared(
        Number("Step dt", "The time step of the truth and the copy.",
               1e-7, 0.1, slider=(1e-5, 0.02), log=True),
        _by_method("dt"),
    ),
    "scheme": Declared(
        Choice("Stepping", "How the truth and the copy take a step.", ("auto", *SCHEMES)),
        "auto",
    ),
    "dt_obs": Declared(
        Number("Cadence", "The cadence: the time between observations, rounded to whole steps.",
               0, 100, slider=(1e-4, 1), log=True, positive=True, fine=(0.02, 0.2),
               caption="Observe every"),
        _by_method("dt_obs"),
    ),
    "t_end": Declared(
        Number("Length", "How long the run lasts.",
               0, 1e6, slider=(5, 3000), log=True, positive=True, caption="Run until"),
        _by_method("t_end"),
    ),
    "spin_up": Declared(
        Number("Spin-up", "How long the truth runs before it is observed.",
               0, 1e6, slider=(0, 300)),
        _by_method("spin_up"),
    ),
    "mu1": _nudging_gain("μ₁", "x"),
    "mu2": _nudging_gain("μ₂", "y"),
    "mu3": _nudging_gain("μ₃", "z"),
    "mu_param": Declared(
        Number("μₚ", "How far an update moves a parameter; 0.9/cadence unless set.",
               0, 1e9, slider=(0.1, 1e4), log=True, caption="Update size μₚ"),
        _update_gain,
    ),
    "gain": Declared(
        Number("Gain ×", "Multiplies the gains that gauss-newton takes from the observations.",
               0, 1e3, slider=(0.05, 20), log=True, positive=True, caption="Pull strength ×"),
        1.0,
    ),
    "relax": Declared(
        Number("Wait T_R", "The least time T_R from one update to the next.",
               0, 1e6, slider=(0.05, 20), log=True, caption="Wait at least"),
        1.0,
    ),
    "dt_param": Declared(
        Number("Update interval", "The time between updates, rounded to whole observations.",
               0, 1e6, slider=(0.05, 20), log=True, positive=True, caption="Update every"),
        2.0,
    ),
    "skip_below": Declared(
        Number("Skip below", "An update is skipped if its denominator is this close to zero.",
               0, 100, slider=(1e-14, 1), log=True),
        _by_method("skip_below"),
    ),
    "noise": _disturbance("Noise η", "The standard deviation of the error in each observation."),
    "forcing": _disturbance("Forcing ε", "The strength of the process noise in the truth."),
    "seed": Declared(
        Number("Seed", "Fixes the random noise and forcing.", 0, 2**32 - 1, whole=True),
        0,
    ),
    "start": _start_by_method("start"),
    "copy": _start_by_method("copy_start"),
    "hold": Declared(
        Switch("Hold the guess", "Nudge the copy but never update its parameters."),
        False,
    ),
    "as_published": Declared(
        Switch("As published", "Follow the paper's listing: updates read the noise-free truth, "
               "and forcing is weaker."),
        False,
    ),
    "events": Declared(
        Events("Events", "What is done during the run: the copy is moved, nudging is switched "
               "off or on, or a true parameter changes."),
        (),
    ),
}
# fmt: on

METHOD_SETTINGS = frozenset().union(*(method.uses for method in METHODS.values()))
"""The settings that only some methods read."""


def applies(name: str, system: System) -> bool:
    """Whether a name is that of a single row of `SETTINGS`, and is offered for the system."""
    if not isinstance(SETTINGS.get(name), Declared):
        return False
    if name not in METHOD_SETTINGS:
        return True
    return any(name in method.uses and method.applies_to(system) for method in METHODS.values())


@lru_cache(maxsize=32)
def declarations(source: str) -> dict[str, Declared]:
    """The settings of one system, in the order in which their defaults are worked out."""
    system = system_of(source)
    if not system.acting(system.outputs):
        problem = "These equations have no parameter to learn. Name a number, as in par a=0.2."
        raise SettingsError({"system": Problem("no_parameters", problem)})
    defaults = {} if system.has_known_scales else scaled.DEFAULTS
    found = {}
    for name, row in SETTINGS.items():
        default = defaults.get(name, row.default)
        if isinstance(row, ForEachName):
            for item in system.names(name):
                full_name = system.setting_name(name, item)
                setting = system.chosen_settings.get(full_name) or scaled.value(system, name, item)
                found[full_name] = Declared(setting, partial(default, item))
        elif applies(name, system):
            setting = (
                row.setting if system.has_known_scales else scaled.limits(system, name, row.setting)
            )
            found[name] = Declared(setting, default)

    choice, default = found["method"]
    methods = tuple(name for name, method in METHODS.items() if method.applies_to(system))
    found["method"] = Declared(_ApplicableMethod(choice.label, choice.help, methods), default)

    def limits(role: str) -> Frozen:
        items = system.names(role)
        return Frozen({item: found[system.setting_name(role, item)].setting for item in items})

    events, default = found["events"]
    assert isinstance(events, Events)
    events = replace(events, parameters=limits("true"), variables=limits("copy"))
    found["events"] = Declared(events, default)
    return found


def parsed(source: str, given: Mapping[str, Any]) -> Values:
    """The given settings, each checked on its own. Raises `SettingsError` with every problem."""
    declared = declarations(source)
    values: Values = {}
    problems: dict[str, str] = {}
    for name, row in declared.items():
        if name in given:
            try:
                values[name] = row.setting.parse(given[name], name)
            except ValueError as error:
                problems[name] = error.args[0]
    for name in given:
        if name in declared:
            continue
        if name == "mu" or name in declarations(LORENZ):
            template = "{name} is a setting of Lorenz-63 alone."
            problems[name] = Problem("wrong_system", template, name=quoted(name))
        else:
            problems[name[:40]] = unknown("setting", name, declared)
    if problems:
        raise SettingsError(problems)
    return values


def with_guess_rule(given: Mapping[str, Any]) -> Values:
    """A factor alone has no offset, and an offset alone no factor."""
    if "guess_factor" in given or "guess_offset" in given:
        return {"guess_factor": 1.0, "guess_offset": 0.0, **given}
    return dict(given)


def with_defaults(source: str, given: Mapping[str, Any]) -> Values:
    """Every setting of the system: as it was given, or else its default."""
    system = system_of(source)
    declared = declarations(source)
    values: Values = {}
    for name, row in declared.items():
        if name in given:
            values[name] = given[name]
        elif callable(row.default):
            values[name] = row.default(system, values)
        else:
            values[name] = row.default

    # A guess that is not used is never refused. It must still be a value that could be given.
    for parameter in set(system.parameters).difference(values["learn"]):
        name = system.setting_name("guess", parameter)
        if not number_of(source, name).accepts(values[name]):
            values[name] = values[system.setting_name("true", parameter)]
    return values


def number_of(source: str, name: str) -> Number:
    """The declaration of a numeric setting, with its limits for the system."""
    setting = declarations(source)[name].setting
    assert isinstance(setting, Number)
    return setting
