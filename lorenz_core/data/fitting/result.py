"""What a fit returns."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from lorenz_core.data.fitting.forecasts import Forecasts
from lorenz_core.data.fitting.frames import Units, unit_of
from lorenz_core.data.fitting.stretches import Stretches
from lorenz_core.data.fitting.subject import TIME_SCALE, Fault, Subject
from lorenz_core.data.fitting.wording import forecast_sentence, time_in_words
from lorenz_core.data.observations.measurements import Measurements
from lorenz_core.support.errors import SettingsError
from lorenz_core.support.jit import Floats
from lorenz_core.support.named import Named
from lorenz_core.support.reason import Reason
from lorenz_core.support.summary import Summarised, Summary, show_within
from lorenz_core.support.tables import strict, to_csv, to_frame
from lorenz_core.support.words import counted, show
from lorenz_core.twin.assessment.verdict import Status
from lorenz_core.twin.description.experiment import Experiment
from lorenz_core.twin.description.settings import number_of
from lorenz_core.twin.description.spelling import setting_names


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
class Fit(Summarised):
    """What `fit` found. `print` gives a short report, and a notebook shows it as a table.

    Attributes
    ----------
    status : Status
        "fitted", "ambiguous" if several answers fit as well, or "poor_fit".
    message : str
        What was found, in plain words. `reasons` has the same as codes with their numbers.
    estimate, stderr, interval : tuple
        For each parameter its estimate, its standard error, and the ends of its 95% interval.
        They also go by the system's own names. A poor fit gives no numbers.
    undetermined : tuple of str
        The parameters that the data do not determine. `trade_offs` groups those of which only a
        combination shows.
    noise : float
        The standard deviation of the observations about the fitted orbit.
    states : ndarray
        The fitted orbit, with a row for each of the times `data.t`.
    calibration : Calibration or None
        The time scale, gains and offsets of the file, where it needed any.
    alternatives : tuple
        For an ambiguous fit, every answer, the best first.
    columns, notes : list of str
        The role that each column was given, and what was skipped or assumed.
    time_unit : str or None
        The unit of `data.t`, such as "day", where the file has dates or states one. Rates are per
        that unit, unless `calibration` has a time scale. `data.time_origin` is the date of 0.

    Examples
    --------
    >>> t = np.linspace(0, 4, 100)
    >>> noise = np.random.default_rng(0).normal(0, 0.01, 100)
    >>> decay = "\\n".join(["x' = -k*x", "par k=1", "init x=4"])
    >>> found = fit({"t": t, "x": 5 * np.exp(-0.7 * t) + noise}, system=decay)
    >>> low, high = found.interval.k
    >>> print(found.status, low < 0.7 < high)
    fitted True
    >>> list(found.to_pandas().columns)
    ['t', 'x', 'x_fit', 'x_residual']
    """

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
    reasons: tuple[Reason, ...] = field(repr=False, default=())

    @property
    def time_scale(self) -> float:
        """The equations' time, for one unit of the file's."""
        return unit_of(self.units, TIME_SCALE)

    @property
    def time_unit(self) -> str | None:
        return self.data.time_unit

    def experiment(self) -> Experiment | None:
        """A simulation of what was found, observed as the data was."""
        if self.status != Status.FITTED:
            return None
        subject, data = self.subject, self.data
        system = subject.system
        longest = system.tangent_step(system.values, 0.0)
        cadence = max(longest / 100, float(f"{data.cadence * self.time_scale:.6g}"))
        first = self.states[np.isfinite(self.states[:, 0])][0]
        span = np.ptp(data.timeline) * self.time_scale / len(data.firsts)
        gains = [abs(unit_of(self.units, Fault("gain", i))) for i in data.seen]
        noise = min(self.noise / float(np.mean(gains)), number_of(subject.source, "noise").high)
        farthest = number_of(subject.source, setting_names(system, "start")[0]).high
        try:
            return Experiment(
                system=subject.source,
                method="filter",
                observe=[name.removesuffix("^2") for name in data.names],
                true=[f"{value:.8g}" for value in self.estimate],
                start=[f"{value:.8g}" for value in first.clip(-farthest, farthest)],
                dt=cadence / math.ceil(cadence / longest - 1e-9),
                dt_obs=cadence,
                t_end=f"{np.clip(span, 4 * cadence, 1e5 * cadence):.6g}",
                noise=f"{noise:.2g}" if noise > 1e-9 else 0,
            )
        except SettingsError:  # beyond the Lab's limits
            return None

    def to_dict(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        names = ["status", "message", "estimate", "stderr", "noise", "columns", "notes", "updates"]
        names += ["seconds", "interval", "undetermined", "trade_offs", "calibration", "reasons"]
        data = {name: getattr(self, name) for name in (*names, "alternatives", "correlation")}
        data |= {"rows": len(self.data.t), "dt_obs": self.data.cadence * self.time_scale}
        data |= {"time_unit": self.time_unit, "time_origin": self.data.time_origin}
        data["runs"] = self.data.run_names
        data["horizon"] = self.forecasts and self.forecasts.horizon
        data["stretches"] = [
            {"t": span, "estimate": dict(zip(parts.names, values, strict=True))}
            | {"stderr": dict(zip(parts.names, bars, strict=True))}
            for parts in filter(None, [self.stretches])
            for span, values, bars in zip(*(array.tolist() for array in parts[1:4]), strict=True)
        ]
        return strict(data)  # type: ignore[no-any-return]

    def _table(self) -> tuple[list[str], Floats]:
        data = self.data
        observed = data.values[:, data.seen]
        header = ["t", *data.names, *(f"{name}_fit" for name in self.subject.system.variables)]
        header += [f"{name}_residual" for name in data.names]
        columns = [data.t, observed, self.states, observed - self.expected]
        if len(data.firsts) > 1:
            header.append("run")
            columns.append(np.cumsum(np.isinf(data.gaps)))
        return header, np.column_stack(columns)

    def to_csv(self, stride: int = 1) -> str:
        """The observations, the fitted orbit in the equations' units, and the residuals."""
        header, rows = self._table()
        return to_csv(header, map(np.ndarray.tolist, rows[::stride]))

    def to_pandas(self) -> Any:
        """The table of `to_csv`, as a `pandas.DataFrame`."""
        return to_frame(*self._table())

    def _summary(self) -> Summary:
        tables = []
        if self.status == Status.FITTED:
            stderrs = self.stderr or [None] * len(self.estimate)
            rows = _rows("parameter", self.estimate._fields, self.estimate, stderrs)
            for row in rows[1:]:
                if row[0] in self.undetermined:
                    row[1:] = "undetermined", ""
            tables.append(rows)
        for number, (estimate, stderr, _) in enumerate(self.alternatives, 1):
            tables.append(_rows(f"answer {number}", estimate._fields, estimate, stderr))
        if self.calibration:
            tables.append(_calibration_rows(self.calibration))

        notes = [forecast_sentence(self.forecasts, self.data)] if self.forecasts else []
        step = time_in_words(self.data.cadence, self.data, 4)
        spacing = f", {step} apart" if self.data.timed else ""
        notes.append(
            f"Columns {','.join(self.columns)}; {counted(len(self.data.t), 'row')}{spacing}."
        )
        return Summary(f"{self.status}: {self.message}", tables, notes + self.notes)


def _rows(
    title: str, names: Iterable[str], values: Iterable[float], stderrs: Iterable[float | None]
) -> list[list[str]]:
    rows = [[title, "estimate", "standard error"]]
    for name, value, stderr in zip(names, values, stderrs, strict=True):
        uncertainty = f"± {show(stderr, 2)}" if stderr else "(held)"
        if stderr is None:
            uncertainty = "(none)"
        rows.append([name, show_within(value, stderr), uncertainty])
    return rows


def _calibration_rows(found: Calibration) -> list[list[str]]:
    measured = {"time scale": found.time_scale, "step": found.step}
    for name in found.gain:
        measured[f"gain {name}"] = found.gain[name]
        measured[f"offset {name}"] = found.offset[name]
    values, stderrs = zip(*measured.values(), strict=True)
    return _rows("calibration", measured, values, stderrs)
