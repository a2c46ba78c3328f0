"""Fit Lorenz-63, or any system, to a file of your own."""

import argparse
import json

from tqdm import tqdm

from lorenz_core.cli.flags import add_settings, note_notation
from lorenz_core.data.fitting.fit import DT_OBS, fit
from lorenz_core.data.fitting.nudged import GAINS
from lorenz_core.data.reading.text import FORMATS
from lorenz_core.methods import METHODS
from lorenz_core.support.errors import SettingsError
from lorenz_core.support.files import write_file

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
    chosen = {name: getattr(flags, name) for name in names if getattr(flags, name)}
    try:
        with tqdm(total=100, disable=None, leave=False, delay=1, bar_format="{l_bar}{bar}") as bar:

            def advance(done: float) -> None:
                bar.update(max(0, round(100 * done) - bar.n))

            result = fit(flags.file, flags.columns, flags.dt_obs, flags.method, advance, **chosen)
    except SettingsError as error:
        if "columns" in error.problems and not flags.columns:
            raise SettingsError({"columns": f"{error} Use --columns, as in t,x,-,z."}) from None
        raise
    note_notation(result.subject.source)
    if flags.csv:
        write_file(flags.csv, result.to_csv())
    return json.dumps(result.to_dict(), allow_nan=False) if flags.json else str(result)
