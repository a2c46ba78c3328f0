"""The experiment's controls, described from the declarations of its settings."""

from dash import html

from layouts.shared.arrays import Json
from layouts.shared.looks import parameter_looks
from layouts.shared.widgets import Component, attributes, row, select
from layouts.shared.wording import spoken
from layouts.sidebar.sliders import stops
from lorenz_core import Experiment
from lorenz_core.methods import METHODS
from lorenz_core.methods.base import NUDGING_GAINS
from lorenz_core.support.settings import Choice, Number, Setting, Subset, Switch
from lorenz_core.support.words import show, show_exactly
from lorenz_core.systems.lorenz63.settings import SYMBOLS
from lorenz_core.systems.system import symbol
from lorenz_core.twin.description.events import MOST_EVENTS, Events
from lorenz_core.twin.description.presets import PRESETS
from lorenz_core.twin.description.settings_files import NEW_IN_FORMAT
from lorenz_core.twin.description.spelling import setting_names

_MOST_SLIDERS = 8  # parameters; the guesses of more are among the rare settings
_KINDS = {Number: "number", Switch: "switch", Events: "events", Choice: "choice", Subset: "subset"}
_TITLES = {name: method.title for name, method in METHODS.items()} | SYMBOLS
_TITLES |= {"auto": "The method's own", "euler": "Euler", "rk4": "RK4"}


_GROUPS = {
    "": ["method", "observe", "learn"],
    "Truth": ["true"],
    "First guess": ["guess_factor", "guess_offset", "guess"],
    "Nudging and updates": [*NUDGING_GAINS, "mu_param", "dt_param", "relax", "gain"],
    "Observations": ["dt_obs", "noise", "forcing", "t_end"],
    "Events": ["events"],
}
"""The rows of `SETTINGS` that are in sight without a click."""

_FIRST_OF_THE_RARE = ["seed", "spin_up", "dt", "scheme"]


def _layout(e: Experiment) -> tuple[dict[str, list[str]], list[str]]:
    """The groups of settings, and the rare ones: all that are in no group."""
    system = e.equations
    declared = Experiment.declared_for(e.system)
    each = {"true": setting_names(system, "true"), "guess": setting_names(system, "guess")}
    if len(system.parameters) > _MOST_SLIDERS:
        each["guess"] = ()
    groups = {
        title: [name for row in rows for name in each.get(row, [row]) if name in declared]
        for title, rows in _GROUPS.items()
    }
    placed = set(_FIRST_OF_THE_RARE).union(*groups.values())
    return groups, _FIRST_OF_THE_RARE + [name for name in declared if name not in placed]


def value_text(value: object) -> str:
    """A setting's value, as a sentence gives it."""
    if isinstance(value, bool):
        return "on" if value else "off"
    if isinstance(value, int | float):
        return show(value, 4)
    parts = value if isinstance(value, tuple) else [value]
    return ", ".join(_TITLES.get(part, part) for part in map(str, parts))


def _described(name: str, setting: Setting, tints: dict[str, str]) -> Json:
    kind = next(word for kind, word in _KINDS.items() if isinstance(setting, kind))
    spec: Json = {
        "name": name,
        "kind": kind,
        "spoken": spoken(name),
        "label": setting.caption or setting.label,
        "help": setting.help,
        "tint": tints.get(name),
    }
    if isinstance(setting, Number) and setting.slider:
        spec["stops"] = stops(setting)
    if isinstance(setting, Events):
        spec["most"] = MOST_EVENTS
    if isinstance(setting, Subset):
        spec["options"] = [(option, symbol(option)) for option in setting.options]
    if isinstance(setting, Choice):
        spec["options"] = [(option, _TITLES.get(option, option)) for option in setting.options]
    return spec


def preset_control() -> Component:
    titles = {name: preset.title for name, preset in PRESETS.items()}
    picker = select("preset", "Preset", titles, placeholder="Your own settings")
    text = "Loads one of the paper's experiments, or a way to fail."
    return html.Div(row("preset", "Preset", text, picker), **attributes(data_views="lab"))


def _text(value: float) -> str:
    exact = show_exactly(value)
    return exact if len(exact) <= 9 else show(value, 6)


def _refusals(e: Experiment) -> Json:
    """For each choice that cannot work, why."""
    method, system = e.algorithm, e.equations
    observe = {",".join(e.observe): "Something must be observed: add another variable first."}
    if method.observes:
        observe = dict.fromkeys(
            system.variables, f"{method.title} observes {method.observes} alone."
        )
    learn = {",".join(e.learn): "Something must be learned: add another parameter first."}
    for name in set(system.parameters).difference(method.learnable(system, e.observe)):
        variable = method.variable_that_teaches(name)
        if variable:
            learn[name] = f"{method.title} learns {symbol(name)} only if {variable} is observed."
        else:
            learn[name] = f"{method.title} cannot learn {symbol(name)}."
    euler = "the paper's listing takes Euler steps"
    return {
        "observe": observe,
        "learn": learn,
        "scheme": {"rk4": euler} if e.as_published else {},
        "as_published": {"true": f"Not with RK4: {euler}."} if e.scheme == "rk4" else {},
    }


def setting_values(e: Experiment) -> Json:
    """The events are given in words."""
    values = {name: getattr(e, name) for name in Experiment.declared_for(e.system)}
    return values | {"events": " ".join(e.describe_events()) or "none"}


def control_state(e: Experiment) -> Json:
    """What each control shows when its setting is left to the default."""
    values = setting_values(e)
    numbers = {name: value for name, value in values.items() if type(value) in (int, float)}
    marks = {}
    regime = e.equations.regime(e.true)
    if regime and regime.threshold:
        parameter, value, label = regime.threshold
        marks[e.setting_for("true", parameter)] = [value, label]
    return {
        "values": values,
        "texts": {name: _text(value) for name, value in numbers.items()},
        "unused": [name for name in values if not e.uses(name)],
        "refusals": _refusals(e),
        "marks": marks,
    }


def controls_config(source: str) -> Json:
    """What the browser needs to build and work the controls."""
    e = Experiment(system=source)
    declared = Experiment.declared_for(source)
    groups, rare = _layout(e)
    tints = {
        e.setting_for(role, look.name): look.tint
        for look in parameter_looks(e.equations)
        for role in ("true", "guess")
    }

    def described(names: list[str]) -> list[Json]:
        return [_described(name, declared[name], tints) for name in names]

    return {
        "groups": [(title, described(names)) for title, names in groups.items()],
        "rare": described(rare),
        "names": {name: spoken(name) for name in declared},
        "titles": _TITLES,
        "newInFormat": list(NEW_IN_FORMAT.items()),
        "defaults": control_state(e),
        "methods": {name: method.summary for name, method in METHODS.items()},
        "presets": {
            name: {"settings": preset.settings, "summary": preset.summary}
            for name, preset in PRESETS.items()
        },
    }
