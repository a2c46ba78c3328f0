"""Where XPPAUT reads a text otherwise than we do, and how to write it so that both agree."""

from lorenz_core.systems.text.xppaut.differences import (
    Difference,
    xppaut_differences,
    xppaut_warnings,
)
from lorenz_core.systems.text.xppaut.saving import Saved, for_xppaut

__all__ = ["Difference", "Saved", "for_xppaut", "xppaut_differences", "xppaut_warnings"]
