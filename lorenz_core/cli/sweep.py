"""Repeat an experiment over a plane of two settings."""

import argparse
import json
from typing import Any

from tqdm import tqdm

from lorenz_core.cli import flags as shared
from lorenz_core.cli.warm import rehearse_lanes
from lorenz_core.support.errors import SettingsError, unknown
from lorenz_core.support.files import write_file
from lorenz_core.support.settings import Number
from lorenz_core.support.words import show
from lorenz_core.sweeps.cells import LAYERS
from lorenz_core.sweeps.plane import Plane, read_plane
from lorenz_core.sweeps.presets import MAP_PRESETS
from lorenz_core.sweeps.sweep import SweepPlan
from lorenz_core.twin.description.experiment import Experiment
from lorenz_core.twin.description.presets import PRESETS

NAME = "sweep"


def add_flags(parser: argparse.ArgumentParser) -> None:
    for letter in "xy":
        text = f"The {letter} axis: any numeric setting, such as rho=0:150 or mu=1:1e4:log."
        parser.add_argument(f"--{letter}", metavar="NAME=LOW:HIGH[:log]", help=text)
    parser.add_argument("--grid", metavar="NX,NY", help="Cells along each axis; 41,41 by default.")
    parser.add_argument("--samples", metavar="N", help="Random points, from --seed, not a grid.")
    declared = Plane.declared()
    parser.add_argument("--repeats", metavar="N", help=declared["repeats"].help)
    parser.add_argument("--beside", metavar="METHOD[,METHOD]", help=declared["beside"].help)
    parser.add_argument("--layers", metavar=",".join(LAYERS), help="Compute these as well.")
    parser.add_argument("--threads", metavar="N", help="One for each usable core by default.")
    parser.add_argument("--csv", metavar="FILE", help="Write the cells to FILE, or - to print.")
    shared.add_preset(parser, [*MAP_PRESETS, *PRESETS])
    shared.add_settings(parser)


def _sweep_plan(flags: argparse.Namespace) -> SweepPlan:
    stored = shared.stored_sections(flags)
    settings: dict[str, Any] = {}
    plane: dict[str, Any] = {}
    if flags.preset in MAP_PRESETS:
        settings = MAP_PRESETS[flags.preset].settings
        plane = MAP_PRESETS[flags.preset].plane
    elif flags.preset in PRESETS:
        settings = PRESETS[flags.preset].settings
    elif flags.preset is not None:
        raise SettingsError({"preset": unknown("preset", flags.preset, [*MAP_PRESETS, *PRESETS])})
    plane = plane | {k: v for k, v in stored.get("map", {}).items() if k in Plane.model_fields}
    if not plane and (flags.x is None or flags.y is None):
        raise SettingsError({"x": "Give both axes, such as --x rho=0:150 --y sigma=0:150."})
    own = stored.get("sweep")  # the page keeps the map's experiment here while the Lab has another
    plane |= read_plane(flags.x, flags.y, flags.grid, flags.samples)
    flagged = {"repeats": flags.repeats, "beside": flags.beside}
    plane |= {name: value for name, value in flagged.items() if value is not None}
    return SweepPlan(
        Experiment(**shared.flagged(flags, settings | (own or stored["experiment"]))),
        Plane(**plane),
        flags.layers.split(",") if flags.layers else (),
    )


def execute(flags: argparse.Namespace) -> str:
    sweep_plan = _sweep_plan(flags)
    threads = None
    if flags.threads is not None:
        threads = int(Number("", "", 1, 1024, whole=True).read(flags.threads, "threads"))
    if flags.csv not in (None, "-"):
        write_file(flags.csv, "", "a")  # fail before the work, not after it
    shared.note_notation(sweep_plan.experiment.system)
    rehearse_lanes(sweep_plan.experiment)
    with tqdm(total=sweep_plan.plane.count, unit=" cells", disable=None, leave=False) as bar:
        result = sweep_plan.run(threads, lambda done: bar.update(round(done * bar.total) - bar.n))
    if flags.csv == "-":
        return result.to_csv().rstrip()
    if flags.csv:
        write_file(flags.csv, result.to_csv())
    if flags.json:
        return json.dumps(result.to_dict(), allow_nan=False)
    return f"{result}\n\nComputed in {show(result.seconds, 3)} s."
