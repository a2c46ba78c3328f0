"""Warns a program whose equations would mean something else in XPPAUT."""

import sys
import warnings
from functools import lru_cache

from lorenz_core.systems.catalogue import NAMES, system_of
from lorenz_core.systems.text.xppaut.differences import xppaut_warnings

_MOST_WARNINGS = 8
_OWN_PACKAGES = ("lorenz_core", "layouts", "callbacks")


class NotationWarning(UserWarning):
    """The equations are valid, and are read as the manual says. XPPAUT reads them otherwise."""


@lru_cache(maxsize=32)
def notation_notes(source: str) -> tuple[str, ...]:
    """A sentence for each place. A built-in system has none."""
    if source in NAMES:
        return ()
    return tuple(xppaut_warnings(system_of(source).text, _MOST_WARNINGS))


def warn_of_notation(source: str) -> None:
    """To be called by a function to which a user gives equations.

    The project passes the same equations on many times, as to each cell of a sweep. Those calls
    give no warning, and the page and the commands show `notation_notes` in their own way.
    """
    caller = sys._getframe(2).f_globals.get("__name__", "")
    if caller.partition(".")[0] not in _OWN_PACKAGES:
        for note in notation_notes(source):
            warnings.warn(note, NotationWarning, stacklevel=3)
