"""An experiment on any system: its settings, limits and defaults come from the equations."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Annotated, Any, ClassVar

from pydantic import ConfigDict, Field

from lorenz_core.methods import METHODS
from lorenz_core.support.clock import Clock
from lorenz_core.support.errors import SettingsError, quoted, unknown
from lorenz_core.support.host import HOST
from lorenz_core.support.settings import Choice, Names, Number, Setting
from lorenz_core.support.words import show, spelled
from lorenz_core.systems.catalogue import resolve, system_of
from lorenz_core.systems.scales import rounded, usual_scales
from lorenz_core.systems.system import LARGEST, System, symbol
from lorenz_core.twin.description.experiment import TRIPLES, Experiment

RECOVERED_SHARE = 1e-6
"""Of its size: a parameter this close to the truth counts as recovered."""

PREFIXES = {"true": "true", "guess": "guess", "start": "start", "copy_start": "copy"}
"""Each short form, and what its settings start with: true.a, guess.a, start.x, copy.x."""

_ROWS_A_LOOP, _SAMPLES_A_LOOP = 40, 160
_LOOPS = {"gauss-newton": 60, "filter": 40}
_USUAL_STEPS = 400_000  # a default run takes no more
_FILTER_BYTES = 1e9
_LEAST_SIZE = 0.01  # of a parameter's usual size: the error of a smaller one is relative to this
_LORENZ_SWING = 8.0
_LORENZ_ONLY = {*(name for names in TRIPLES.values() for name in names), "as_published"}
_LORENZ_ONLY |= {"mu_param", "relax", "dt_param"}


def _nice(value: float) -> float:
    return float(f"{value:.2g}")


def _of(system: System, short: str) -> tuple[str, ...]:
    return system.parameters if short in ("true", "guess") else system.variables


def _parameter_settings(system: System) -> Iterable[tuple[str, Setting]]:
    rows = zip(
        system.parameters, system.values, system.bounds, usual_scales(system).sizes, strict=True
    )
    for name, value, (low, high), size in rows:
        low, high, reach = max(low, -LARGEST), min(high, LARGEST), _nice(3 * size)
        slider = max(low, 0.0 if value > 0 else -reach), min(high, 0.0 if value < 0 else reach)
        shown = symbol(name)
        yield f"true.{name}", Number(shown, f"The true {shown}.", low, high, slider)
        text = f"The value of {shown} that the copy starts with."
        label = f"{shown}̃" if len(shown) == 1 else f"{shown} guess"
        yield f"guess.{name}", Number(label, text, low, high, slider)


@lru_cache(maxsize=32)
def _declared(source: str) -> dict[str, Setting]:
    system, base = system_of(source), Experiment.declared_for("lorenz63")
    if not system.acting(system.outputs):
        problem = "These equations have no parameter to learn. Name a number, as in par a=0.2."
        raise SettingsError({"system": problem})
    scales, n = usual_scales(system), len(system.variables)
    loop, swing = scales.loop, float(scales.spreads[:n].max())
    found: dict[str, Any] = {name: s for name, s in base.items() if name not in _LORENZ_ONLY}

    def within(name: str, high: float, low_end: float, high_end: float, **changes: Any) -> None:
        slider = rounded(low_end) if low_end else 0.0, rounded(high_end)
        found[name] = replace(found[name], high=high, slider=slider, fine=None, **changes)

    general = tuple(name for name, method in METHODS.items() if method.general)
    found["method"] = replace(found["method"], options=general)
    found["observe"] = Names("Observe", base["observe"].help, system.channels)
    found["learn"] = Names("Learn", base["learn"].help, system.parameters)
    found["guess_offset"] = replace(found["guess_offset"], low=-LARGEST, high=LARGEST)
    within("dt", LARGEST, scales.step / 50, max(loop / 4, 10 * scales.step), low=1e-15)
    within("dt_obs", LARGEST, loop / 200, 2 * loop)
    within("t_end", LARGEST, 2 * loop, 3000 * loop)
    within("spin_up", LARGEST, 0, 300 * loop)
    for name in ("noise", "forcing"):
        within(name, LARGEST, 1e-8 * swing, 2 * swing)
    found |= _parameter_settings(system)
    for prefix, whose in (("start", "True"), ("copy", "Copy")):
        for name in system.variables:
            text = f"Where the {'truth' if prefix == 'start' else 'copy'}'s {symbol(name)} starts."
            found[f"{prefix}.{name}"] = Number(f"{whose} {symbol(name)}", text, -LARGEST, LARGEST)
    return found


class _Checked(Setting):
    """Checked before pydantic sees it, as its limits depend on the system."""

    def parse(self, value: Any, name: str) -> Any:
        return value


_CHECKED = _Checked("", "")


def _follows(rule: Callable[[System, dict[str, Any]], Any]) -> Any:
    return Field(default_factory=lambda settings: rule(system_of(settings["system"]), settings))


def _method(system: System, _: object) -> str:
    """Nudging needs loop after loop. The filter can make do with one passage."""
    return "gauss-newton" if math.isinf(usual_scales(system).duration) else "filter"


def _cadence(system: System, settings: dict[str, Any]) -> float:
    steps = round(rounded(usual_scales(system).loop / _ROWS_A_LOOP * 1.4) / settings["dt"])
    return float(f"{max(1, steps) * settings['dt']:.12g}")


def _length(system: System, settings: dict[str, Any]) -> float:
    scales, shrink = usual_scales(system), max(1.0, math.sqrt(len(system.variables) / 6))
    length = min(scales.duration, _LOOPS[settings["method"]] * scales.loop / shrink)
    return _nice(max(min(length, _USUAL_STEPS * settings["dt"]), 12 * settings["dt_obs"]))


def _items(system: System, short: str, value: Any) -> Iterable[tuple[Any, Any]]:
    """From a mapping, from "a=1,b=2", or from one value for each name."""
    names = _of(system, short)
    if isinstance(value, str):
        value = value.split(",")
        if all("=" in item for item in value):
            value = {name.strip(): v for name, _, v in (item.partition("=") for item in value)}
    if isinstance(value, Mapping):
        return value.items()
    values = list(value) if isinstance(value, Iterable) else [value]
    if len(values) != len(names):
        needs = f"{len(names)} numbers ({', '.join(names[:8])}{', …' * (len(names) > 8)})"
        raise SettingsError({short: f"{short} needs {needs} or pairs such as {names[0]}=1."})
    return zip(names, values, strict=True)


def full_name(system: System, name: str) -> str:
    """A parameter's own name stands for its true value, unless a setting has that name."""
    prefix, dot, item = name.partition(".")
    if dot and prefix in PREFIXES.values():
        return f"{prefix}.{spelled(item, dict.fromkeys(_of(system, prefix))) or item}"
    if name in Experiment.model_fields and name not in _LORENZ_ONLY:
        return name
    for short, prefix in (
        ("true", ""),
        ("guess", "guess_"),
        ("start", "start_"),
        ("copy", "copy_"),
    ):
        item = spelled(name.removeprefix(prefix), dict.fromkeys(_of(system, short))) or ""
        if item and name.startswith(prefix):
            return f"{short}.{item}"
    return name


class SystemExperiment(Experiment):
    """What `Experiment(system=…)` makes. Step, cadence and length follow the system's time scale.

        Experiment(system="rossler", true={"c": 6}, guess=(0.1, 0.3, 5), observe="y")

    Each value is a setting of its own, such as `true.c`, `guess.c`, `start.x` or `copy.x`.
    """

    model_config = ConfigDict(frozen=True, extra="allow")
    lorenz: ClassVar[bool] = False

    method: Annotated[str, Choice("", "", tuple(METHODS))] = _follows(_method)
    observe: Annotated[tuple[str, ...], _CHECKED] = _follows(lambda s, _: s.variables)  # type: ignore[assignment]
    learn: Annotated[tuple[str, ...], _CHECKED] = _follows(
        lambda s, given: s.acting(given["observe"])
    )
    guess_offset: Annotated[float, _CHECKED] = 0.0
    dt: Annotated[float, _CHECKED] = _follows(lambda s, _: rounded(usual_scales(s).step * 1.2))
    dt_obs: Annotated[float, _CHECKED] = _follows(_cadence)
    t_end: Annotated[float, _CHECKED] = _follows(_length)
    spin_up: Annotated[float, _CHECKED] = 0.0
    noise: Annotated[float, _CHECKED] = 0.0
    forcing: Annotated[float, _CHECKED] = 0.0

    @classmethod
    def spelled_out(cls, settings: Mapping[str, Any]) -> dict[str, Any]:
        source = resolve(settings["system"])
        system, found = system_of(source), dict[str, Any]()
        for short in PREFIXES.keys() & settings.keys():
            items = _items(system, short, settings[short])
            found |= {full_name(system, f"{PREFIXES[short]}.{name}"): v for name, v in items}
        found |= {full_name(system, k): v for k, v in settings.items() if k not in PREFIXES}
        return found | {"system": source}

    def __init__(self, /, **settings: Any) -> None:
        HOST.get().give_way()  # the defaults need the equations compiled, and a trial run
        settings = self.spelled_out(settings)
        declared, problems = _declared(settings["system"]), {}
        for name in [name for name in settings if name != "system"]:
            if (
                name == "method"
                and settings[name] in list(METHODS)
                and not METHODS[settings[name]].general
            ):
                problems[name] = (
                    f"{settings[name]} is for Lorenz-63 alone. Use gauss-newton or filter."
                )
            elif name in declared:
                try:
                    settings[name] = declared[name].parse(settings[name], name)
                except ValueError as error:
                    problems[name] = str(error)
            elif name in _LORENZ_ONLY | {"mu"}:
                problems[name] = f"{quoted(name)} is a setting of Lorenz-63 alone."
            else:
                problems[name[:40]] = unknown("setting", name, declared)
        if problems:
            raise SettingsError(problems)
        super().__init__(**settings)

    @classmethod
    def _declared_for(cls, system: str) -> dict[str, Setting]:
        return _declared(resolve(system))

    @classmethod
    def _value_of(cls, name: str, given: Mapping[str, Any]) -> Any:
        if "." not in name or name in given:
            return given[name] if name in given else super()._value_of(name, given)
        system, (prefix, _, item) = system_of(given["system"]), name.partition(".")
        i = _of(system, prefix).index(item)
        if prefix in ("true", "start"):
            return (system.values if prefix == "true" else system.start)[i]
        if prefix == "copy":
            return 0.5 * system.start[i]
        factor, offset = (cls._value_of(rule, given) for rule in ("guess_factor", "guess_offset"))
        true = cls._value_of(f"true.{item}", given)
        if not true and not offset and factor != 1:
            offset = _nice(abs(1 - factor) * usual_scales(system).sizes[i])
        return min(max(factor * true + offset, system.bounds[i][0]), system.bounds[i][1])

    def __getattr__(self, name: str) -> Any:
        prefix, dot, item = name.partition(".")
        if dot and prefix in PREFIXES.values() and item in _of(self.equations, prefix):
            rules = {"guess_factor": self.guess_factor, "guess_offset": self.guess_offset}
            return self._value_of(
                name, {"system": self.system, **rules, **(self.model_extra or {})}
            )
        return super().__getattr__(name)  # type: ignore[misc]

    def _values(self, short: str) -> tuple[float, ...]:
        return tuple(getattr(self, self.setting_for(short, n)) for n in _of(self.equations, short))

    def setting_for(self, short: str, name: str) -> str:
        return f"{PREFIXES[short]}.{name}"

    def given(self) -> dict[str, Any]:
        return super().given() | (self.model_extra or {})

    def resolved(self) -> dict[str, Any]:
        names = [name for name in _declared(self.system) if "." not in name or self.uses(name)]
        return {name: getattr(self, name) for name in ("system", *names)}

    def uses(self, name: str) -> bool:
        if name.startswith("guess."):
            return name.removeprefix("guess.") in self.learn
        return name not in _LORENZ_ONLY and super().uses(name)

    def _conflicts(self) -> Iterable[tuple[str, str]]:
        if not self.learn:
            yield "observe", "No parameter acts on what is observed. Observe an aux quantity too."
        for name, guess in zip(self.equations.parameters, self.guess, strict=True):
            if not abs(guess) <= LARGEST:
                yield (
                    "guess_factor",
                    f"The guess for {name} comes to {show(guess)}, which is too large.",
                )
        n, most = len({*range(len(self.start)), *self.observed}), self.algorithm.most_observations
        if self.algorithm.statistical:
            most = min(most, int(_FILTER_BYTES / (24 * n * (n + len(self.learn) + 4))))
        yield from self._timing_conflicts(most)

    @property
    def true(self) -> tuple[float, ...]:
        return self._values("true")

    @property
    def guess(self) -> tuple[float, ...]:
        names = self.equations.parameters
        return tuple(getattr(self, f"{'guess' if p in self.learn else 'true'}.{p}") for p in names)

    @property
    def start(self) -> tuple[float, ...]:
        return self._values("start")

    @property
    def copy_start(self) -> tuple[float, ...]:
        return self._values("copy_start")

    @property
    def sizes(self) -> tuple[float, ...]:
        pairs = zip(self.true, usual_scales(self.equations).sizes.tolist(), strict=True)
        return tuple(
            max(abs(true), _LEAST_SIZE * usual) if true else usual for true, usual in pairs
        )

    @property
    def tolerances(self) -> tuple[float, ...]:
        return tuple(RECOVERED_SHARE * size for size in self.sizes)

    @property
    def blow_up(self) -> float:
        return self.equations.blow_up

    @property
    def loop(self) -> float:
        return usual_scales(self.equations).loop

    @property
    def swing(self) -> float:
        spreads = usual_scales(self.equations).spreads[list(self.observed)]
        return rounded(float(spreads.min()) / _LORENZ_SWING * 1.4)

    @property
    def tangent_step(self) -> float:
        return max(self.dt, usual_scales(self.equations).step)

    @property
    def weight(self) -> float:
        n, filtered = len(self.equations.variables), self.algorithm.statistical
        work = (
            self.equations.field.cost * (len(self.learn) + 1 + n * filtered) + n**3 * filtered / 4
        )
        return max(1.0, work / (400 if filtered else 200))

    @property
    def clock(self) -> Clock:
        system = self.equations
        spacing = min(self.loop / _SAMPLES_A_LOOP, self.tangent_step)
        width = max(len(system.channels) + len(system.parameters), round(self.weight))
        return Clock(*self.timing, spacing, width=width)
