"""Fit Lorenz-63, or any system, to a file of your own."""

import argparse
import json

from tqdm import tqdm

from lorenz_core.cli.flags import add_settings
from lorenz_core.data.fitting.fit import DT_OBS, fit
from lorenz_core.data.fitting.nudged import GAINS
from lorenz_core.data.fitting.result import Calibration, Fit, Measured
from lorenz_core.data.fitting.wording import forecast_sentence
from lorenz_core.data.reading.text import FORMATS
from lorenz_core.methods import METHODS
from lorenz_core.support.errors import SettingsError
from lorenz_core.support.files import write_file
from lorenz_core.support.named import Named
from lorenz_core.support.words import show
from lorenz_core.twin.assessment.verdict import Status

NAME = "fit"

_SETTINGS = ("system", "observe", "learn", *GAINS)


def add_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", nargs="+", metavar="FILE", help=f"In {FORMATS}. Several are runs.")
    parser.add_argument("--columns", metavar="t,x,y,z", help="Each column's role; - skips one.")
    parser.add_argument("--array", metavar="NAME", help="Which of a file's arrays to take.")
    parser.add_argument("--dt-obs", metavar="D", help=f"{DT_OBS.help} Estimated if left out.")
    text = "What is known of the units, such as gain.x=0.1,offset=0,time_scale=500."
    parser.add_argument("--calibration", metavar="NAME=N", help=text)
    parser.add_argument(
        "--method", metavar="|".join(METHODS), default="filter", help="filter by default."
    )
    parser.add_argument("--csv", metavar="FILE", help="Write the data, the fit and the residuals.")
    add_settings(parser, _SETTINGS)


def execute(flags: argparse.Namespace) -> str:
    names = (*_SETTINGS, "calibration", "array")
    chosen = {name: value for name in names if (value := getattr(flags, name))}
    try:
        with tqdm(total=100, disable=None, leave=False, delay=1, bar_format="{l_bar}{bar}") as bar:

            def advance(done: float) -> None:
                bar.update(max(0, round(100 * done) - bar.n))

            result = fit(flags.file, flags.columns, flags.dt_obs, flags.method, advance, **chosen)
    except SettingsError as error:
        if "columns" in error.problems and not flags.columns:
            raise SettingsError({"columns": f"{error} Use --columns, as in t,x,-,z."}) from None
        raise
    if flags.csv:
        write_file(flags.csv, result.to_csv())
    return json.dumps(result.to_dict(), allow_nan=False) if flags.json else summary(result)


def _line(name: str, value: float, stderr: float | None) -> str:
    bar = "" if stderr is None else f"± {show(stderr, 2)}" if stderr else "(held)"
    return f"{name:{max(12, len(name) + 1)}}{show(value, 10):18}{bar}".rstrip()


def _estimates(estimate: Named, stderr: Named | None, undetermined: tuple[str, ...]) -> list[str]:
    return [
        f"{name:11} undetermined"
        if name in undetermined
        else _line(name, value, stderr[name] if stderr else None)
        for name, value in estimate._asdict().items()
    ] + [""]


def _calibration(found: Calibration) -> list[str]:
    rows: dict[str, Measured] = {"time scale": found.time_scale, "step": found.step}
    for name in found.gain:
        rows |= {f"gain {name}": found.gain[name], f"offset {name}": found.offset[name]}
    return [*(_line(name, *measured) for name, measured in rows.items()), ""]


def summary(result: Fit) -> str:
    lines = [f"{result.status}: {result.message}", ""]
    if result.status == Status.FITTED:
        lines += _estimates(result.estimate, result.stderr, result.undetermined)
    for number, answer in enumerate(result.alternatives, 1):
        lines += [f"Answer {number}", *_estimates(answer.estimate, answer.stderr, ())]
    lines += _calibration(result.calibration) if result.calibration else []
    if result.forecasts:
        lines.append(forecast_sentence(result.forecasts, result.data))
    rows = (
        f"{len(result.data.t):,} rows"
        + f", {show(result.data.cadence, 4)} apart" * result.data.timed
    )
    return "\n".join([*lines, f"Columns {','.join(result.columns)}; {rows}.", *result.notes])
