"""What a fit returns."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from lorenz_core.data.fitting.objections import is_near_miss
from lorenz_core.data.fitting.subject import TIME_SCALE, Subject, UnitParameter, Units, unit_of
from lorenz_core.data.fitting.wording import forecast_sentence, time_in_words
from lorenz_core.data.observations.measurements import Measurements
from lorenz_core.inference.diagnostics.forecasts import Forecasts
from lorenz_core.inference.optimiser.optimum import Optimum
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


class NoiseLevel(NamedTuple):
    """A value y has noise whose variance is additive² + (proportional·y)²."""

    additive: float
    proportional: float


class Stretches(NamedTuple):
    """The estimates from each of several windows by itself."""

    names: tuple[str, ...]
    spans: Floats
    """Shape (windows, 2), on the series' timeline."""
    estimates: Floats
    """Shape (windows, names)."""
    stderrs: Floats
    """Infinite where a window does not determine a parameter."""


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
        They also go by the system's own names. A poor fit has none of them.
    closest : tuple
        The parameters of the best orbit, believed or not. Those of a poor fit have no error bars,
        and `is_near_miss` says whether that orbit follows the data at all.
    covariance : ndarray or None
        Of the estimates, in their order. Its diagonal is the square of `stderr`.
    log_likelihood : float
        The maximum of the chosen model's, for the values in the file's units.
    undetermined : tuple of str
        The parameters that the data do not determine. `trade_offs` groups those of which only a
        combination shows.
    noise : float
        The standard deviation of the observations about the fitted orbit. `noise_levels` has the
        additive and the proportional part for each column, and `noise_model` names the kind.
    start : dict
        The initial conditions that were known, as they are in the first run at `start_time`.
    inputs : dict
        How each measured input was taken: "constant" in a run, "held" or "linear" between rows.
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
    """NaN for a poor fit."""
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
    covariance: Floats | None = field(repr=False, default=None)
    log_likelihood: float = math.nan
    noise_levels: dict[str, NoiseLevel] = field(repr=False, default_factory=dict)
    inputs: dict[str, str] = field(repr=False, default_factory=dict)
    optimum: Optimum | None = field(repr=False, default=None)
    """The chosen model and its nodes, from which the curves are drawn."""
    timeline: Floats | None = field(repr=False, default=None)
    """The time of each of those nodes, with the runs laid end to end."""

    @property
    def time_scale(self) -> float:
        """The equations' time, for one unit of the file's."""
        return unit_of(self.units, TIME_SCALE)

    @property
    def time_unit(self) -> str | None:
        return self.data.time_unit

    @property
    def is_near_miss(self) -> bool:
        return self.status == Status.POOR_FIT and is_near_miss(self.reasons[0])

    @property
    def noise_model(self) -> str | None:
        """It is "given" with `errors`, "proportional" if any column's is, and else "additive"."""
        if self.errors:
            return "given"
        if not self.noise_levels:
            return self.subject.noise_model
        is_proportional = any(level.proportional for level in self.noise_levels.values())
        return "proportional" if is_proportional else "additive"

    @property
    def errors(self) -> list[str]:
        """The observed columns whose standard deviations were given."""
        errors = self.data.errors
        if errors is None:
            return []
        return [self.data.channels[i] for i in self.data.seen if np.isfinite(errors[:, i]).any()]

    @property
    def start(self) -> dict[str, float]:
        variables, known = self.subject.system.variables, {}
        for i, value in self.subject.start.items():
            of_formula = self.optimum.nodes[0, i] if self.optimum else math.nan
            known[variables[i]] = float(of_formula if value is None else value)
        return known

    @property
    def start_time(self) -> float | None:
        times = self.data.start_times
        return None if times is None else float(times[0])

    def experiment(self) -> Experiment | None:
        """A simulation of what was found, observed as the data was."""
        if self.status != Status.FITTED or self.subject.system.inputs:
            return None
        subject, data = self.subject, self.data
        system = subject.system
        longest = system.tangent_step(system.values, 0.0)
        cadence = max(longest / 100, float(f"{data.cadence * self.time_scale:.6g}"))
        first = self.states[np.isfinite(self.states[:, 0])][0]
        span = np.ptp(data.timeline) * self.time_scale / len(data.firsts)
        gains = [abs(unit_of(self.units, UnitParameter("gain", i))) for i in data.seen]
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
        names += ["alternatives", "correlation", "closest", "log_likelihood", "noise_model"]
        names += ["noise_levels", "errors", "start", "start_time", "inputs"]
        data = {name: getattr(self, name) for name in names}
        data["covariance"] = None if self.covariance is None else self.covariance.tolist()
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

    def closest_units(self) -> dict[str, float]:
        """The calibration that goes with `closest`, where it is not that of the equations."""
        found = {}
        for unit, value in self.units.items():
            if value != unit_of({}, unit):
                of = "" if unit == TIME_SCALE else f" {self.data.channels[unit.channel]}"
                found[unit.kind.replace("_", " ") + of] = value
        return found

    def _has_plain_intervals(self) -> bool:
        """Whether each is about two standard errors to each side, and so needs no printing."""
        reaches = abs(np.array(self.interval).T - self.estimate)
        return np.allclose(reaches, 2 * np.array(self.stderr), rtol=0.05, atol=0)

    def _estimate_rows(self) -> list[list[str]]:
        names = self.estimate._fields
        rows = _rows("parameter", names, self.estimate, self.stderr or [None] * len(names))
        if self.stderr and self.interval and not self._has_plain_intervals():
            rows[0].append("95% interval")
            for row, stderr, ends in zip(rows[1:], self.stderr, self.interval, strict=True):
                row.append(interval_in_words(ends, stderr) if stderr else "")
        for row in rows[1:]:
            if row[0] in self.undetermined:
                row[1:] = ["undetermined"] + [""] * (len(row) - 2)
        return rows

    def _summary(self) -> Summary:
        tables = []
        if self.status == Status.FITTED:
            tables.append(self._estimate_rows())
        if self.is_near_miss:
            closest = self.closest._asdict() | self.closest_units()
            rows = [[name, show(value, 4)] for name, value in closest.items()]
            tables.append([["parameter", "closest value, with no error bars"], *rows])
        for number, (estimate, stderr, _) in enumerate(self.alternatives, 1):
            tables.append(_rows(f"answer {number}", estimate._fields, estimate, stderr))
        if self.calibration:
            tables.append(_calibration_rows(self.calibration))

        notes = []
        if any(why.code == "needs_known_start" for why in self.reasons):
            notes.append('If the equations\' own start is known, give start="init" (--start init).')
        if self.forecasts:
            notes.append(forecast_sentence(self.forecasts, self.data))
        step = time_in_words(self.data.cadence, self.data, 4)
        spacing = f", {step} apart" if self.data.timed else ""
        notes.append(
            f"Columns {','.join(self.columns)}; {counted(len(self.data.t), 'row')}{spacing}."
        )
        return Summary(f"{self.status}: {self.message}", tables, notes + self.notes)


def interval_in_words(ends: tuple[float, float], stderr: float) -> str:
    """Each end to the second digit of the standard error."""
    decimals = 1 - math.floor(math.log10(stderr))
    if 0 < decimals <= 6:
        return " to ".join(f"{round(end, decimals) + 0.0:.{decimals}f}" for end in ends)
    return " to ".join(show(round(end, decimals), 15) for end in ends)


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
