"""The ways to colour the Failure map."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass

from layouts.shared.arrays import Json
from layouts.shared.looks import Look, parameter_looks
from layouts.shared.wording import STATUS_WORDS
from lorenz_core import Status
from lorenz_core.methods import METHODS
from lorenz_core.sweeps.cells import CAUSES, Outcome
from lorenz_core.sweeps.export import DIVERGED_COLOUR, ERROR, Quantity
from lorenz_core.sweeps.layers.working_method import NO_INFORMATION, NO_METHOD
from lorenz_core.systems.catalogue import system_of
from lorenz_core.systems.system import System

STATUSES = list(Status)
REGIMES = {
    "origin": "#6b7280",
    "P±": "#b9c2d0",
    "period 1": "#f5e663",
    "period 2": "#f2b134",
    "period 3": "#e2711d",
    "period 4": "#c2362b",
    "period 5–8": "#cc79a7",
    "longer": "#7b3294",
    "chaotic": "#1f6fb2",
}
_KINDS = {"fixed point": ("at rest", "#b9c2d0"), "periodic": ("regular", "#f2b134")}
_KINDS |= {"chaotic": ("chaotic", REGIMES["chaotic"])}
_VIRIDIS = ("#46407f", "#34618d", "#25838e", "#20a386", "#4ec36b", "#a2da37", "#fde725")
_SMOOTH = [[i / 6, colour] for i, colour in enumerate(_VIRIDIS)]
"""Without its darkest end, which a dark theme would swallow."""
_VERDICTS = ("#1f6fb2", "#7cc0ea", "#f5e663", "#8f98a8", "#e2711d", DIVERGED_COLOUR)
_CAUSES = ("#1f6fb2", "#e2711d", "#f5c98a", "#8f98a8", "#4b5563", "#7b3294", DIVERGED_COLOUR)
WORKING_METHODS = {name: name for name in METHODS} | {
    NO_METHOD: "all tried, in vain",
    NO_INFORMATION: "no information",
}
_METHOD_COLOURS = ("#1f6fb2", "#7cc0ea", "#cc79a7", "#f5e663", "#20a386", "#7b3294", "#a2da37")
_WORKING_METHOD_COLOURS = (
    *itertools.islice(itertools.cycle(_METHOD_COLOURS), len(METHODS)),
    *("#e2711d", "#8f98a8"),
)
_WORKING = "A run works if it is recovered, or if noise sets a floor within 1%."
_CHANGES = {
    "stopped working": "#b2182b",
    "10× worse": "#ef8a62",
    "both miss": "#8f98a8",
    "both work": "#dfe4ec",
    "10× better": "#67a9cf",
    "now works": "#2166ac",
}


@dataclass(frozen=True)
class Colouring:
    title: str
    value: Callable[[Outcome], float]
    """NaN leaves the cell blank."""
    ticks: dict[float, str] | None = None
    colours: tuple[str, ...] = ()
    """One for each of the values 0, 1, …; none for a continuous scale."""
    layer: str | None = None
    note: str = ""
    quantity: Quantity = ERROR
    """The same in the exported Python."""

    def for_page(self) -> Json:
        """The page draws the ticks of a logarithmic scale, since the user may set its range."""
        is_log = not self.colours and self.quantity.scale == "log"
        return {
            "title": self.title,
            "layer": self.layer,
            "note": self.note,
            "scale": self.scale(),
            "kind": "names" if self.colours else "log" if is_log else "linear",
            "marked": self.quantity.marked if is_log else None,
        }

    def scale(self) -> Json:
        """In the words of Plotly's `coloraxis`."""
        bar: Json = {"thickness": 12, "outlinewidth": 0, "xpad": 4}
        bar["title"] = {"side": "top" if self.colours else "right"}  # an exported figure has one
        if not self.ticks:
            return {"colorscale": _SMOOTH, "colorbar": bar}
        bar |= {"tickvals": list(self.ticks), "ticktext": list(self.ticks.values())}
        low = min(self.ticks)
        high = max(self.ticks)
        count = len(self.colours)
        if not count:
            return {"colorscale": _SMOOTH, "cmin": low, "cmax": high, "colorbar": bar}
        steps = [[(i + end) / count, c] for i, c in enumerate(self.colours) for end in (0, 1)]
        return {"colorscale": steps, "cmin": low - 0.5, "cmax": high + 0.5, "colorbar": bar}


def _powers(low: int, high: int) -> dict[float, str]:
    return {n: f"10<sup>{n}</sup>".replace("-", "−") for n in range(low, high + 1, 2)}


def _power(size: float | None) -> float:
    return math.nan if size is None else min(4.0, math.log10(size + 1e-16))


def _error(o: Outcome) -> float:
    return 4.0 if o.status == Status.DIVERGED else _power(o.error)


def _regime(o: Outcome) -> float:
    if not o.attractor:
        return math.nan
    if o.attractor.kind == "periodic":
        period = o.attractor.period or 9
        return 1 + min(period, 5) + (period > 8)
    return {"origin": 0, "fixed point": 1, "chaotic": 8}[o.attractor.kind]


def _bound(look: Look, system: System) -> Colouring:
    rated = "1e-3" if system.has_known_scales else "about 1e-4 of its standard deviation"
    return Colouring(
        f"Best possible error in {look.symbol}",
        lambda o: _power((o.best_stderr and o.best_stderr[look.place]) or None),
        _powers(-8, 2),
        layer="information",
        note=f"The Cramér–Rao bound at the rated noise: the run's own, but at least {rated}.",
        quantity=Quantity(
            f"best possible standard error of {look.symbol}",
            f"cell.best_stderr and (cell.best_stderr[{look.place}] or None)",
            "log",
        ),
    )


_KIND_OF_ATTRACTOR = Quantity(
    "regime of the truth",
    "cell.attractor and cell.attractor.kind",
    "names",
    {"origin": REGIMES["origin"]} | {kind: colour for kind, (_, colour) in _KINDS.items()},
)
_COMMON = {
    "error": Colouring("Error", _error, _powers(-14, 2), note="The largest error of a parameter."),
    "cause": Colouring(
        "Method or information",
        lambda o: CAUSES.index(o.cause) if o.cause else math.nan,
        dict(enumerate(CAUSES)),
        _CAUSES,
        note="Judged by the best possible standard error. A little noise would hide what is faint.",
        quantity=Quantity(
            "method or information", "cell.cause", "names", dict(zip(CAUSES, _CAUSES, strict=True))
        ),
    ),
    "share": Colouring(
        "Share of runs that work",
        lambda o: math.nan if o.share is None else o.share,
        {quarter / 4: f"{quarter / 4:.0%}" for quarter in range(5)},
        note=f"Of each cell's repeats. {_WORKING}",
        quantity=Quantity("share of runs that work", "cell.share", "linear"),
    ),
    "verdict": Colouring(
        "Verdict",
        lambda o: STATUSES.index(o.status) if o.estimate else math.nan,
        {i: STATUS_WORDS[status] for i, status in enumerate(STATUSES[: len(_VERDICTS)])},
        _VERDICTS,
        quantity=Quantity(
            "verdict",
            "cell.status",
            "names",
            dict(zip(map(str, STATUSES), _VERDICTS, strict=False)),
        ),
    ),
    "method": Colouring(
        "Which method recovers it",
        lambda o: list(WORKING_METHODS).index(o.method) if o.method else math.nan,
        dict(enumerate(WORKING_METHODS.values())),
        _WORKING_METHOD_COLOURS,
        "method",
        "This method if it works, or else the first that does on the same observations.",
        Quantity(
            "a method that recovers it",
            "cell.method",
            "names",
            dict(zip(WORKING_METHODS, _WORKING_METHOD_COLOURS, strict=True)),
        ),
    ),
    "motion": Colouring(
        "How much the truth moves",
        lambda o: _power(o.motion) if math.isfinite(o.motion or 0) else math.nan,
        _powers(-14, 2),
        layer="motion",
        note="The truth's typical distance from its own mean while it is observed.",
        quantity=Quantity("the truth's distance from its mean", "cell.motion", "log"),
    ),
    "change": Colouring(
        "Change from the pinned map",
        lambda o: math.nan,  # the page compares the two maps
        dict(enumerate(_CHANGES)),
        tuple(_CHANGES.values()),
        note=_WORKING,
    ),
    "time": Colouring(
        "Time to converge",
        lambda o: o.settled or 0.0 if o.status == Status.RECOVERED else math.nan,
        note="From when on every parameter stays recovered. Blank where that never happens.",
        quantity=Quantity(
            "time to converge", 'cell.settled if cell.status == "recovered" else None', "linear"
        ),
    ),
    "regime": Colouring(
        "Regime of the truth",
        _regime,
        dict(enumerate(REGIMES)),
        tuple(REGIMES.values()),
        "regime",
        "Where the unforced truth ends up. A period counts its falls through z = ρ − 1.",
        _KIND_OF_ATTRACTOR,
    ),
    "lyapunov": Colouring(
        "Lyapunov exponent",
        lambda o: o.attractor.lyapunov if o.attractor else math.nan,
        layer="regime",
        note="The largest: positive is chaos, zero a periodic orbit, negative rest.",
        quantity=Quantity(
            "largest Lyapunov exponent", "cell.attractor and cell.attractor.lyapunov", "linear"
        ),
    ),
}
_ANY_REGIME = Colouring(
    "Regime of the truth",
    lambda o: list(_KINDS).index(o.attractor.kind) if o.attractor else math.nan,
    {i: title for i, (title, _) in enumerate(_KINDS.values())},
    tuple(colour for _, colour in _KINDS.values()),
    "regime",
    "Where the unforced truth ends up. Blank where it blows up.",
    _KIND_OF_ATTRACTOR,
)


def colourings(source: str) -> dict[str, Colouring]:
    system = system_of(source)
    found = dict(_COMMON)
    if not system.has_own_kernels:  # no period is counted
        found["regime"] = _ANY_REGIME
    for look in parameter_looks(system):
        found[f"bound_{look.key}"] = _bound(look, system)
    return found
