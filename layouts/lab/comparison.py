"""The comparison of methods: error curves together, and a table."""

import math

import numpy as np

from layouts.shared.arrays import Json, encode, floored
from layouts.shared.style import Panel, line, scale, stacked
from lorenz_core.methods import METHODS
from lorenz_core.methods.base import Method
from lorenz_core.support.words import show
from lorenz_core.twin.assessment.comparison import Entry
from lorenz_core.twin.assessment.messages import symbols

_DASHES = ("dash", "solid", "dot", "longdash", "solid", "dash", "solid")


def _curve(entry: Entry) -> Json:
    e, errors = entry.experiment, entry.errors
    look = list(METHODS).index(e.method) % len(_DASHES)
    t = errors.t
    values = errors.values[:, 0].clip(max=1e4)
    if math.isfinite(entry.error):
        t = np.append(t, e.clock.t_end)
        values = np.append(values, entry.error)
    return line(
        e.algorithm.short_title,
        encode(t, "f8"),
        floored(values),
        f"method-{look}",
        _DASHES[look],
        shape="hv",
        width=2,
    )


def _title(method: Method) -> str:
    """The note under the table explains the star."""
    return method.short_title if method.from_the_paper else f"{method.short_title}*"


def comparison_result(entries: list[Entry]) -> Json:
    rows = [
        [
            _title(entry.experiment.algorithm),
            symbols(entry.experiment.learn),
            show(entry.error, 2) if math.isfinite(entry.error) else "diverged",
            f"{show(1e3 * entry.seconds, 2)} ms",
        ]
        for entry in entries
    ]
    errors = Panel("errors", 1.0, scale("worst relative error", log=True), [*map(_curve, entries)])
    return {
        "figure": stacked([errors], scale("time", span=[0, entries[0].experiment.clock.t_end])),
        "header": ["Method", "Learns", "Final error", "Cost"],
        "rows": rows,
        "remark": "The filter takes no events." if entries[0].experiment.events else "",
    }
