"""Fit Lorenz-63, or any system, to a file of your own."""

import argparse
import json

from tqdm import tqdm

from lorenz_core.cli.flags import add_settings, note_notation
from lorenz_core.data.fitting.fit import fit
from lorenz_core.data.fitting.nudged import GAINS
from lorenz_core.data.fitting.start import START_TIME
from lorenz_core.data.fitting.subject import NOISE_MODEL
from lorenz_core.data.observations.choices import DT_OBS
from lorenz_core.data.reading.text import FORMATS
from lorenz_core.methods import METHODS
from lorenz_core.support.errors import SettingsError
from lorenz_core.support.files import write_file

NAME = "fit"

_SETTINGS = ("system", "observe", "learn", *GAINS)
_READING = ("array", "names", "time_unit", "date_order", "errors")
_OPTIONS = (*_SETTINGS, *_READING, "calibration", "start", "start_time", "noise_model")
_HOW_TO_ANSWER = {
    "columns": "Use --columns, as in t,x,-,z.",
    "names": "Its flag is --names.",
    "date_order": "Its flag is --date-order.",
}


def add_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", nargs="+", metavar="FILE", help=f"In {FORMATS}. Several are runs.")
    text = "Each column's role: t, a variable or input, x.sd, run, name or value; - skips one."
    parser.add_argument("--columns", metavar="t,x,y,z", help=text)
    text = "The variable that a name in the file stands for, such as Infected=I."
    parser.add_argument("--names", metavar="NAME=X", help=text)
    parser.add_argument(
        "--array", metavar="NAME", help="Which of a file's arrays or sheets to take."
    )
    text = "The unit for dates and clock times, and so for the rates, such as hour."
    parser.add_argument("--time-unit", metavar="UNIT", help=text)
    text = "The order in dates such as 04/03/24, where the file does not show it."
    parser.add_argument("--date-order", metavar="dmy|mdy|ymd", help=text)
    parser.add_argument("--dt-obs", metavar="D", help=f"{DT_OBS.help} Estimated if left out.")
    text = "What is known of the units, such as gain.x=0.1,offset=0,time_scale=500."
    parser.add_argument("--calibration", metavar="NAME=N", help=text)
    text = "The known initial conditions: init for those in the equations, or such as gut=250."
    parser.add_argument("--start", metavar="init|X=N", help=text)
    text = f"{START_TIME.help} It is 0, or the first row's if the times are far from 0."
    parser.add_argument("--start-time", metavar="T", help=text)
    text = f"{NOISE_MODEL.help} Chosen from the data if left out."
    parser.add_argument("--noise-model", metavar="additive|proportional", help=text)
    text = "The standard deviation of the values, as a column or a number, such as conc=conc_sd."
    parser.add_argument("--errors", metavar="X=COLUMN|N", help=text)
    parser.add_argument(
        "--method", metavar="|".join(METHODS), default="filter", help="filter by default."
    )
    parser.add_argument("--csv", metavar="FILE", help="Write the data, the fit and the residuals.")
    add_settings(parser, _SETTINGS)


def execute(flags: argparse.Namespace) -> str:
    chosen = {name: getattr(flags, name) for name in _OPTIONS if getattr(flags, name)}
    try:
        with tqdm(total=100, disable=None, leave=False, delay=1, bar_format="{l_bar}{bar}") as bar:

            def advance(done: float) -> None:
                bar.update(max(0, round(100 * done) - bar.n))

            result = fit(flags.file, flags.columns, flags.dt_obs, flags.method, advance, **chosen)
    except SettingsError as error:
        for name, advice in _HOW_TO_ANSWER.items():
            if name in error.problems and not getattr(flags, name):
                raise SettingsError({name: f"{error} {advice}"}) from None
        raise
    if not result.inputs:
        note_notation(result.subject.source)
    if flags.csv:
        write_file(flags.csv, result.to_csv())
    return json.dumps(result.to_dict(), allow_nan=False) if flags.json else str(result)
