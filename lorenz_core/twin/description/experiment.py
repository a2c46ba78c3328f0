"""The experiment: one run of any system by any method, fully described."""

import inspect
import math
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, SkipValidation

from lorenz_core.methods import METHODS
from lorenz_core.methods.base import NUDGING_GAINS, Method
from lorenz_core.support.clock import Clock, count_observations, count_steps, steps_between
from lorenz_core.support.errors import SettingsError
from lorenz_core.support.host import HOST
from lorenz_core.support.jit import Floats
from lorenz_core.support.named import Named, named
from lorenz_core.support.remembered import MEMORY, remembered
from lorenz_core.support.settings import Setting
from lorenz_core.support.summary import Summarised, Summary
from lorenz_core.support.words import first_few, show
from lorenz_core.systems.catalogue import LORENZ, system_of, traits_of
from lorenz_core.systems.regime import Regime
from lorenz_core.systems.system import System
from lorenz_core.twin.description.conflicts import conflicts
from lorenz_core.twin.description.events import Event, describe
from lorenz_core.twin.description.notation_warning import warn_of_notation
from lorenz_core.twin.description.phases import Phase, phases_of
from lorenz_core.twin.description.settings import (
    METHOD_SETTINGS,
    SETTINGS,
    declarations,
    parsed,
    with_defaults,
    with_guess_rule,
)
from lorenz_core.twin.description.spelling import (
    ROLES,
    as_arguments,
    expand,
    full_name,
    setting_names,
    source_of,
)

# A step of up to this many operations counts as one step against a limit.
_SMALL_NUDGING_STEP = 200
_SMALL_FILTER_STEP = 400


class _OwnNamesOnly(type(BaseModel)):  # type: ignore[misc]
    """Keeps `help(Experiment)` to what is written here, without pages of pydantic's methods."""

    def __dir__(cls) -> list[str]:
        return [name for name in vars(cls) if not name.startswith(("_", "model_"))]


class Experiment(Summarised, BaseModel, metaclass=_OwnNamesOnly):
    """A twin experiment: a true system, what is observed of it, and a method to learn from that.

    It is checked when it is made, and cannot be changed; `replace` makes a changed copy. A setting
    that is left out takes a default that suits the system and the method. A number may be given as
    text, such as "8/3". Each setting can be read back under the name by which it is given.

    Parameters
    ----------
    system : str or path, default "lorenz63"
        A built-in name, the path of an .ode file, or the equations as text.
    method : str, optional
        "gauss-newton" or "filter". Lorenz-63 also takes "least-squares", and the paper's "sparse",
        "continuous", "replacement" and "translated".
    observe : str or sequence of str, optional
        The variables that are measured, as in "x,z".
    learn : str or sequence of str, optional
        The unknown parameters. By default, all that the method can learn from `observe`.
    true, guess : sequence or mapping, optional
        The true parameters, and those that the copy starts with. One of them can also be given by
        its own name, as in ``rho=35`` or ``guess_rho=20``.
    start, copy_start : sequence or mapping, optional
        The initial states of the truth and of the copy. One variable is ``start_x`` or ``copy_x``.
    dt, dt_obs, t_end, spin_up : float, optional
        The time step, the time between observations, the length of the run, and how long the truth
        runs before it is observed.
    noise, forcing : float, default 0
        The standard deviation of the observation error, and the strength of the process noise.
    seed : int, default 0
        Fixes the noise and the forcing.
    events : list of dict, optional
        Each has a time "t", and moves the "copy", switches the "nudge" or changes what is "true",
        as in ``{"t": 33, "true": {"rho": 36}}``. The limit is 40, and the filter takes none.
    **settings
        The rest, such as the nudging gain `mu`. `declared_for` lists all with their help.

    Raises
    ------
    SettingsError
        If a setting is unknown or out of range, or if two do not go together.

    Warns
    -----
    UserWarning
        If the equations would mean something else in XPPAUT, whose notation they use.

    Examples
    --------
    >>> epidemic = Experiment(system="sir", beta=0.5, observe="I")
    >>> epidemic.beta
    0.5
    >>> epidemic.true
    Parameters(beta=0.5, gamma=0.1)
    >>> epidemic.replace(start={"I": 0.02}).start
    State(S=0.99, I=0.02, R=0.0)
    """

    # These are the settings of every system, as `settings.py` declares them. The others, such as
    # the values of the system's parameters, are the model's extra fields.
    model_config = ConfigDict(frozen=True, extra="allow", arbitrary_types_allowed=True)
    __slots__ = (MEMORY,)  # a sweep asks each of its cells for some values many times

    system: SkipValidation[str]
    method: str
    observe: str | tuple[str, ...]
    learn: tuple[str, ...]
    guess_factor: float
    guess_offset: float
    dt: float
    scheme: str
    dt_obs: float
    t_end: float
    spin_up: float
    noise: float
    forcing: float
    seed: int
    hold: bool
    events: SkipValidation[tuple[Event, ...]]

    def __init__(self, /, **settings: Any) -> None:
        source = source_of(settings.pop("system", None))
        if not traits_of(source).has_known_scales:
            HOST.get().give_way()  # its defaults need the equations compiled, and a trial run
        given = parsed(source, with_guess_rule(expand(settings, source)))
        if source != LORENZ:  # settings that name no system stay in format 1
            given["system"] = source
        super().__init__(**with_defaults(source, given))
        if not self.events:  # settings with none stay in an earlier format
            given.pop("events", None)
        self.model_fields_set.intersection_update(given)
        self.check()
        warn_of_notation(source)

    def check(self) -> None:
        """Raise `SettingsError` if settings that are valid alone do not go together."""
        conflict = next(conflicts(self.system, self.__dict__ | self._extra), None)
        if conflict:
            name, problem = conflict
            raise SettingsError({name: problem})

    def replace(self, /, **changes: Any) -> "Experiment":
        """A checked copy with some settings changed. Those left to their defaults follow."""
        changed = Experiment(**self.given() | expand(changes, self.system))
        if changed.system != self.system:
            warn_of_notation(changed.system)
        return changed

    # The settings, by name.

    @property
    def _extra(self) -> dict[str, Any]:
        return self.__pydantic_extra__ or {}

    def _values(self) -> dict[str, Any]:
        stored = self.__dict__ | self._extra
        return {name: stored[name] for name in declarations(self.system)}

    def __getattr__(self, name: str) -> Any:
        if not name.startswith("_"):
            declared_name = name if name in self._extra else full_name(self.equations, name)
            if declared_name in self._extra:
                return self._extra[declared_name]
            if name == "mu":
                return self.nudging_gains
            if name in METHOD_SETTINGS and name in SETTINGS:  # no method of this system reads it
                return Experiment.value_of(name, {"method": self.method})
        raise AttributeError(f"This experiment has no setting or attribute {name!r}.")

    def __dir__(self) -> list[str]:
        names = {*super().__dir__(), *self._extra, *self.equations.parameters, "mu"}
        return sorted(filter(str.isidentifier, names))

    def given(self) -> dict[str, Any]:
        """The settings that were set. The others follow from them."""
        chosen = self.model_fields_set
        return {name: value for name, value in self._values().items() if name in chosen}

    def resolved(self) -> dict[str, Any]:
        """Every setting with its value, as arguments that give this same experiment."""
        values = self._values()
        for parameter in set(self.equations.parameters).difference(self.learn):
            del values[self.setting_for("guess", parameter)]
        for name in {"system", "events"} - self.model_fields_set:
            del values[name]
        return values

    def uses(self, name: str) -> bool:
        """Whether a setting has any effect on this experiment."""
        system = self.equations
        if name not in declarations(self.system):
            name = full_name(system, name)
        if name not in declarations(self.system):
            return name not in declarations(LORENZ)
        if name in METHOD_SETTINGS and name not in self.algorithm.uses:
            return False
        if name in NUDGING_GAINS:
            return system.variables[NUDGING_GAINS.index(name)] in self.observe
        guesses = _setting_names(self.system, "guess")
        return name not in guesses or system.parameters[guesses.index(name)] in self.learn

    def setting_for(self, short: str, name: str) -> str:
        """The setting that holds one item of a short form: "guess_rho" for "guess" and "rho"."""
        if short == "mu":
            return NUDGING_GAINS[self.equations.variables.index(name)]
        return self.equations.setting_name(ROLES[short], name)

    @classmethod
    def declared(cls) -> dict[str, Setting]:
        """The settings of Lorenz-63, and `system`, each with its label, help and limits."""
        return {name: row.setting for name, row in declarations(LORENZ).items()}

    @classmethod
    def declared_for(cls, system: str) -> dict[str, Setting]:
        """The settings that apply to a system, each with its label, help and limits there."""
        rows = declarations(source_of(system))
        return {name: row.setting for name, row in rows.items() if name != "system"}

    @classmethod
    def spelled_out(cls, settings: Mapping[str, Any]) -> dict[str, Any]:
        """The settings under their full names, with short forms such as `true` taken apart."""
        return expand(settings)

    @classmethod
    def value_of(cls, name: str, given: Mapping[str, Any]) -> Any:
        """What a setting comes to among checked ones, whether or not they go together."""
        return with_defaults(source_of(given.get("system")), with_guess_rule(given))[name]

    # The system, and the values that go by its names.

    @property
    def equations(self) -> System:
        """The system itself: its names, its right-hand side and its traits."""
        return system_of(self.system)

    def _in_role(self, role: str) -> list[float]:
        extra = self._extra
        return [extra[name] for name in _setting_names(self.system, role)]

    @property
    @remembered
    def true(self) -> Named:
        """The true parameters before any event. They also go by name, as in `true.rho`."""
        return named(self.equations.parameters, self._in_role("true"))

    @property
    @remembered
    def guess(self) -> Named:
        """The parameters that the copy starts with. One that is not learned has its true value."""
        names = self.equations.parameters
        rows = zip(names, self._in_role("guess"), self.true, strict=True)
        return named(names, [guess if name in self.learn else true for name, guess, true in rows])

    @property
    def start(self) -> Named:
        """The initial state of the truth."""
        return named(self.equations.variables, self._in_role("start"), "State")

    @property
    def copy_start(self) -> Named:
        """The initial state of the copy."""
        return named(self.equations.variables, self._in_role("copy"), "State")

    @property
    @remembered
    def observed(self) -> tuple[int, ...]:
        """`observe`, as indices among the system's variables and outputs."""
        return tuple(map(self.equations.channels.index, self.observe))

    @property
    def learned(self) -> tuple[int, ...]:
        """`learn`, as indices among the system's parameters."""
        return tuple(map(self.equations.parameters.index, self.learn))

    # What the events change.

    @property
    @remembered
    def phases(self) -> tuple[Phase, ...]:
        """What is in force from the start, and from each time at which events take effect."""
        dt_obs = steps_between(self.dt_obs, self.dt) * self.dt
        return phases_of(self.events, self.true, dt_obs)

    @property
    def truth_changes(self) -> bool:
        """Whether an event sets a true parameter."""
        return any("true" in event for event in self.events)

    def true_at(self, t: float = math.inf) -> Named:
        """The true parameters that are in force at a time, or else at the end."""
        return self.phases[self._phase_at(t)].true if self.events else self.true

    def true_over(self, times: Sequence[float] | Floats) -> Floats:
        """Shape (times, parameters): `true_at` for each of some times."""
        values: Floats = np.array([phase.true for phase in self.phases])[self._phase_at(times)]
        return values

    def _phase_at(self, t: float | Sequence[float] | Floats) -> Any:
        """Its index. A quarter of a step allows for rounding."""
        later_starts = [phase.t for phase in self.phases[1:]]
        return np.searchsorted(later_starts, np.add(t, 0.25 * self.dt))

    def describe_events(self) -> list[str]:
        """A sentence for each event."""
        return [describe(event) for event in self.events]

    # What the system knows, or a trial run shows. A verdict asks about the truth at the end.

    @property
    @remembered
    def regime(self) -> Regime | None:
        """The fixed points of the final truth and their stability, if the system knows them."""
        return self.equations.regime(self.true_at())

    @property
    @remembered
    def sizes(self) -> tuple[float, ...]:
        """What each parameter's error is relative to."""
        return self.equations.sizes(self.true_at())

    @property
    @remembered
    def tolerances(self) -> tuple[float, ...]:
        """An estimate this close to each parameter counts as recovered."""
        return self.equations.tolerances(self.true_at())

    @property
    def period(self) -> float:
        """The characteristic period: about how long one oscillation takes."""
        return self.equations.period(self.true)

    @property
    @remembered
    def amplitude(self) -> float:
        """About how far the observed variables move, as a multiple of Lorenz-63's."""
        return self.equations.amplitude(self.observed)

    @property
    def tangent_step(self) -> float:
        """The longest step of RK4 that linearises these equations well."""
        return self.equations.tangent_step(self.true, self.dt)

    @property
    def blow_up(self) -> float:
        """A state this far from the origin has diverged."""
        return self.equations.blow_up

    # The method, the time steps and their cost.

    @property
    def algorithm(self) -> Method:
        """The row of the table of methods that `method` names."""
        return METHODS[self.method]

    @property
    def stepping(self) -> int:
        """`scheme` as kernels take it."""
        return self.algorithm.stepping(self.scheme)

    @property
    def held(self) -> bool:
        """Whether the guess is held. The filter ignores `hold`."""
        return self.hold and "hold" in self.algorithm.uses

    @property
    def as_published(self) -> bool:
        """Whether the run follows the paper's listing, in which updates read the truth."""
        return bool(self._extra.get("as_published"))

    @property
    def nudging_gains(self) -> tuple[float, ...]:
        """μ₁, μ₂, μ₃, with 0 for a variable that is not nudged. Also read as `mu`."""
        return tuple(self._extra[name] if self.uses(name) else 0.0 for name in NUDGING_GAINS)

    @property
    def steps(self) -> int:
        """The number of time steps, with those of the spin-up."""
        return count_steps(self.t_end + self.spin_up, self.dt)

    @property
    def timing(self) -> tuple[float, int, int, int]:
        """The step, the steps between observations, the observations, the steps of spin-up."""
        every = steps_between(self.dt_obs, self.dt)
        count = count_observations(self.t_end, self.dt_obs, self.dt)
        return self.dt, every, count, count_steps(self.spin_up, self.dt)

    @property
    def clock(self) -> Clock:
        """The times of the steps, the samples and the observations."""
        system = self.equations
        return Clock(
            *self.timing,
            spacing=system.sample_spacing(self.true, self.dt),
            sample_last_step=self.as_published,
            width=max(len(system.channels) + len(system.parameters), round(self.weight)),
        )

    @property
    def weight(self) -> float:
        """For how many steps of a small system one step counts, against a limit."""
        system = self.equations
        n = len(system.variables)
        columns = 1 + len(self.learn)  # the state, and its derivative by each unknown
        if self.algorithm.statistical:
            operations = system.field.cost * (columns + n) + n**3 / 4  # with the covariance
            return max(1.0, operations / _SMALL_FILTER_STEP)
        return max(1.0, system.field.cost * columns / _SMALL_NUDGING_STEP)

    @property
    def effort(self) -> float:
        """About how many steps of a sweep's cell take as long as one step of this method."""
        return self.weight * self.algorithm.cost

    # Other names for three of the above, which released programs use.

    @property
    def loop(self) -> float:
        """The same as `period`."""
        return self.period

    @property
    def swing(self) -> float:
        """The same as `amplitude`."""
        return self.amplitude

    @property
    def lorenz(self) -> bool:
        """Whether `system` is "lorenz63"."""
        return self.system == LORENZ

    # As a value, and on screen.

    def __hash__(self) -> int:
        return hash(tuple(self._values().values()))

    def __repr__(self) -> str:
        """The method, the truth and what was set. Evaluated, it gives an equal experiment."""
        shown = {"method", *_setting_names(self.system, "true"), *self.model_fields_set}
        values = {name: value for name, value in self._values().items() if name in shown}
        arguments = [f"{name}={value!r}" for name, value in as_arguments(values).items()]
        return f"Experiment({', '.join(arguments)})"

    def _summary(self) -> Summary:
        system = self.equations
        rows = [("parameter", "truth", "guess")]
        for name, true, guess in zip(system.parameters, self.true, self.guess, strict=True):
            rows.append((name, show(true), show(guess) if name in self.learn else "(known)"))
        timing = f"every {show(self.clock.dt_obs)} until t = {show(self.t_end)}"
        notes = [f"Observes {first_few(self.observe, 8)} {timing}, in steps of {show(self.dt)}."]

        already_shown = {"system", "method", "observe", "learn", "dt", "dt_obs", "t_end", "events"}
        already_shown.update(
            _setting_names(self.system, "true"), _setting_names(self.system, "guess")
        )
        others = [
            f"{name} = {show(value) if isinstance(value, float) else value}"
            for name, value in self.given().items()
            if name not in already_shown
        ]
        if others:
            notes.append(f"Also set: {first_few(others, 8)}")
        notes += self.describe_events()
        return Summary(f"{system.title}, by the method {self.method}", [rows], notes)


@lru_cache(maxsize=128)
def _setting_names(source: str, role: str) -> tuple[str, ...]:
    return setting_names(system_of(source), role)


# pydantic would list only the fields above, as if each had to be given.
Experiment.__signature__ = inspect.Signature(
    [
        inspect.Parameter("system", inspect.Parameter.KEYWORD_ONLY, default=LORENZ),
        inspect.Parameter("settings", inspect.Parameter.VAR_KEYWORD),
    ]
)
Experiment.model_fields = {  # type: ignore[method-assign, assignment]
    name: Field(Experiment.value_of(name, {}), description=setting.help)
    for name, setting in Experiment.declared().items()
}
