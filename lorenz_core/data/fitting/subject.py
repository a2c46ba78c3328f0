"""The equations that a series is fitted to, and what the user knows beforehand."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self

import numpy as np

from lorenz_core.data.fitting.start import START_TIME, read_start
from lorenz_core.support.errors import Problem, SettingsError, quoted, unknown
from lorenz_core.support.jit import Floats
from lorenz_core.support.settings import Choice, Names, Number
from lorenz_core.systems.catalogue import NAMES, system_of
from lorenz_core.systems.compiler.terms import ordered
from lorenz_core.systems.system import LARGEST, System
from lorenz_core.systems.text.reader import read_with_inputs
from lorenz_core.twin.description.experiment import Experiment
from lorenz_core.twin.description.spelling import expand, source_of


class UnitParameter(NamedTuple):
    """One calibration parameter: a way in which a file's units may differ from the equations'."""

    kind: str
    """"time_scale", "gain" or "offset"."""
    channel: int = -1


TIME_SCALE = UnitParameter("time_scale")

Units = dict[UnitParameter, float]

NOISE_MODEL = Choice(
    "Noise",
    "Whether the noise has one size, or grows with the value.",
    ("additive", "proportional"),
)


def unit_of(units: Units, unit: UnitParameter) -> float:
    """One that is left out is as the equations have it: 1, or for an offset 0."""
    return units.get(unit, float(unit.kind != "offset"))


@dataclass(frozen=True)
class Subject:
    source: str
    system: System
    """With any outputs that instruments are known to give of it."""
    guess: Floats
    learn: tuple[str, ...] | None
    """None for all that act on what is observed."""
    known: Units
    start: dict[int, float | None] = field(default_factory=dict)
    """See `read_start`."""
    start_time: float | None = None
    noise_model: str | None = None

    @property
    def name(self) -> str:
        """As the subject of a sentence."""
        return self.system.equations_in_words

    @property
    def mirrored(self) -> list[int]:
        """The variables whose common sign the equations leave open."""
        return [i for i, sign in enumerate(self.system.symmetry or ()) if sign < 0]

    def learned(self, observed: tuple[str, ...]) -> list[int]:
        system = self.system
        if self.learn:
            return [system.parameters.index(name) for name in self.learn]
        formulas = [system.field.starts[i] for i, value in self.start.items() if value is None]
        in_formulas, acting = set(ordered(formulas)), system.acting(observed)
        pairs = enumerate(zip(system.parameters, system.field.parameters, strict=True))
        return [i for i, (name, term) in pairs if name in acting or term in in_formulas]

    def holding(self, held: Sequence[str], observed: tuple[str, ...]) -> Self:
        names = [self.system.parameters[i] for i in self.learned(observed)]
        return replace(self, learn=tuple(name for name in names if name not in held))

    @property
    def without_inputs(self) -> str:
        """A source that an `Experiment` takes, and that has the same parameters."""
        return _without_inputs(self.source, self.system)


def _without_inputs(source: str, system: System) -> str:
    return "".join(f"number {name}=1\n" for name in system.inputs) + source


def _known(system: System, calibration: str | Mapping[str, Any] | None) -> Units:
    """From "time_scale=500, gain.x=0.1, offset=0". With no channel, a value holds for all."""
    if isinstance(calibration, str):
        pairs = [item.partition("=") for item in calibration.split(",") if item.strip()]
        calibration = {name.strip(): value for name, _, value in pairs}
    if not isinstance(calibration, Mapping | None):
        form = "names with values, such as gain.x=0.1"
        raise SettingsError(
            {"calibration": f"calibration takes {form}, not {quoted(calibration)}."}
        )
    known, number = Units(), Number("", "", -LARGEST, LARGEST)
    for name, value in sorted((calibration or {}).items(), key=lambda item: "." in str(item[0])):
        kind, _, channel = str(name).partition(".")
        try:
            if kind not in ("time_scale", "gain", "offset"):
                raise ValueError(unknown("calibration", kind, ("time_scale", "gain", "offset")))
            chosen = Names("", "", system.channels).parse(channel or system.channels, kind)
            value = number.parse(value, name)
            if (kind == "gain" and abs(value) < 1e-15) or (kind == "time_scale" and value < 1e-15):
                raise ValueError(
                    f"{name} must be {'other than 0' if kind == 'gain' else 'positive'}."
                )
        except ValueError as error:
            raise SettingsError({"calibration": str(error)}) from None
        units = [UnitParameter(kind, system.channels.index(channel)) for channel in chosen]
        known |= dict.fromkeys([TIME_SCALE] if kind == "time_scale" else units, value)
    return known


def read_subject(
    system: Any = None,
    guess: Any = None,
    learn: Any = None,
    calibration: Any = None,
    start: Any = None,
    start_time: Any = None,
    noise_model: Any = None,
) -> Subject:
    """A parameter that is not learned keeps its value in the equations, or in `guess`."""
    source = source_of(system)
    equations = (system_of(source) if source in NAMES else read_with_inputs(source)).as_measured()
    values = np.array(equations.values)
    if guess is not None or learn is not None:
        plain = _without_inputs(source, equations)
        declared = Experiment.declared_for(plain)
        for name, value in expand({} if guess is None else {"guess": guess}, plain).items():
            if name not in declared:
                raise SettingsError({"guess": unknown("parameter", name[6:], equations.parameters)})
            values[equations.parameters.index(name[6:])] = declared[name].read(value, name)
        learn = None if learn is None else declared["learn"].read(learn, "learn")
    known_start = read_start(start, equations)
    if start_time is not None and not known_start:
        template = "`start_time` is the time of a known start, but none is given in `start`."
        raise SettingsError({"start_time": Problem("no_start", template)})
    return Subject(
        source,
        equations,
        values,
        learn,
        _known(equations, calibration),
        known_start,
        None if start_time is None else START_TIME.read(start_time, "start_time"),
        None if noise_model is None else NOISE_MODEL.read(noise_model, "noise_model"),
    )
