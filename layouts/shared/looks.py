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


def _looks(names: tuple[str, ...], letter: str, lorenz: bool) -> list[Look]:
    return [
        Look(i, name, name if lorenz else f"{letter}{i}", symbol(name), _TINTS[i % len(_TINTS)])
        for i, name in enumerate(names)
    ]


def parameter_looks(system: System, lorenz: bool) -> list[Look]:
    return _looks(system.parameters, "p", lorenz)


def channel_looks(system: System, lorenz: bool) -> list[Look]:
    return _looks(system.channels, "v", lorenz)
