"""What a fit returns."""

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from lorenz_core.data.fitting.forecasts import Forecasts
from lorenz_core.data.fitting.frames import Units, unit_of
from lorenz_core.data.fitting.measurements import Measurements
from lorenz_core.data.fitting.stretches import Stretches
from lorenz_core.data.fitting.subject import TIME_SCALE, Fault, Subject
from lorenz_core.support.errors import SettingsError
from lorenz_core.support.jit import Floats
from lorenz_core.support.named import Named
from lorenz_core.support.tables import to_csv
from lorenz_core.systems.scales import usual_scales
from lorenz_core.twin.assessment.verdict import Status
from lorenz_core.twin.description.experiment import Experiment
from lorenz_core.twin.result import strict


class Measured(NamedTuple):
    value: float
    stderr: float
    """0 for a value that was given or assumed."""


class Calibration(NamedTuple):
    """A column holds gain × variable + offset; the equations' time is `time_scale` × the file's."""

    time_scale: Measured
    step: Measured
    """The time between rows, in the equations' units."""
    gain: dict[str, Measured]
    offset: dict[str, Measured]


class Answer(NamedTuple):
    estimate: Named
    stderr: Named
    chi_square: float
    """Less that of the best."""


@dataclass(frozen=True, eq=False)
class Fit:
    status: Status
    message: str
    estimate: Named
    """NaN for a poor fit, which gives no numbers."""
    stderr: Named | None
    """Above the estimate's own size for a parameter that the series does not determine."""
    noise: float
    """The standard deviation of the observations about the orbit."""
    columns: list[str]
    """The role that each column was given."""
    notes: list[str]
    """What was skipped or assumed."""
    updates: list[Named] = field(repr=False)
    data: Measurements = field(repr=False)
    states: Floats = field(repr=False)
    """The variables of the best orbit at each of `data.t`; NaN in rows that it leaves out.

    From z alone, Lorenz-63's x and y are known only up to their common sign.
    """
    closest: Named = field(repr=False)
    """The parameters of that orbit, believable or not."""
    subject: Subject = field(repr=False)
    expected: Floats = field(repr=False)
    """What that orbit makes of the observed columns, in the file's units."""
    units: Units = field(repr=False, default_factory=dict)
    seconds: float = 0.0
    interval: Named | None = None
    """For each parameter, the two ends of its 95% interval."""
    undetermined: tuple[str, ...] = ()
    trade_offs: tuple[tuple[str, ...], ...] = ()
    calibration: Calibration | None = None
    """None if the file's units needed none."""
    alternatives: tuple[Answer, ...] = ()
    """For an ambiguous fit: every answer, the best first."""
    correlation: float = 0.0
    """Of the noise, from one row to the next."""
    stretches: Stretches | None = field(repr=False, default=None)
    forecasts: Forecasts | None = field(repr=False, default=None)

    @property
    def time_scale(self) -> float:
        return unit_of(self.units, TIME_SCALE)

    def experiment(self) -> Experiment | None:
        """A simulation of what was found, observed as the data was."""
        if self.status != Status.FITTED:
            return None
        subject, data = self.subject, self.data
        longest = 0.01 if subject.lorenz else usual_scales(subject.system).step
        cadence = max(longest / 100, float(f"{data.cadence * self.time_scale:.6g}"))
        first = self.states[np.isfinite(self.states[:, 0])][0]
        span = np.ptp(data.timeline) * self.time_scale / len(data.firsts)
        gains = [abs(unit_of(self.units, Fault("gain", i))) for i in data.seen]
        noise = self.noise / float(np.mean(gains))
        try:
            return Experiment(
                system=subject.source,
                method="filter",
                observe=[name.removesuffix("^2") for name in data.names],
                true=[f"{value:.8g}" for value in self.estimate],
                start=[
                    f"{value:.8g}" for value in (first.clip(-1e4, 1e4) if subject.lorenz else first)
                ],
                dt=cadence / math.ceil(cadence / longest - 1e-9),
                dt_obs=cadence,
                t_end=f"{np.clip(span, 4 * cadence, 1e5 * cadence):.6g}",
                noise=f"{min(noise, 100) if subject.lorenz else noise:.2g}" if noise > 1e-9 else 0,
            )
        except SettingsError:  # beyond the Lab's limits
            return None

    def to_dict(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        names = ["status", "message", "estimate", "stderr", "noise", "columns", "notes", "updates"]
        names += ["seconds", "interval", "undetermined", "trade_offs", "calibration"]
        data = {name: getattr(self, name) for name in (*names, "alternatives", "correlation")}
        data |= {"rows": len(self.data.t), "dt_obs": self.data.cadence * self.time_scale}
        data["horizon"] = self.forecasts and self.forecasts.horizon
        data["stretches"] = [
            {"t": span, "estimate": dict(zip(parts.names, values, strict=True))}
            | {"stderr": dict(zip(parts.names, bars, strict=True))}
            for parts in filter(None, [self.stretches])
            for span, values, bars in zip(*(array.tolist() for array in parts[1:4]), strict=True)
        ]
        return strict(data)  # type: ignore[no-any-return]

    def to_csv(self, stride: int = 1) -> str:
        """The observations, the fitted orbit in the equations' units, and the residuals."""
        data, observed = self.data, self.data.values[:, self.data.seen]
        header = ["t", *data.names, *(f"{v}_fit" for v in self.subject.system.variables)]
        header += [f"{v}_residual" for v in data.names]
        columns = [data.t, observed, self.states, observed - self.expected]
        if len(data.firsts) > 1:
            header, columns = [*header, "run"], [*columns, np.cumsum(np.isinf(data.gaps))]
        return to_csv(header, map(np.ndarray.tolist, np.column_stack(columns)[::stride]))
