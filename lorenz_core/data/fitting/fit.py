"""A system's parameters from a user's series."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from lorenz_core.data.fitting.measurements import measurements
from lorenz_core.data.fitting.nudged import check_applies, check_gains, nudged
from lorenz_core.data.fitting.report import no_orbit, reported
from lorenz_core.data.fitting.result import Fit
from lorenz_core.data.fitting.roles import OPEN, evident_roles, only, read_roles, readings
from lorenz_core.data.fitting.search import best_account
from lorenz_core.data.fitting.subject import Subject, read_subject
from lorenz_core.data.reading.sources import table_of
from lorenz_core.data.reading.table import Table
from lorenz_core.support.errors import SettingsError
from lorenz_core.support.progress import OpenEndedProgress, Progress, Stopwatch
from lorenz_core.support.settings import Number
from lorenz_core.twin.assessment.verdict import Status
from lorenz_core.twin.description.experiment import Experiment
from lorenz_core.twin.description.notation_warning import warn_of_notation

DT_OBS = Number(
    "Time step", "The time between rows, in the equations' units.", 0, 1e15, positive=True
)

_MOST_BYTES = 4e9


def megabytes_to_fit(table: Table, subject: Subject) -> float:
    """At most; 900 bytes a row for Lorenz-63 in its own units."""
    n, q = len(subject.system.variables), len(subject.system.parameters)
    return (len(table.values) * (24 * n * (n + q + 1) + 66 * (n + q)) + table.values.nbytes) / 1e6


def fit_table(
    table: Table,
    subject: Subject,
    columns: str | Sequence[str] | None = None,
    dt_obs: float | str | None = None,
    method: str = "filter",
    progress: Progress | None = None,
    observe: str | Sequence[str] | None = None,
    **gains: Any,
) -> Fit:
    step = None if dt_obs is None else DT_OBS.read(dt_obs, "dt_obs")
    method = Experiment.declared()["method"].read(method, "method")
    check_gains(subject, method, gains)
    if (needed := megabytes_to_fit(table, subject)) > _MOST_BYTES / 1e6:
        most = int(len(table.values) * _MOST_BYTES / 1e6 / needed)
        raise SettingsError({"file": f"For a system of this size the limit is {most:,} rows."})
    open_ended = OpenEndedProgress(progress)
    with Stopwatch() as stopwatch, np.errstate(all="ignore"):
        roles = (
            evident_roles(table, subject)
            if columns is None
            else read_roles(columns, table, subject)
        )
        ways = readings(roles, subject) if OPEN in roles else [roles]
        if observe is not None and len(ways) > 1:  # settle which column is which first
            ways = [fit_table(table, subject, columns, dt_obs, progress=progress).columns]
        ways = ways if observe is None else [only(ways[0], observe, subject)]
        series = [(way, measurements(table, way, step, subject.system.channels)) for way in ways]
        if not subject.learned(series[0][1].names):
            raise SettingsError({"system": "No parameter acts on the columns of this file."})
        if method != "filter" and len(ways) == 1:
            check_applies(method, series[0][1])
        if account := best_account(subject, series, open_ended):
            result = reported(account, table.notes + account.best.setup.data.notes)
        else:
            result = no_orbit(subject, series[0][1], ways[0], table.notes + series[0][1].notes)
        if account and method != "filter" and result.status == Status.FITTED:
            check_applies(method, result.data)
            result = nudged(method, result, account.best, gains)
    return replace(result, seconds=stopwatch.seconds)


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
    **gains: Any,
) -> Fit:
    """Estimate a system's parameters, with standard errors, from measurements.

    Parameters
    ----------
    source : path, bytes, array, mapping of arrays, or a list of files or mappings
        The measurements. Several sources are runs that share their parameters.
    columns : str or sequence of str, optional
        The role of each column, as in "t,x,-,z", where "-" skips one. Detected if left out.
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
        Which of a file's arrays to take.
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
    table = table_of(source, array)
    return fit_table(table, subject, columns, dt_obs, method, progress, observe, **gains)
