"""The equations that a series is fitted to, and what the user knows beforehand."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from lorenz_core.support.errors import SettingsError, quoted, unknown
from lorenz_core.support.jit import Floats
from lorenz_core.support.settings import Names, Number
from lorenz_core.systems.catalogue import system_of
from lorenz_core.systems.system import LARGEST, System
from lorenz_core.twin.description.experiment import Experiment
from lorenz_core.twin.description.spelling import expand, source_of


class Fault(NamedTuple):
    """One way in which a file's units may differ from the equations'."""

    kind: str
    """"time_scale", "gain" or "offset"."""
    channel: int = -1


TIME_SCALE = Fault("time_scale")


@dataclass(frozen=True)
class Subject:
    source: str
    system: System
    """With any outputs that instruments are known to give of it."""
    guess: Floats
    learn: tuple[str, ...] | None
    """None for all that act on what is observed."""
    known: dict[Fault, float]

    @property
    def name(self) -> str:
        """As the subject of a sentence."""
        return self.system.equations_in_words

    @property
    def mirrored(self) -> list[int]:
        """The variables whose common sign the equations leave open."""
        return [i for i, sign in enumerate(self.system.symmetry or ()) if sign < 0]

    def learned(self, observed: tuple[str, ...]) -> list[int]:
        return [self.system.parameters.index(p) for p in self.learn or self.system.acting(observed)]


def _known(system: System, calibration: str | Mapping[str, Any] | None) -> dict[Fault, float]:
    """From "time_scale=500, gain.x=0.1, offset=0". With no channel, a value holds for all."""
    if isinstance(calibration, str):
        pairs = [item.partition("=") for item in calibration.split(",") if item.strip()]
        calibration = {name.strip(): value for name, _, value in pairs}
    if not isinstance(calibration, Mapping | None):
        form = "names with values, such as gain.x=0.1"
        raise SettingsError(
            {"calibration": f"calibration takes {form}, not {quoted(calibration)}."}
        )
    known, number = dict[Fault, float](), Number("", "", -LARGEST, LARGEST)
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
        faults = [Fault(kind, system.channels.index(channel)) for channel in chosen]
        known |= dict.fromkeys([TIME_SCALE] if kind == "time_scale" else faults, value)
    return known


def read_subject(
    system: Any = None, guess: Any = None, learn: Any = None, calibration: Any = None
) -> Subject:
    """A parameter that is not learned keeps its value in the equations, or in `guess`."""
    source = source_of(system)
    equations = system_of(source).as_measured()
    declared, values = Experiment.declared_for(source), np.array(equations.values)
    given = expand({} if guess is None else {"guess": guess}, source)
    for name, value in given.items():
        if name not in declared:
            raise SettingsError({"guess": unknown("parameter", name[6:], equations.parameters)})
        values[equations.parameters.index(name[6:])] = declared[name].read(value, name)
    learn = None if learn is None else declared["learn"].read(learn, "learn")
    return Subject(source, equations, values, learn, _known(equations, calibration))
