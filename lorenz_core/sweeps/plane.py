"""The plane of a sweep: its two axes, and the points on it."""

from collections.abc import Iterator, Sequence
from typing import Annotated, Any, NamedTuple

import numpy as np

from lorenz_core.methods import METHODS
from lorenz_core.methods.base import NUDGING_GAINS
from lorenz_core.support.errors import OVER_LIMIT, Problem, SettingsError, quoted, unknown
from lorenz_core.support.jit import Floats
from lorenz_core.support.settings import Choice, Number, Setting, Settings, Switch
from lorenz_core.support.words import show
from lorenz_core.systems.catalogue import LORENZ
from lorenz_core.twin.description.experiment import Experiment
from lorenz_core.twin.description.spelling import full_name

MAX_CELLS = 1_000_000
"""Each repeat of a cell counts."""

MOST_REPEATS = 100
MOST_BESIDE = 2

_MU = Number("μ", "Every nudged variable's gain at once.", 0, 1e9, (1, 1e7), log=True)


def axes_of(system: str) -> dict[str, Number]:
    """The settings that a sweep of this system can vary."""
    declared = Experiment.declared_for(system)
    axes = {name: setting for name, setting in declared.items() if isinstance(setting, Number)}
    if NUDGING_GAINS[0] in axes:
        axes["mu"] = _MU
    return axes


AXES = axes_of(LORENZ)


class Axis(NamedTuple):
    name: str
    low: float
    high: float
    log: bool

    def at(self, shares: Floats) -> Floats:
        """The values at shares of the way along, to 12 digits so that 0.3 is 0.3."""
        if self.log:
            values = self.low * (self.high / self.low) ** shares
        else:
            values = self.low + (self.high - self.low) * shares
        if self.name == "seed":
            return np.rint(values)
        return np.array([float(f"{value:.12g}") for value in values.tolist()])


class _AxisName(Setting):
    """Which names there are depends on the system: see `Plane.within`."""

    def parse(self, value: Any, name: str) -> str:
        if not isinstance(value, str) or not 0 < len(value) <= 60:
            raise ValueError(f"{name} must name a setting, not {quoted(value)}.")
        return value


class _Methods(Setting):
    """A few methods, as a list or as text with commas. They are kept as such text."""

    def parse(self, value: Any, name: str) -> str:
        words = value.replace(",", " ").split() if isinstance(value, str) else value
        if not isinstance(words, list | tuple):
            raise ValueError(f"{name} must list methods, not {quoted(value)}.")
        for word in words:
            if not isinstance(word, str) or word not in METHODS:
                raise ValueError(unknown("method", word, METHODS))
        if len(set(words)) > MOST_BESIDE:
            raise ValueError(f"At most {MOST_BESIDE} other methods can stand beside a map.")
        return ",".join(dict.fromkeys(words))


def _name(axis: str) -> Setting:
    return _AxisName(f"{axis} axis", f"The setting that changes along {axis}.")


def _end(which: str) -> Number:
    return Number(which, f"Where the axis {which}s.", -1e15, 1e15)


_LOG = Switch("log", "Space the axis by ratios rather than by differences.")
_COUNT = Number("Cells", "The number of cells along the axis.", 2, MAX_CELLS // 2, whole=True)
_REPEATS = Number(
    "Repeats",
    "Runs in each cell, on other seeds and from slightly moved starts.",
    1,
    MOST_REPEATS,
    whole=True,
)
_BESIDE = _Methods("Beside it", "Other methods, on the same truth and observations.")


class Plane(Settings):
    x: Annotated[str, _name("x")] = "rho"
    x_low: Annotated[float, _end("start")] = 0.0
    x_high: Annotated[float, _end("end")] = 150.0
    x_log: Annotated[bool, _LOG] = False
    y: Annotated[str, _name("y")] = "sigma"
    y_low: Annotated[float, _end("start")] = 0.0
    y_high: Annotated[float, _end("end")] = 150.0
    y_log: Annotated[bool, _LOG] = False
    nx: Annotated[int, _COUNT] = 41
    ny: Annotated[int, _COUNT] = 41
    samples: Annotated[
        int, Number("Points", "Random points in place of a grid.", 0, MAX_CELLS, whole=True)
    ] = 0
    repeats: Annotated[int, _REPEATS] = 1
    beside: Annotated[str, _BESIDE] = ""

    @property
    def axes(self) -> tuple[Axis, Axis]:
        return (
            Axis(self.x, self.x_low, self.x_high, self.x_log),
            Axis(self.y, self.y_low, self.y_high, self.y_log),
        )

    @property
    def count(self) -> int:
        return self.samples or self.nx * self.ny

    def within(self, e: Experiment) -> "Plane":
        """With its axes checked against e's settings, and named in full."""
        known = Choice("", "", tuple(axes_of(e.system)))
        x = known.read(full_name(e.equations, self.x), "x")
        y = known.read(full_name(e.equations, self.y), "y")
        return self.replace(x=x, y=y)

    def check(self) -> None:
        conflict = next(self._conflicts(), None)
        if conflict:
            name, problem = conflict
            raise SettingsError({name: problem})

    def _conflicts(self) -> Iterator[tuple[str, Problem]]:
        shared = set(covered(self.x)) & set(covered(self.y))
        if shared:
            template = "Both axes change `{name}`: choose another setting for one of them."
            yield "y", Problem("same_axes", template, name=min(shared))
        for letter, axis in zip("xy", self.axes, strict=True):
            for code, complaint in _faults_of(axis):
                template = "The range of `{name}`, {low} to {high}, " + complaint
                ends = {"low": show(axis.low), "high": show(axis.high)}
                yield f"{letter}_low", Problem(code, template, name=axis.name, **ends)
        if self.count > MAX_CELLS:
            yield "nx", too_many_cells(self, MAX_CELLS)
        if self.count * self.repeats > MAX_CELLS:
            template = "This sweep has {runs:,} runs and the limit is {limit:,}: use fewer."
            runs = self.count * self.repeats
            yield "repeats", Problem(OVER_LIMIT, template, runs=runs, limit=MAX_CELLS)

    def points(self, seed: int) -> tuple[Floats, Floats]:
        """x and y of each cell. A grid goes row by row, with both ends of each range."""
        x, y = self.axes
        if self.samples:  # raw bits, which NumPy keeps the same from one version to the next
            bits = np.random.SFC64([seed, 2]).random_raw((self.samples, 2))
            shares = (bits >> np.uint64(11)) * 2.0**-53
            return x.at(shares[:, 0]), y.at(shares[:, 1])
        across = x.at(np.linspace(0, 1, self.nx))
        up = y.at(np.linspace(0, 1, self.ny))
        return np.tile(across, self.ny), np.repeat(up, self.nx)


def _faults_of(axis: Axis) -> Iterator[tuple[str, str]]:
    """Each with its reason code."""
    if axis.low > axis.high:
        yield "reversed_range", "is reversed: put the smaller end first."
    if axis.high - axis.low <= 1e-9 * max(abs(axis.low), abs(axis.high)):
        yield "empty_range", "is empty: move its ends apart."
    if axis.log and axis.low < 1e-100:
        yield "too_small", "is logarithmic, so it must start above 0."


def too_many_cells(plane: Plane, limit: int) -> Problem:
    template = "This sweep has {count:,} cells and the limit is {limit:,}: use fewer."
    return Problem(OVER_LIMIT, template, count=plane.count, limit=limit)


def covered(axis: str) -> tuple[str, ...]:
    """The settings that an axis sets."""
    return NUDGING_GAINS if axis == "mu" else (axis,)


def read_axis(letter: str, axis: str | Sequence[Any]) -> dict[str, Any]:
    """A plane's settings from "rho=0:150", "mu=1:1e4:log" or ("rho", 0, 150)."""
    parts = axis.replace("=", ":", 1).split(":") if isinstance(axis, str) else list(axis)
    if len(parts) < 3 or parts[3:] not in ([], ["log"], ["lin"], ["linear"]):
        form = "NAME=LOW:HIGH or NAME=LOW:HIGH:log"
        raise SettingsError({letter: f"The {letter} axis must be {form}, not {quoted(axis)}."})
    return {
        letter: str(parts[0]).strip().replace("-", "_"),
        f"{letter}_low": parts[1],
        f"{letter}_high": parts[2],
        f"{letter}_log": parts[3:] == ["log"],
    }


def read_plane(
    x: str | Sequence[Any] | None,
    y: str | Sequence[Any] | None,
    grid: str | Sequence[Any] | None,
    samples: Any,
) -> dict[str, Any]:
    """A plane's settings from the short forms that flags and `sweep` take."""
    settings = {} if x is None else read_axis("x", x)
    settings |= {} if y is None else read_axis("y", y)
    if grid is not None and samples is not None:
        raise SettingsError({"samples": "Choose a grid or a number of samples, not both."})
    if grid is not None:
        counts = grid.split(",") if isinstance(grid, str) else list(grid)
        if len(counts) != 2:
            raise SettingsError({"nx": f"grid needs 2 numbers, NX,NY, not {quoted(grid)}."})
        settings |= {"nx": counts[0], "ny": counts[1], "samples": 0}
    if samples is not None:
        if not Plane(samples=samples).samples:
            raise SettingsError({"samples": "samples must be at least 1."})
        settings["samples"] = samples
    return settings
