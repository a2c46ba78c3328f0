"""A system's parameters from a user's series."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from lorenz_core.data.fitting.guess_unit import with_guess_in_unit
from lorenz_core.data.fitting.nudged import check_applies, check_gains, nudged
from lorenz_core.data.fitting.report import no_orbit, reported
from lorenz_core.data.fitting.result import Fit
from lorenz_core.data.fitting.search import best_account
from lorenz_core.data.fitting.subject import Subject, read_subject
from lorenz_core.data.observations.choices import read_choices
from lorenz_core.data.observations.interpretation import Interpretation
from lorenz_core.data.reading.sources import table_of
from lorenz_core.data.reading.table import Table
from lorenz_core.support.errors import SettingsError
from lorenz_core.support.progress import OpenEndedProgress, Progress, Stopwatch
from lorenz_core.twin.assessment.verdict import Status
from lorenz_core.twin.description.experiment import Experiment
from lorenz_core.twin.description.notation_warning import warn_of_notation

_MOST_BYTES = 4e9


def megabytes_to_fit(table: Table, subject: Subject) -> float:
    """At most; 900 bytes a row for Lorenz-63 in its own units."""
    n, q = len(subject.system.variables), len(subject.system.parameters)
    return (len(table.values) * (24 * n * (n + q + 1) + 66 * (n + q)) + table.nbytes) / 1e6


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
        if account := best_account(subject, series, open_ended):
            result = reported(account, notes + account.best.setup.data.notes)
        else:
            result = no_orbit(subject, series[0][1], ways[0], notes + series[0][1].notes)
        if account and method != "filter" and result.status == Status.FITTED:
            check_applies(method, result.data)
            result = nudged(method, result, account.best, gains)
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
    **gains: Any,
) -> Fit:
    """Estimate a system's parameters, with standard errors, from measurements.

    Parameters
    ----------
    source : path, bytes, open file, array, mapping of arrays, pandas or xarray object, or a list
        The measurements. Several sources are runs that share their parameters. Each column and row
        is used, or the result's `notes` say why it is not.
    columns : str or sequence of str, optional
        The role of each column, as in "t,x,-,z", where "-" skips one. Detected if left out.
        "run" groups the rows, and a long table has "name" and "value".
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
        other system starts from its `par` values, or from `guess`.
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
    subject = read_subject(system, gains.get("guess"), learn, calibration)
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
    )
    return fit_table(reading, subject, method, progress, **gains)
