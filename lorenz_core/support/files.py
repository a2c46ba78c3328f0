"""Reading and writing a user's files, with a sentence for what goes wrong."""

import os
from pathlib import Path

from lorenz_core.support.errors import SettingsError


def read_file(path: str | os.PathLike[str], most: int) -> bytes:
    """At most `most` + 1 bytes, so that the reader can tell that there are too many."""
    try:
        with Path(path).open("rb") as file:
            return file.read(most + 1)
    except OSError as error:
        raise SettingsError({"file": f"Cannot read {path}: {error.strerror}."}) from None


def write_file(path: str, text: str, mode: str = "w") -> None:
    try:
        with Path(path).open(mode, encoding="utf-8") as file:
            file.write(text)
    except OSError as error:
        raise SettingsError({"file": f"Cannot write {path}: {error.strerror}."}) from None
