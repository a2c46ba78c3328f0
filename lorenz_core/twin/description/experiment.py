"""The experiment: every setting, declared once with its range, default and help."""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Annotated, Any, ClassVar

from pydantic import Field

from lorenz_core.methods import METHODS
from lorenz_core.methods.base import PARAMETERS, SYMBOLS, VARIABLES, Method
from lorenz_core.support.clock import Clock
from lorenz_core.support.errors import Problem, SettingsError
from lorenz_core.support.settings import Choice, Number, Setting, Settings, Subset, Switch
from lorenz_core.support.words import show
from lorenz_core.systems.catalogue import LORENZ, resolve, system_of
from lorenz_core.systems.integrators import EULER, RK4
from lorenz_core.systems.lorenz63.kernels import BLOW_UP
from lorenz_core.systems.system import System
from lorenz_core.twin.description.conflicts import too_many_steps

MAX_STEPS = 100_000_000
MAX_STEPS_BETWEEN_OBSERVATIONS = 1_000_000

RECOVERED = 1e-5
"""A parameter of Lorenz-63 this close to the truth counts as recovered."""

TRIPLES = {
    "true": PARAMETERS,
    "guess": ("guess_sigma", "guess_rho", "guess_beta"),
    "mu": ("mu1", "mu2", "mu3"),
    "start": ("start_x", "start_y", "start_z"),
    "copy_start": ("copy_x", "copy_y", "copy_z"),
}
"""Short forms that set three settings at once."""

SCHEMES = {"euler": EULER, "rk4": RK4}

_OPTIONAL = frozenset().union(*(method.uses for method in METHODS.values()))


def _follows(rule: Callable[[dict[str, Any]], Any]) -> Any:
    """A default that is worked out from the settings declared before it."""
    return Field(default_factory=rule)


def _by_method(name: str, index: int | None = None) -> Any:
    def default(settings: dict[str, Any]) -> Any:
        value = METHODS[settings["method"]].defaults[name]
        if callable(value):
            return value(settings)
        return value if index is None else value[index]

    return _follows(default)


def _from_truth(name: str) -> Any:
    return _follows(lambda s: s["guess_factor"] * s[name] + s["guess_offset"])


def learnable(method: str, observe: str) -> tuple[str, ...]:
    taught = [METHODS[method].learns.get(variable) for variable in observe]
    return tuple(name for name in PARAMETERS if name in taught or METHODS[method].general)


def _steps_between(dt_obs: float, dt: float) -> int:
    return max(1, round(dt_obs / dt))


def _true(symbol: str, role: str, most: float, fine: tuple[float, float]) -> Number:
    text = f"The true {symbol}, {role}."
    return Number(symbol, text, 0, 1000, (0.1, most), positive=True, fine=fine)


def _guess(symbol: str) -> Number:
    text = f"The value of {symbol} that the copy starts with."
    return Number(f"{symbol}̃", text, 0, 1e5, (0.1, 2000), log=True, positive=True, fine=(1, 100))


def _gain(label: str, variable: str) -> Number:
    text = f"How hard the copy's {variable} is pulled toward its observation."
    return Number(label, text, 0, 1e9, (1, 1e7), log=True, fine=(3e3, 3e4))


def _start(label: str, whose: str) -> Number:
    return Number(label, f"Where {whose} starts.", -1e4, 1e4)


class _Source(Setting):
    def parse(self, value: Any, name: str) -> str:
        return resolve(value)


def _class_for(system: object) -> "type[Experiment]":
    if system is None or system == LORENZ or resolve(system) == LORENZ:
        return Experiment
    from lorenz_core.twin.description.any_system import (
        SystemExperiment,  # which extends this module
    )

    return SystemExperiment


class Experiment(Settings):
    """One run, fully described. What is left out takes the method's default.

    Numbers may be text, such as "8/3". `true`, `guess`, `mu`, `start` and `copy_start` set
    three values at once:

        Experiment(method="continuous", true=(10, 28, "8/3"), observe="xy", mu=1e4)

    `system` is a built-in name, the path of an .ode file, or equations. For any but Lorenz-63,
    see `SystemExperiment`.
    """

    system: Annotated[
        str, _Source("System", "The equations: a built-in name, an .ode file, or their text.")
    ] = LORENZ
    method: Annotated[
        str, Choice("Method", "How the copy is steered and its parameters updated.", tuple(METHODS))
    ] = "sparse"
    observe: Annotated[
        str, Subset("Observe", "The variables of the truth that are measured.", tuple(VARIABLES))
    ] = _by_method("observe")
    learn: Annotated[
        tuple[str, ...], Subset("Learn", "The unknown parameters; the rest are known.", PARAMETERS)
    ] = _follows(lambda s: learnable(s["method"], s["observe"]))

    sigma: Annotated[float, _true("σ", "which sets how fast x follows y", 150, (0.1, 15))] = 10.0
    rho: Annotated[float, _true("ρ", "which sets how hard the system is driven", 300, (20, 30))] = (
        28.0
    )
    beta: Annotated[float, _true("β", "which sets how fast z decays", 20, (0.1, 5))] = 8 / 3

    guess_factor: Annotated[
        float,
        Number("Guess ×", "A guess left unset is the truth times this.", 0, 1e3, positive=True),
    ] = _by_method("guess_factor")
    guess_offset: Annotated[
        float, Number("Guess +", "A guess left unset is the truth plus this.", -1e3, 1e4)
    ] = _by_method("guess_offset")
    guess_sigma: Annotated[float, _guess("σ")] = _from_truth("sigma")
    guess_rho: Annotated[float, _guess("ρ")] = _from_truth("rho")
    guess_beta: Annotated[float, _guess("β")] = _from_truth("beta")

    dt: Annotated[
        float,
        Number(
            "Step dt", "The time step of the truth and the copy.", 1e-7, 0.1, (1e-5, 0.02), True
        ),
    ] = _by_method("dt")
    scheme: Annotated[
        str,
        Choice("Stepping", "How the truth and the copy take a step.", ("auto", *SCHEMES)),
    ] = "auto"
    dt_obs: Annotated[
        float,
        Number(
            "Cadence", "The time between observations, rounded to whole steps.",
            0, 100, (1e-4, 1), log=True, positive=True, fine=(0.02, 0.2),
        ),
    ] = _by_method("dt_obs")  # fmt: skip
    t_end: Annotated[
        float,
        Number("Length", "How long the run lasts.", 0, 1e6, (5, 3000), log=True, positive=True),
    ] = _by_method("t_end")
    spin_up: Annotated[
        float, Number("Spin-up", "How long the truth runs before it is observed.", 0, 1e6, (0, 300))
    ] = _by_method("spin_up")

    mu1: Annotated[float, _gain("μ₁", "x")] = _by_method("mu")
    mu2: Annotated[float, _gain("μ₂", "y")] = _by_method("mu")
    mu3: Annotated[float, _gain("μ₃", "z")] = _by_method("mu")
    mu_param: Annotated[
        float,
        Number(
            "μₚ", "How far an update moves a parameter; 0.9/cadence unless set.",
            0, 1e9, (0.1, 1e4), log=True,
        ),
    ] = _follows(lambda s: 0.9 / (_steps_between(s["dt_obs"], s["dt"]) * s["dt"]))  # fmt: skip
    gain: Annotated[
        float,
        Number(
            "Gain ×", "Multiplies the gains that gauss-newton takes from the observations.",
            0, 1e3, (0.05, 20), log=True, positive=True,
        ),
    ] = 1.0  # fmt: skip
    relax: Annotated[
        float,
        Number("Wait T_R", "The least time from one update to the next.", 0, 1e6, (0.05, 20), True),
    ] = 1.0
    dt_param: Annotated[
        float,
        Number(
            "Update", "The time between updates, rounded to whole observations.",
            0, 1e6, (0.05, 20), log=True, positive=True,
        ),
    ] = 2.0  # fmt: skip

    noise: Annotated[
        float,
        Number(
            "Noise η", "The standard deviation of the error in each observation.",
            0, 100, (1e-13, 10), log=True, fine=(1e-5, 10),
        ),
    ] = 0.0  # fmt: skip
    forcing: Annotated[
        float,
        Number(
            "Forcing ε", "The strength of the random kicks that the truth receives.",
            0, 100, (1e-13, 10), log=True, fine=(1e-5, 10),
        ),
    ] = 0.0  # fmt: skip
    seed: Annotated[
        int, Number("Seed", "Fixes the random noise and forcing.", 0, 2**32 - 1, whole=True)
    ] = 0

    start_x: Annotated[float, _start("True x₀", "the truth's x")] = _by_method("start", 0)
    start_y: Annotated[float, _start("True y₀", "the truth's y")] = _by_method("start", 1)
    start_z: Annotated[float, _start("True z₀", "the truth's z")] = _by_method("start", 2)
    copy_x: Annotated[float, _start("Copy x₀", "the copy's x")] = _by_method("copy_start", 0)
    copy_y: Annotated[float, _start("Copy y₀", "the copy's y")] = _by_method("copy_start", 1)
    copy_z: Annotated[float, _start("Copy z₀", "the copy's z")] = _by_method("copy_start", 2)

    hold: Annotated[
        bool, Switch("Hold the guess", "Nudge the copy but never update its parameters.")
    ] = False
    as_published: Annotated[
        bool,
        Switch(
            "As published",
            "Follow the paper's listing: updates read the noise-free truth, and forcing is weaker.",
        ),
    ] = False

    lorenz: ClassVar[bool] = True
    """Whether the system is the built-in Lorenz-63."""

    def __new__(cls, /, **settings: Any) -> "Experiment":
        return super().__new__(_class_for(settings.get("system")) if cls is Experiment else cls)

    def __init__(self, /, **settings: Any) -> None:
        settings = self.spelled_out(settings)
        if self.lorenz:
            settings.pop("system", None)
        super().__init__(**_with_guess_rule(settings))

    @classmethod
    def spelled_out(cls, settings: Mapping[str, Any]) -> dict[str, Any]:
        return _expand(settings)

    def replace(self, /, **changes: Any) -> "Experiment":
        given = self.given()
        return Experiment(**given | expand(changes, changes.get("system", self.system)))

    @classmethod
    def value_of(cls, name: str, given: Mapping[str, Any]) -> Any:
        """What a setting comes to among checked ones, whether or not they go together."""
        return _class_for(given.get("system"))._value_of(name, given)

    @classmethod
    def _value_of(cls, name: str, given: Mapping[str, Any]) -> Any:
        values: dict[str, Any] = {}
        given = _with_guess_rule(given)
        for field, info in cls.model_fields.items():
            if field in given:
                values[field] = given[field]
            else:
                values[field] = info.get_default(call_default_factory=True, validated_data=values)
            if field == name:
                break
        return values[name]

    def resolved(self) -> dict[str, Any]:
        """Every setting with its value, as arguments that give this same experiment."""
        unused = {name for name in TRIPLES["guess"] if not self.uses(name)}  # and so unchecked
        return self.model_dump(exclude={"system", *unused})

    @classmethod
    def declared_for(cls, system: str) -> dict[str, Setting]:
        """The settings that apply to a system, each with its limits there."""
        return _class_for(system)._declared_for(system)

    @classmethod
    def _declared_for(cls, system: str) -> dict[str, Setting]:
        return {name: setting for name, setting in cls.declared().items() if name != "system"}

    def check(self) -> None:
        for name, problem in self._conflicts():
            raise SettingsError({name: problem})

    def _conflicts(self) -> Iterable[tuple[str, str]]:
        only = self.algorithm.observes
        if only and self.observe != only:
            yield "observe", f"{self.method} observes {only} alone, not {self.observe}."
        taught = learnable(self.method, self.observe)
        for name in self.learn:
            if name not in taught:
                teachers = [v for v, pupil in self.algorithm.learns.items() if pupil == name]
                cure = f"unless {teachers[0]} is observed" if teachers and not only else "at all"
                yield "learn", f"{self.method} cannot learn {name} ({SYMBOLS[name]}) {cure}."
            if not 0 < (guess := getattr(self, f"guess_{name}")) <= 1e5:
                limits = "it must be positive and at most 1e5"
                yield "guess_offset", f"The guess for {name} comes to {show(guess)}: {limits}."
        if self.as_published and "as_published" not in self.algorithm.uses:
            yield "as_published", f"as_published applies to sparse, not to {self.method}."
        if self.as_published and self.stepping != EULER:
            yield "scheme", "as_published takes Euler steps, as the paper's listing does."
        yield from self._timing_conflicts(self.algorithm.most_observations)

    def _timing_conflicts(self, limit: float) -> Iterable[tuple[str, str]]:
        cadence, dt = f"dt_obs ({show(self.dt_obs)})", self.dt
        if self.dt_obs < dt * (1 - 1e-9):
            template = "The cadence dt_obs ({dt_obs}) is shorter than the step dt ({dt})."
            yield (
                "dt_obs",
                Problem("cadence_below_step", template, dt_obs=show(self.dt_obs), dt=show(dt)),
            )
        if self.steps > MAX_STEPS:
            yield "t_end", too_many_steps(self.steps, MAX_STEPS)
        if self.dt_obs / dt > MAX_STEPS_BETWEEN_OBSERVATIONS:
            most = f"{MAX_STEPS_BETWEEN_OBSERVATIONS:,}"
            yield "dt_obs", f"The cadence {cadence} is more than {most} steps of dt ({show(dt)})."
        if self._observations > limit:
            count = f"{self._observations:,} observations and {self.method} takes {limit:,}"
            yield "dt_obs", f"This run makes {count}: lengthen the cadence or shorten t_end."
        if self._observations < 2:
            yield "t_end", f"t_end ({show(self.t_end)}) is shorter than the cadence {cadence}."

    @property
    def algorithm(self) -> Method:
        return METHODS[self.method]

    @property
    def stepping(self) -> int:
        """`scheme` as kernels take it; "auto" is the method's own."""
        return SCHEMES.get(self.scheme, self.algorithm.scheme)

    @property
    def held(self) -> bool:
        return self.hold and self.uses("hold")

    @property
    def equations(self) -> System:
        return system_of(self.system)

    @property
    def observed(self) -> tuple[int, ...]:
        """`observe`, as numbers among the system's channels."""
        return tuple(map(self.equations.channels.index, self.observe))

    @property
    def learned(self) -> tuple[int, ...]:
        return tuple(map(self.equations.parameters.index, self.learn))

    @property
    def true(self) -> tuple[float, ...]:
        return self.sigma, self.rho, self.beta

    @property
    def sizes(self) -> tuple[float, ...]:
        """What each parameter's error is relative to."""
        return self.true

    @property
    def tolerances(self) -> tuple[float, ...]:
        """A parameter this close to the truth counts as recovered."""
        return (RECOVERED,) * 3

    @property
    def start(self) -> tuple[float, ...]:
        return self.start_x, self.start_y, self.start_z

    @property
    def copy_start(self) -> tuple[float, ...]:
        return self.copy_x, self.copy_y, self.copy_z

    @property
    def blow_up(self) -> float:
        return BLOW_UP

    @property
    def loop(self) -> float:
        """About how long one loop takes: it shortens as 1/√ρ."""
        return 0.8 * math.sqrt(28 / max(self.rho, 28))

    @property
    def swing(self) -> float:
        """About how far the observed variables move, as a multiple of Lorenz-63's."""
        return 1.0

    def setting_for(self, short: str, name: str) -> str:
        """The setting that holds one item of a short form, such as the guess for sigma."""
        names = PARAMETERS if short in ("true", "guess") else tuple(VARIABLES)
        return TRIPLES[short][names.index(name)]

    @property
    def guess(self) -> tuple[float, ...]:
        """The copy's first σ̃, ρ̃, β̃. A parameter that is not learned is known."""
        return tuple(getattr(self, f"guess_{p}" if p in self.learn else p) for p in PARAMETERS)

    @property
    def mu(self) -> tuple[float, ...]:
        """μ₁, μ₂, μ₃, with 0 for a variable that is not nudged."""
        return tuple(getattr(self, name) if self.uses(name) else 0.0 for name in TRIPLES["mu"])

    @property
    def steps(self) -> int:
        return round((self.t_end + self.spin_up) / self.dt)

    @property
    def effort(self) -> float:
        """About how many steps of a sweep's cell take as long as one step of this method."""
        method = self.algorithm
        return self.weight * (500.0 if method.statistical else 20.0 if method.general else 1.0)

    @property
    def weight(self) -> float:
        """For how many steps of a small system one step counts, against a limit."""
        return 1.0

    @property
    def tangent_step(self) -> float:
        """The longest step of RK4 that linearises these equations well."""
        return 0.005 if max(self.sigma, self.beta, self.rho / 2) > 160 else 0.01

    @property
    def _observations(self) -> int:
        return math.floor(self.t_end / self.dt + 1e-6) // _steps_between(self.dt_obs, self.dt) + 1

    @property
    def timing(self) -> tuple[float, int, int, int]:
        """The step, the steps between observations, the observations, the steps of spin-up."""
        every, spin_up = _steps_between(self.dt_obs, self.dt), round(self.spin_up / self.dt)
        return self.dt, every, self._observations, spin_up

    @property
    def clock(self) -> Clock:
        return Clock(*self.timing, sample_last_step=self.as_published)

    def uses(self, name: str) -> bool:
        """Whether the setting has any effect on this experiment."""
        if name in _OPTIONAL and name not in self.algorithm.uses:
            return False
        if name in TRIPLES["mu"]:
            return VARIABLES[TRIPLES["mu"].index(name)] in self.observe
        if name in TRIPLES["guess"]:
            return name.removeprefix("guess_") in self.learn
        return True


def _with_guess_rule(settings: Mapping[str, Any]) -> Mapping[str, Any]:
    """A factor alone has no offset, and an offset alone no factor."""
    if "guess_factor" in settings or "guess_offset" in settings:
        return {"guess_factor": 1.0, "guess_offset": 0.0, **settings}
    return settings


def expand(settings: Mapping[str, Any], system: object = None) -> dict[str, Any]:
    """Spell out the short forms in `TRIPLES`. A setting named outright wins.

    `system` is the one that they are for, unless they name it.
    """
    system = settings.get("system", system)
    if (kind := _class_for(system)) is Experiment:
        return _expand(settings)
    spelled = kind.spelled_out({**settings, "system": system})
    return {name: value for name, value in spelled.items() if name != "system" or name in settings}


def _expand(settings: Mapping[str, Any]) -> dict[str, Any]:
    if TRIPLES.keys().isdisjoint(settings):
        return dict(settings)
    spelled: dict[str, Any] = {}
    for short in TRIPLES.keys() & settings.keys():
        value = settings[short]
        if isinstance(value, str):
            value = value.split(",")
        values = list(value) if isinstance(value, Iterable) else [value]
        if short == "mu" and len(values) == 1:
            values *= 3
        if len(values) != 3:
            names = ", ".join(TRIPLES[short])
            raise SettingsError({short: f"{short} needs 3 numbers ({names}), not {len(values)}."})
        spelled |= zip(TRIPLES[short], values, strict=True)
    return spelled | {name: value for name, value in settings.items() if name not in TRIPLES}
