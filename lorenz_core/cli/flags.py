"""Flags for the settings of an experiment, made from their declarations."""

import argparse
import re
import sys
from collections.abc import Collection
from typing import Any, NoReturn

from lorenz_core.support.errors import SettingsError
from lorenz_core.support.files import read_file
from lorenz_core.support.settings import Choice, Setting, Subset, Switch
from lorenz_core.systems.catalogue import NAMES
from lorenz_core.twin.description import settings_files
from lorenz_core.twin.description.events import Events
from lorenz_core.twin.description.experiment import Experiment
from lorenz_core.twin.description.notation_warning import notation_notes
from lorenz_core.twin.description.presets import PRESETS, preset
from lorenz_core.twin.description.spelling import expand

_SHORT_FORMS = {
    "true": ("S,R,B", "The true parameters: one value for each, or pairs such as a=1,c=5."),
    "guess": ("S,R,B", "The values that the copy starts with."),
    "mu": ("M[,M2,M3]", "How hard x, y and z are nudged."),
    "start": ("X,Y,Z", "Where the truth starts."),
    "copy_start": ("X,Y,Z", "Where the copy starts."),
}


class Parser(argparse.ArgumentParser):
    """Raises `SettingsError` rather than printing its usage, and reads -1e-3 as a value."""

    def __init__(self, **options: Any) -> None:
        super().__init__(allow_abbrev=False, **options)
        self._negative_number_matcher = re.compile(r"-(\.?\d|inf|nan|,)", re.IGNORECASE)

    def error(self, message: str) -> NoReturn:
        raise SettingsError({"flags": f"{message}. See --help."})


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _metavar(name: str, setting: Setting) -> str:
    if name == "system":
        return "|".join([*NAMES, "FILE"])
    if isinstance(setting, Events):
        return "JSON"
    return "|".join(setting.options) if isinstance(setting, Choice | Subset) else "N"


def add_settings(parser: argparse.ArgumentParser, only: Collection[str] | None = None) -> None:
    group = parser.add_argument_group("settings", "Numbers may be fractions, such as 8/3.")
    for name, (metavar, text) in _SHORT_FORMS.items():
        if only is None or name in only:
            group.add_argument(flag(name), metavar=metavar, help=text)
    for name, setting in Experiment.declared().items():
        if only is not None and name not in only:
            continue
        if isinstance(setting, Switch):
            group.add_argument(flag(name), action=argparse.BooleanOptionalAction, help=setting.help)
        else:
            group.add_argument(flag(name), metavar=_metavar(name, setting), help=setting.help)
    if only is None:
        group.add_argument("--settings", metavar="FILE", help="Start from a settings file.")


def add_preset(parser: argparse.ArgumentParser, names: Collection[str] = tuple(PRESETS)) -> None:
    parser.add_argument("--preset", metavar="NAME", help=f"Start from: {', '.join(names)}.")


def stored_sections(flags: argparse.Namespace) -> dict[str, Any]:
    if flags.settings is None:
        return {"experiment": {}}
    return settings_files.load(read_file(flags.settings, settings_files.MAX_BYTES))


def flagged(flags: argparse.Namespace, under: dict[str, Any]) -> dict[str, Any]:
    """The settings of an experiment that flags give, over those `under` them."""
    values = {name: getattr(flags, name, None) for name in (*_SHORT_FORMS, *Experiment.declared())}
    given = {name: value for name, value in values.items() if value is not None}
    return under | expand(given, under.get("system"))


def note(sentence: str) -> None:
    print(f"note: {sentence}", file=sys.stderr)


def note_notation(source: str) -> None:
    """Where the equations would mean something else in XPPAUT."""
    for sentence in notation_notes(source):
        note(sentence)


def experiment_from(flags: argparse.Namespace) -> Experiment:
    """Flags win over the settings file, which wins over the preset."""
    settings = flagged(flags, stored_sections(flags)["experiment"])
    return Experiment(**settings) if flags.preset is None else preset(flags.preset, **settings)
