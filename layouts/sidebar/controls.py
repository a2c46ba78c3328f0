"""The experiment's controls, described from the declarations of its settings."""

import math

from dash import html

from layouts.shared.arrays import Json
from layouts.shared.looks import parameter_looks
from layouts.shared.widgets import Component, attributes, row, select
from layouts.shared.wording import spoken
from layouts.sidebar.sliders import stops
from lorenz_core import Experiment
from lorenz_core.methods import METHODS
from lorenz_core.methods.base import PARAMETERS, SYMBOLS, VARIABLES
from lorenz_core.support.settings import Choice, Number, Setting, Subset
from lorenz_core.support.words import show, show_exactly
from lorenz_core.systems.regime import Regime
from lorenz_core.systems.system import symbol
from lorenz_core.twin.description.experiment import TRIPLES, learnable
from lorenz_core.twin.description.presets import PRESETS

_MOST_SLIDERS = 8  # parameters; the guesses of more are among the rare settings
_TITLES = {name: method.title for name, method in METHODS.items()} | SYMBOLS
_TITLES |= {"auto": "The method's own", "euler": "Euler", "rk4": "RK4"}


def _layout(e: Experiment) -> tuple[dict[str, list[str]], list[str]]:
    """The groups of settings, and the rare ones."""
    system = e.equations
    true, guess = ([e.setting_for(s, p) for p in system.parameters] for s in ("true", "guess"))
    starts = [e.setting_for(s, v) for s in ("start", "copy_start") for v in system.variables]
    few = len(guess) <= _MOST_SLIDERS
    groups = {
        "": ["method", "observe", "learn"],
        "Truth": true,
        "First guess": ["guess_factor", "guess_offset", *guess * few],
        "Nudging and updates": [*TRIPLES["mu"], "mu_param", "dt_param", "relax", "gain"],
        "Observations": ["dt_obs", "noise", "forcing", "t_end"],
    }
    rare = ["seed", "spin_up", "dt", "scheme", *guess * (not few), *starts, "hold", "as_published"]
    return groups, rare


def value_text(value: object) -> str:
    """A setting's value, as a sentence gives it."""
    if isinstance(value, bool):
        return "on" if value else "off"
    if isinstance(value, int | float):
        return show(value, 4)
    parts = value if isinstance(value, tuple) else [value]
    return ", ".join(_TITLES.get(part, part) for part in map(str, parts))


def _described(name: str, setting: Setting, tints: dict[str, str]) -> Json:
    kind = "subset" if isinstance(setting, Subset) else type(setting).__name__.lower()
    spec: Json = {"name": name, "kind": kind, "spoken": spoken(name)}
    spec |= {"label": setting.label, "help": setting.help, "tint": tints.get(name)}
    if isinstance(setting, Number) and setting.slider:
        spec["stops"] = stops(setting)
    if isinstance(setting, Choice | Subset):
        titled = symbol if kind == "subset" else lambda option: _TITLES.get(option, option)
        spec["options"] = [(option, titled(option)) for option in setting.options]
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
    method, taught = e.algorithm, learnable(e.method, e.observe)
    observe = {",".join(e.observe): "Something must be observed: add another variable first."}
    if method.observes:
        observe = dict.fromkeys(VARIABLES, f"{method.title} observes {method.observes} alone.")
    learn = {",".join(e.learn): "Something must be learned: add another parameter first."}
    for name in set(PARAMETERS) - set(taught):
        teachers = [v for v, pupils in method.learns.items() if name == pupils]
        cure = f"only if {teachers[0]} is observed" if teachers and not method.observes else ""
        verb = f"learns {SYMBOLS[name]} {cure}" if cure else f"cannot learn {SYMBOLS[name]}"
        learn[name] = f"{method.title} {verb}."
    euler = "the paper's listing takes Euler steps"
    return {
        "observe": observe,
        "learn": learn,
        "scheme": {"rk4": euler} if e.as_published else {},
        "as_published": {"true": f"Not with RK4: {euler}."} if e.scheme == "rk4" else {},
    }


def setting_values(e: Experiment) -> Json:
    return {name: getattr(e, name) for name in Experiment.declared_for(e.system)}


def control_state(e: Experiment) -> Json:
    """What each control shows when its setting is left to the default."""
    values, critical = setting_values(e), Regime(*e.true).rho_critical if e.lorenz else math.inf
    numbers = {
        k: v for k, v in values.items() if isinstance(v, int | float) and not isinstance(v, bool)
    }
    return {
        "values": values,
        "texts": {name: _text(value) for name, value in numbers.items()},
        "unused": [name for name in values if not e.uses(name)],
        "refusals": _refusals(e),
        "marks": {"rho": [critical, "ρ_c"]} if math.isfinite(critical) else {},
    }


def controls_config(source: str) -> Json:
    """What the browser needs to build and work the controls."""
    e, declared = Experiment(system=source), Experiment.declared_for(source)
    looks, (groups, rare) = parameter_looks(e.equations, e.lorenz), _layout(e)
    tints = {e.setting_for(s, look.name): look.tint for look in looks for s in ("true", "guess")}

    def described(names: list[str]) -> list[Json]:
        return [_described(name, declared[name], tints) for name in names if name in declared]

    return {
        "groups": [(title, described(names)) for title, names in groups.items()],
        "rare": described(rare),
        "names": {name: spoken(name) for name in declared},
        "titles": _TITLES,
        "defaults": control_state(e),
        "methods": {name: method.summary for name, method in METHODS.items()},
        "presets": {
            name: {"settings": preset.settings, "summary": preset.summary}
            for name, preset in PRESETS.items()
        },
    }
