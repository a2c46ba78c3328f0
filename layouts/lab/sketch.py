"""A run cut down to what the Lab is drawing, for as long as a slider moves.

It is made from the whole result as that was cached, so the page can fetch the rest at no cost.
The spans here are those that `attractor.js`, `ring.js` and `trajectory.js` draw.
"""

from typing import Any, NamedTuple

import numpy as np

from layouts.shared.arrays import Json, decode, even_times, rounded, rounded_log
from lorenz_core.support.errors import SettingsError
from lorenz_core.support.jit import Array, Floats
from lorenz_core.support.settings import Number

FIRST_WINDOWS = 3
"""The state's plot draws the attractor from this many. More would only thicken the wings."""

RING_COLUMNS = 300

# Levels across what each is drawn on: about as many as it has pixels, or shades of a colour.
_STATE_LEVELS = 1024
_PANEL_LEVELS = 512
_COLOUR_LEVELS = 96
_TIME_LEVELS = 8192
_MARGIN = 1 / 20  # of a window, in which the page looks whether the copy is off the truth

_TIME = Number("", "", 0, 1e16)
_CHANNEL = Number("", "", 0, 999, whole=True)

Span = tuple[float, float]


class View(NamedTuple):
    now: float | None
    """The moment being played, if any."""
    variable: int
    """The channel in the time plot."""
    axes: list[int]
    """The channels in the state's plot; none if it shows a ring."""


def read_view(asked: Any) -> View:
    if not (isinstance(asked, list) and len(asked) == 3 and isinstance(asked[2], list)):
        raise SettingsError({"sketch": "A sketch is a time, a channel and a list of channels."})
    now, variable, axes = asked
    return View(
        None if now is None else _TIME.read(now, "sketch"),
        int(_CHANNEL.read(variable, "sketch")),
        [int(_CHANNEL.read(axis, "sketch")) for axis in axes[:3]],
    )


def _covering(strips: list[Json], span: Span) -> Json:
    """The first of the strips that cover most of a span."""
    start, end = span
    times = [decode(strip["arrays"]["t"]) for strip in strips]
    covered = np.array([min(end, t[-1]) - max(start, t[0]) if len(t) else -np.inf for t in times])
    return strips[int(np.argmax(covered >= covered.max() - 0.002 * (end - start)))]


def _rows(t: Floats, span: Span) -> slice:
    """With two more at each end, through which a curve enters and leaves."""
    first, last = np.searchsorted(t, span)
    return slice(max(0, first - 2), last + 2)


def _extent(*arrays: Floats) -> float:
    values = np.concatenate(arrays)
    return float(np.ptp(values)) if len(values) else 0.0


def _times(t: Floats) -> Json:
    return even_times(t) or rounded(t, _extent(t) / _TIME_LEVELS)


def _pair(key: str, truth: Floats, copy: Floats, step: float) -> Json:
    """The copy travels as its distance from the truth, which is 0 once it has locked on."""
    return {key: rounded(truth, step), f"copy_{key}": rounded(copy - truth, step) | {"plus": key}}


def _truth_and_copy(strip: Json, key: str, rows: slice | Array) -> tuple[Floats, Floats]:
    return decode(strip["arrays"][key])[rows], decode(strip["arrays"][f"copy_{key}"])[rows]


def _observations(strip: Json, span: Span, steps: dict[str, float]) -> Json:
    """Those within a span, of the channels in `steps`."""
    arrays = strip["arrays"]
    t = decode(arrays["observed_t"])
    rows = _rows(t, span)
    found = {}
    for key, step in steps.items():
        if f"observed_{key}" in arrays:
            observed = decode(arrays[f"observed_{key}"])[rows]
            found[f"observed_{key}"] = rounded(observed, max(step, _extent(observed) / 2**14))
    return found and found | {"observed_t": _times(t[rows])}


def _jumps(strip: Json, span: Span, steps: dict[str, float], cadence: float) -> Json:
    """The copy's within a span, in the channels in `steps`."""
    arrays = strip["arrays"]
    t = decode(arrays["jump_t"])
    rows = slice(*np.searchsorted(t, [span[0] - cadence, span[1] + cadence]))
    if not len(t[rows]):
        return {}
    found = {"jump_t": rounded(t[rows], cadence)}
    for key, step in steps.items():
        for name in (f"before_{key}", f"after_{key}"):
            found[name] = rounded(decode(arrays[name])[rows], step)
    return found


def _state_strip(
    strips: list[Json], span: Span, widths: dict[str, float], result: Json, observed: bool
) -> Json:
    strip = _covering(strips, span)
    margin = _MARGIN * result["window"]
    span = span[0] - margin, span[1] + margin
    t = decode(strip["arrays"]["t"])
    rows = _rows(t, span)
    steps = {key: width / _STATE_LEVELS for key, width in widths.items()}
    arrays = {"t": _times(t[rows]), **_jumps(strip, span, steps, result["cadence"])}
    for key, step in steps.items():
        arrays |= _pair(key, *_truth_and_copy(strip, key, rows), step)
    if observed:
        arrays |= _observations(strip, span, steps)
    return strip | {"figure": "state", "arrays": arrays}


def _truth_strip(strips: list[Json], span: Span, widths: dict[str, float]) -> Json:
    """In playback the attractor is drawn without the copy."""
    arrays = _covering(strips, span)["arrays"]
    t = decode(arrays["t"])
    rows = _rows(t, span)
    truth = {
        key: rounded(decode(arrays[key])[rows], width / _STATE_LEVELS)
        for key, width in widths.items()
    }
    return {"figure": "attractor", "arrays": {"t": _times(t[rows]), **truth}}


def _ring_strip(strips: list[Json], span: Span, columns: int, widths: dict[str, float]) -> Json:
    """One row for each column of the picture: the last before the column's middle."""
    strip = _covering(strips, span)
    t = decode(strip["arrays"]["t"])
    edges, column = np.linspace(*span, columns + 1, retstep=True)
    if not len(t):  # the run was lost at its first step
        edges = edges[:0]
    rows = (np.searchsorted(t, edges + column / 2, "right") - 1).clip(0)
    step = max(widths.values()) / _COLOUR_LEVELS
    arrays = {"t": _times(edges)}
    for key in widths:
        arrays |= _pair(key, *_truth_and_copy(strip, key, rows), step)
    return {"figure": "state", "arrays": arrays}


def _time_strip(strips: list[Json], span: Span, key: str, width: float, cadence: float) -> Json:
    """Its panel shows the box's `width`, or else fits itself to these curves."""
    strip = _covering(strips, span)
    t = decode(strip["arrays"]["t"])
    rows = _rows(t, span)
    truth, copy = _truth_and_copy(strip, key, rows)
    step = min(width, _extent(truth, copy)) / _PANEL_LEVELS
    arrays = {"t": _times(t[rows]), **_pair(key, truth, copy, step)}
    arrays |= _observations(strip, span, {key: step})
    arrays |= _jumps(strip, span, {key: width / _PANEL_LEVELS}, cadence)
    return strip | {"figure": "time", "arrays": arrays}


def _backdrops(result: Json, span: Span, now: float) -> list[Span]:
    """The first windows of the span, and those since the truth last changed."""
    start, end = span
    changes = [phase["t"] for phase in result["phases"] if phase["changed"]]
    latest = max([start, *(t for t in changes if t <= now)])
    length = FIRST_WINDOWS * result["window"]
    return [
        (first, min(end, first + length, *(t for t in changes if t > first)))
        for first in sorted({start, latest})
    ]


def _strips(result: Json, view: View) -> list[Json]:
    zoomed = "detail" in result
    playing = view.now is not None
    window = result["window"]
    shown = result["detail" if zoomed else "trace"]
    fine = [*result.get("detail", {}).get("strips", []), *result["trace"]["strips"]]
    any_strip = fine + ([shown["outline"]] if "outline" in shown else [])
    scene = result["figures"]["attractor"]
    keys = scene["axes"]
    widths = [high - low for low, high in scene["box"]]

    start, end = shown["span"]
    now = end if view.now is None else min(view.now, end)
    ahead = min(max(now, start) + window, end)  # playback goes on while the hand moves
    recent = max(start, now - window), ahead
    near = recent if playing else result["lively"]
    if end - start <= 1.5 * window:
        recent = near = start, end
    if zoomed:
        near = start, end

    place = view.variable
    strips = [_time_strip(any_strip, near, keys[place], widths[place], result["cadence"])]
    if view.axes:
        axes = {keys[axis]: widths[axis] for axis in view.axes}
        strips.append(_state_strip(fine, recent, axes, result, observed=playing))
        for span in _backdrops(result, (start, end), now):
            if playing:
                strips.append(_truth_strip(fine, span, axes))
            else:
                strips.append(_state_strip(fine, span, axes, result, observed=False))
        return strips
    ring = {keys[channel]: widths[channel] for channel in result["system"]["ring"]}
    if playing:
        return [*strips, _ring_strip(any_strip, recent, 2 * RING_COLUMNS, ring)]
    first = start, (end if zoomed else min(end, start + window))
    return [*strips, _ring_strip(any_strip, first, RING_COLUMNS, ring)]


def _on_axis(values: Floats, axis: Json) -> Json:
    if axis["log"]:
        return rounded_log(values, _PANEL_LEVELS)
    low, high = axis["span"]
    height = high - low
    return rounded(values.clip(low - height, high + height), height / _PANEL_LEVELS)


def _errors_and_estimates(result: Json, figure: Json, view: View) -> Json:
    """The arrays that the time figure names, each as finely as its axis can show."""
    arrays = result["detail" if "detail" in result else "trace"]["arrays"]
    axes = {panel["name"]: panel["y"] for panel in figure["panels"]}
    small = {"update_t": _times(decode(arrays["update_t"]))}
    for trace in figure["data"]:
        x, y = (str(trace[along]).removeprefix("$") for along in "xy")
        if x in arrays and x not in small:
            small[x] = _times(decode(arrays[x]))
        if y in arrays:
            small[y] = _on_axis(decode(arrays[y]), axes[trace["panel"]])
    if view.now is not None:  # the estimates at that moment are written out in full
        keys = [parameter["key"] for parameter in result["parameters"].values()]
        exact = [name for key in keys for name in (key, f"{key}_stderr") if name in arrays]
        small |= {name: arrays[name] for name in exact}
    return small


def sketch_of(result: Json, view: View) -> Json:
    """Of a `lab_result`. The page has the system already, from an earlier run."""
    figures = result["figures"]
    variable = figures["attractor"]["axes"][view.variable]
    traces = [trace for trace in figures["time"]["data"] if trace.get("meta") in (None, variable)]
    time = figures["time"] | {"data": traces}
    trace = {
        "span": result["trace"]["span"],
        "arrays": _errors_and_estimates(result, time, view),
        "strips": _strips(result, view),
    }
    sketch = result | {"figures": figures | {"time": time}, "trace": trace, "sketch": view}
    if "detail" in result:
        sketch["detail"] = {"span": result["detail"]["span"]}
    del sketch["system"]
    return sketch
