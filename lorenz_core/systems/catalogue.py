"""Systems by name: those that come with the project, and the files of a folder."""

import os
import re
from functools import cache
from pathlib import Path

from lorenz_core.support.errors import SettingsError, quoted, unknown
from lorenz_core.support.files import read_file
from lorenz_core.systems.lorenz63.system import Lorenz63
from lorenz_core.systems.system import System
from lorenz_core.systems.text.reader import read_system
from lorenz_core.systems.text.statements import MAX_CHARACTERS

LORENZ = "lorenz63"
"""The system of an experiment or a fit that names none."""

_WITH_TRAITS = {LORENZ: Lorenz63}
"""The built-in systems that know more about themselves than their equations say."""

_BUILT_IN = {
    path.stem.partition("-")[2]: path.read_text("utf-8")
    for path in sorted((Path(__file__).parent / "builtin").glob("*.ode"))
}
NAMES = tuple(_BUILT_IN)


def _key(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower().replace("ö", "o"))


_BY_KEY = {_key(name): name for name in NAMES} | {"lorenz": LORENZ, "malkus": "waterwheel"}


def decoded(content: bytes) -> str:
    """The text of an .ode file, whichever editor saved it."""
    if content.startswith((b"\xff\xfe", b"\xfe\xff")):
        return content.decode("utf-16", "replace")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("cp1252", "replace")


def name_or_text(source: object) -> str:
    """A built-in name as it is spelled here, or equations as they are. It opens no file."""
    if not isinstance(source, str):
        kinds = "a name, an .ode file or the equations"
        raise SettingsError({"system": f"system must be {kinds}, not {quoted(source)}."})
    if "=" in source or "\n" in source:
        return source.rstrip("\n") + "\n"  # so that `resolve` cannot take it for a path
    if _key(source) not in _BY_KEY:
        raise SettingsError({"system": unknown("system", source, NAMES)})
    return _BY_KEY[_key(source)]


def resolve(source: object) -> str:
    """`name_or_text`, which also reads a path. A server must not give it a visitor's text."""
    if isinstance(source, str) and "\n" not in source and _key(source) not in _BY_KEY:
        is_path = os.path.isfile(source) or (source.lower().endswith(".ode") and "=" not in source)
        source = Path(source) if is_path else source
    if isinstance(source, os.PathLike):
        return decoded(read_file(source, 4 * MAX_CHARACTERS + 4)).rstrip("\n") + "\n"
    return name_or_text(source)


@cache
def _built_in(name: str) -> System:
    read = _WITH_TRAITS[name].read if name in _WITH_TRAITS else read_system
    return read(_BUILT_IN[name])


def traits_of(source: str) -> type[System]:
    """The class of a system, whose traits can be asked for without reading its equations."""
    return _WITH_TRAITS.get(source, System)


def system_of(source: str) -> System:
    """For what `name_or_text` returned."""
    return _built_in(source) if source in _BUILT_IN else read_system(source)


def from_folder(folder: str) -> tuple[list[System], list[str]]:
    """The systems in a folder's .ode files, and a sentence on each file that is not one."""
    systems = []
    problems = [] if Path(folder).is_dir() else [f"{folder} is not a folder"]
    for path in sorted(Path(folder).glob("*.ode") if folder else []):
        try:
            text = read_system(resolve(path)).text
            titled = text.lstrip().startswith("#")
            systems.append(read_system(text if titled else f"# {path.stem}\n{text}"))
        except SettingsError as error:
            problems.append(f"{path.name}: {error}")
    return systems, problems
