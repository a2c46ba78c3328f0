"""How the page names and colours a system's parameters and channels.

Arrays and figures refer to them by keys of our own, so that no name of a user's can collide with
another array's.
"""

from typing import NamedTuple

from lorenz_core.systems.system import System, symbol

_TINTS = ("sigma", "rho", "beta", "fourth", "fifth", "sixth")
_MARKERS = ("circle", "square", "diamond")


class Look(NamedTuple):
    place: int
    name: str
    key: str
    symbol: str
    tint: str

    @property
    def estimate(self) -> str:
        """A tilde sits well on one letter only."""
        return f"{self.symbol}̃" if len(self.symbol) == 1 else self.symbol

    @property
    def marker(self) -> str:
        return _MARKERS[(self.place + self.place // len(_TINTS)) % len(_MARKERS)]


def _looks(system: System, names: tuple[str, ...], letter: str) -> list[Look]:
    looks = []
    for place, name in enumerate(names):
        key = name if system.has_own_spelling else f"{letter}{place}"
        looks.append(Look(place, name, key, symbol(name), _TINTS[place % len(_TINTS)]))
    return looks


def parameter_looks(system: System) -> list[Look]:
    return _looks(system, system.parameters, "p")


def channel_looks(system: System) -> list[Look]:
    return _looks(system, system.channels, "v")
