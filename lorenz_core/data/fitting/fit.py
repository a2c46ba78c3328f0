"""A system's parameters from a user's series."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from lorenz_core.data.fitting.guess_unit import with_guess_in_unit
from lorenz_core.data.fitting.modelling import modelled
from lorenz_core.data.fitting.notes import on_held, on_the_start
from lorenz_core.data.fitting.nudged import check_applies, check_gains, nudged
from lorenz_core.data.fitting.report import reported
from lorenz_core.data.fitting.result import Fit
from lorenz_core.data.fitting.subject import Subject, read_subject
from lorenz_core.data.observations.choices import read_choices
from lorenz_core.data.observations.interpretation import Interpretation
from lorenz_core.data.observations.measurements import Measurements
from lorenz_core.data.observations.roles import ask
from lorenz_core.data.reading.sources import table_of
from lorenz_core.data.reading.table import Table
from lorenz_core.inference.likelihood.model import bytes_a_row
from lorenz_core.inference.optimiser.optimum import Optimum
from lorenz_core.inference.procedure import infer
from lorenz_core.support.errors import Problem, SettingsError
from lorenz_core.support.progress import OpenEndedProgress, Progress, Stopwatch
from lorenz_core.twin.assessment.verdict import Status
from lorenz_core.twin.description.experiment import Experiment
from lorenz_core.twin.description.notation_warning import warn_of_notation

_MOST_BYTES = 4e9


def megabytes_to_fit(table: Table, subject: Subject) -> float:
    """At most; 900 bytes a row for Lorenz-63 in its own units."""
    n, q = len(subject.system.variables), len(subject.system.parameters)
    columns = min(max(len(table.names) - 1, 1), len(subject.system.channels))
    return (len(table.values) * bytes_a_row(n, columns, q) + table.nbytes) / 1e6


def interpret(table: Table, subject: Subject, **choices: Any) -> Interpretation:
    """`choices` are the arguments of `fit` that say how to read the table."""
    with np.errstate(all="ignore"):
        read = read_choices(subject.system, **choices)
        return Interpretation(table, subject.system, subject.guess, read)


def _with_rates_unit(result: Fit) -> Fit:
    """Where the fit has scaled the time, the rates are in no unit of the file's."""
    unit = result.data.time_unit
    if not unit or result.status == Status.POOR_FIT or result.time_scale != 1:
        return result
    return replace(result, message=f"{result.message} Rates are per {unit}.")


def _likeliest_way(
    reading: Interpretation, subject: Subject, progress: Progress | None
) -> list[str]:
    """The roles that a fit of all the variables gives to columns that have no names."""
    choices = reading.choices._replace(observe=None)
    of_all = Interpretation(reading.table, subject.system, subject.guess, choices)
    return fit_table(of_all, subject, progress=progress).columns


def _filtered(
    subject: Subject,
    series: list[tuple[list[str], Measurements]],
    notes: list[str],
    progress: OpenEndedProgress,
) -> tuple[Fit, Optimum | None]:
    """`series` has the roles and the measurements of each way to read the columns."""
    readings = [modelled(subject, *one, progress.check_cancelled) for one in series]
    inference = infer([reading.model for reading in readings], progress)
    optimum = inference.selection.optimum if inference.selection else None
    shown = inference.segments.optimum if inference.segments else optimum
    equations = shown.model.equations if shown else readings[0].model.equations
    (found,) = (reading for reading in readings if reading.model.equations is equations)
    notes = notes + found.data.notes + on_the_start(found) + found.notes
    if inference.is_undecided:
        raise ask(
            "The file does not say which variable is in which column, and more than one reading "
            f"fits. Say which column is which; the likeliest is {','.join(found.roles)}."
        )
    return reported(found, inference, notes), optimum


def _given_amounts(result: Fit) -> list[str]:
    """Parameters such as a dose, that only set the start and that the data cannot tell from others.

    Their values are then what the user knows, and no guess.
    """
    subject = result.subject
    if subject.learn:
        return []
    acting = subject.system.acting(result.data.names)
    amounts = [name for name in subject.system.parameters if name not in acting]
    groups = [group for group in result.trade_offs if set(group) & set(acting)]
    return [name for name in amounts if any(name in group for group in groups)]


def fit_table(
    reading: Interpretation,
    subject: Subject,
    method: str = "filter",
    progress: Progress | None = None,
    **gains: Any,
) -> Fit:
    table, choices = reading.table, reading.choices
    method = Experiment.declared()["method"].read(method, "method")
    check_gains(subject, method, gains)
    if (needed := megabytes_to_fit(table, subject)) > _MOST_BYTES / 1e6:
        most = int(len(table.values) * _MOST_BYTES / 1e6 / needed)
        raise SettingsError({"file": f"For a system of this size the limit is {most:,} rows."})
    if subject.noise_model and (choices.errors or reading.roles.errors):
        template = "Given errors already say how large the noise is, so leave out `noise_model`."
        raise SettingsError({"noise_model": Problem("errors_given", template)})
    open_ended = OpenEndedProgress(progress)
    with Stopwatch() as stopwatch, np.errstate(all="ignore"):
        ways = reading.ways()
        if choices.observe is not None and reading.has_open_columns:
            way = ways[0] if len(ways) == 1 else _likeliest_way(reading, subject, progress)
            reading.settle(way)
            ways = reading.ways()
        series = [(way, reading.measurements(way)) for way in ways]
        if not subject.learned(series[0][1].names):
            raise SettingsError({"system": "No parameter acts on the columns of this file."})
        if method != "filter" and len(ways) == 1:
            check_applies(method, series[0][1])
        notes = table.notes
        if reading.may_differ_from_guesses:
            subject, converted = with_guess_in_unit(subject, series[0][1])
            notes = notes + converted
        result, optimum = _filtered(subject, series, notes, open_ended)
        held = _given_amounts(result)
        if held:
            subject = subject.holding(held, result.data.names)
            result, optimum = _filtered(subject, series, [*notes, on_held(held)], open_ended)
        if optimum and method != "filter" and result.status == Status.FITTED:
            check_applies(method, result.data)
            result = nudged(method, result, optimum, gains)
    return replace(_with_rates_unit(result), seconds=stopwatch.seconds)


def fit(
    source: Any,
    columns: str | Sequence[str] | None = None,
    dt_obs: float | str | None = None,
    method: str = "filter",
    progress: Progress | None = None,
    observe: str | Sequence[str] | None = None,
    *,
    system: Any = None,
    learn: str | Sequence[str] | None = None,
    calibration: str | Mapping[str, Any] | None = None,
    array: str | None = None,
    names: str | Mapping[str, str] | None = None,
    time_unit: str | None = None,
    date_order: str | None = None,
    start: str | Mapping[str, float] | Sequence[float] | None = None,
    start_time: float | str | None = None,
    noise_model: str | None = None,
    errors: Any = None,
    **gains: Any,
) -> Fit:
    """Estimate a system's parameters, with standard errors, from measurements.

    It maximises one likelihood, whose optional terms are chosen by one criterion. The manual's
    page on inference states both.

    Parameters
    ----------
    source : path, bytes, open file, array, mapping of arrays, pandas or xarray object, or a list
        The measurements. Several sources are runs that share their parameters. Each column and row
        is used, or the result's `notes` say why it is not.
    columns : str or sequence of str, optional
        The role of each column, as in "t,x,-,z", where "-" skips one. Detected if left out.
        "run" groups the rows, a long table has "name" and "value", and "x.sd" holds x's errors.
    dt_obs : float, optional
        The time between rows, where the data have no times. Estimated if left out.
    method : str, default "filter"
        A nudging method runs after the filter, and is checked against it.
    progress : callable, optional
        Called now and then with the fraction done. It may raise to stop the work.
    observe : str or sequence of str, optional
        Use only these variables.
    system : str or path, optional
        A built-in name, an .ode file or equations; Lorenz-63 by default. That needs no guess. Any
        other system starts from its `par` values, or from `guess`. A name that the equations give
        no value is taken from the column of that name, as a measured input or a run's constant.
    learn : str or sequence of str, optional
        The unknown parameters. The others keep their values.
    calibration : str or mapping, optional
        What is known of the units, as in ``{"gain.x": 0.1, "offset": 0, "time_scale": 500}``.
    array : str, optional
        Which of a file's arrays or sheets to take.
    names : str or mapping, optional
        The variable that a name in the file stands for, as in ``{"Infected": "I"}``.
    time_unit : str, optional
        The unit for the times, and so for the rates, such as "hour". The file must have dates or
        clock times, or state its own unit.
    date_order : {"dmy", "mdy", "ymd"}, optional
        The order in dates such as 04/03/24, where the file does not show it.
    start : "init", mapping or sequence, optional
        The initial conditions that are known: "init" for those in the equations, or values as in
        ``{"gut": 250}``. Others are estimated. A formula such as ``gut(0)=dose`` is always known.
    start_time : float, optional
        When they hold. It is 0, unless the first row is later than the record is long, as with
        years. Then it is the first row's time.
    noise_model : {"additive", "proportional"}, optional
        Whether the noise has one size, or grows with the value. Chosen from the data if left out.
    errors : mapping, str, float or array, optional
        The standard deviations of the values, as in ``{"conc": "conc_sd"}``. Each is a column's
        name, a number, or an array with one for each row. Without a mapping it holds for all.
    **gains
        `guess`, and for a nudging method `mu` and its other gains.

    Returns
    -------
    Fit
        Data that the equations do not explain give a result too, with the status "poor_fit".

    Raises
    ------
    SettingsError
        If the data cannot be read, or if it cannot be told which column is which.

    Examples
    --------
    >>> seen = zoom(Experiment(method="filter", rho=35, observe="x", noise=0.1), 0, 15).observations
    >>> found = fit({"t": seen.t, "x": seen.values[:, 0]})
    >>> print(found.status, round(found.estimate.rho))
    fitted 35
    """
    guess = gains.get("guess")
    subject = read_subject(system, guess, learn, calibration, start, start_time, noise_model)
    if not subject.system.inputs:  # XPPAUT does not read such equations at all
        warn_of_notation(subject.source)
    reading = interpret(
        table_of(source, array),
        subject,
        columns=columns,
        dt_obs=dt_obs,
        observe=observe,
        names=names,
        time_unit=time_unit,
        date_order=date_order,
        errors=errors,
    )
    return fit_table(reading, subject, method, progress, **gains)
