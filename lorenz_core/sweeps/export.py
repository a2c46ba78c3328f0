"""A sweep as Python that repeats it and draws its map."""

import math
from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

from lorenz_core.support.snippets import script
from lorenz_core.sweeps.plane import Axis, Plane, axes_of
from lorenz_core.twin.description.experiment import Experiment
from lorenz_core.twin.export import experiment_code


class Quantity(NamedTuple):
    """What colours the map."""

    title: str
    code: str
    """An expression in `cell`, an outcome. A cell for which it is None stays blank."""
    scale: Literal["log", "linear", "names"]
    palette: Mapping[str, str] | None = None
    """On a scale of names, the colour of each."""
    marked: float | None = None
    """A value that the colour bar marks. Diverged cells then have a colour of their own."""


ERROR = Quantity("largest error of a parameter", "cell.error", "log", marked=1e-5)

DIVERGED_COLOUR = "#8c1d40"

Span = tuple[float | None, float | None]
"""The ends of the colour bar, where the user has set them."""

_IMPORTS = (
    "from plotly.subplots import make_subplots",
    "",
    "from lorenz_core import Experiment, sweep",
    "from lorenz_core.sweeps.bifurcations import bifurcation_curves",
    "from lorenz_core.sweeps.caption import sweep_caption",
    "from lorenz_core.sweeps.spiral_line import spiral_line",
)

_COLOURS = {
    "linear": """\
colours = np.array(values, float)
scale = dict(colorscale="Viridis")
""",
    "log": """\
colours = np.log10(np.array(values, float).clip(1e-16, 1e4))
scale = dict(colorscale="Viridis", colorbar_tickprefix="10<sup>", colorbar_ticksuffix="</sup>")
""",
    "names": """\
names = list(palette)
colours = np.array([[names.index(v) if v in names else np.nan for v in row] for row in values])
steps = [[(i + end) / len(names), palette[name]] for i, name in enumerate(names) for end in (0, 1)]
scale = dict(colorscale=steps, cmin=-0.5, cmax=len(names) - 0.5)
scale.update(colorbar_tickvals=list(range(len(names))), colorbar_ticktext=names)
""",
}

_PANELS = """\
titles = [one.experiment.algorithm.short_title for one in maps] if result.beside else None
figure = make_subplots(cols=len(maps), shared_yaxes=True, subplot_titles=titles)
for column, (one, shown) in enumerate(zip(maps, colours), 1):
    panel = dict(row=1, col=column)
"""

_GRID = """\
    nx = one.plane.nx
    grid = dict(x=one.x[:nx], y=one.y[::nx], **panel)
    figure.add_heatmap(z=shown.reshape(-1, nx), coloraxis="coloraxis", **grid)
"""

_POINTS = """\
    marker = dict(color=shown, coloraxis="coloraxis", size=9)
    figure.add_scatter(x=one.x, y=one.y, mode="markers", marker=marker, showlegend=False, **panel)
"""

_DIVERGED = f"""\
    diverged = np.array([cell.status == "diverged" for cell in one.outcomes])
    key = dict(name="diverged", showlegend=bool(diverged.any()))
    red = {DIVERGED_COLOUR!r}
"""

_DIVERGED_ON_GRID = """\
    flat = dict(colorscale=[[0, red], [1, red]], showscale=False)
    figure.add_heatmap(z=np.where(diverged, 1, np.nan).reshape(-1, nx), **flat, **key, **grid)
"""

_DIVERGED_POINTS = """\
    dots = dict(mode="markers", marker=dict(color=red, size=9))
    figure.add_scatter(x=one.x[diverged], y=one.y[diverged], **dots, **key, **panel)
"""

_CURVES = """\
    curves = bifurcation_curves(one.experiment, one.plane) | spiral_line(one.experiment, one.plane)
    for name, (x, y) in curves.items():
        line = dict(color="red", dash={"ρ_c": "solid", "ρ = 1": "dot"}.get(name, "dash"))
        key = dict(name=name.replace("_c", "<sub>c</sub>"), showlegend=column == 1)
        figure.add_scatter(x=x, y=y, mode="lines", line=line, **key, **panel)
height = 1.08 if result.beside else 1
figure.update_layout(showlegend=True, legend=dict(orientation="h", y=height, yanchor="bottom"))
"""


def _scale_code(quantity: Quantity, span: Span) -> str:
    """The range that the user chose, and ticks that fall on the marked value."""
    lines = []
    for name, end in zip(("cmin", "cmax"), span, strict=True):
        if span == (None, None) or quantity.scale == "names":
            break
        fitted = f"np.nan{name[1:]}(colours)"
        chosen = f"np.log10({end!r})" if quantity.scale == "log" else repr(end)
        lines.append(f"scale.update({name}={fitted if end is None else chosen})\n")
    if quantity.marked:
        power = round(math.log10(quantity.marked))
        lines.append(f"scale.update(colorbar_tick0={power}, colorbar_dtick=3)\n")
        label = f"10<sup>−{-power}</sup>"
        lines.append(f"scale.update(colorbar_labelalias={{{label!r}: '<b>◂ {label}</b>'}})\n")
    return "".join(lines)


def _axis_code(e: Experiment, letter: str, axis: Axis, cells: int) -> str:
    """It reaches half a cell beyond each end. Plotly takes a logarithmic range as exponents."""
    title = axis.name if "." in axis.name else axes_of(e.system)[axis.name].label
    low, high = (math.log10(end) if axis.log else end for end in (axis.low, axis.high))
    half = (high - low) / (cells - 1) / 2
    span = f"[{low - half:.9g}, {high + half:.9g}]"
    scale = ', type="log", exponentformat="power"' if axis.log else ""
    titled = "title={!r}" if letter == "x" else "title={!r}, col=1"
    update = f"figure.update_{letter}axes"
    return f"{update}(range={span}{scale})\n{update}({titled.format(title)})\n"


def sweep_snippet(
    e: Experiment,
    plane: Plane,
    layers: Sequence[str] = (),
    quantity: Quantity = ERROR,
    span: Span = (None, None),
) -> str:
    """Settings left unset stay so, because they follow the axes."""
    arguments = [repr((a.name, a.low, a.high, "log" if a.log else "lin")) for a in plane.axes]
    if plane.samples:
        arguments.append(f"samples={plane.samples}")
    else:
        arguments.append(f"grid=({plane.nx}, {plane.ny})")
    if plane.repeats > 1:
        arguments.append(f"repeats={plane.repeats}")
    if plane.beside:
        arguments.append(f"beside={plane.beside!r}")
    if layers:
        arguments.append(f"layers={list(layers)!r}")
    diverged = _DIVERGED + (_DIVERGED_POINTS if plane.samples else _DIVERGED_ON_GRID)
    parts = [
        experiment_code(e.given()),
        f"result = sweep(experiment, {', '.join(arguments)})\n",
        "print(result.to_csv())\n",
        "\n# The figure. help(result) lists what else each cell holds.\n",
        "maps = [result, *result.beside.values()]\n",
        f"values = [[{quantity.code} for cell in one.outcomes] for one in maps]\n",
        f"palette = {dict(quantity.palette)!r}\n" if quantity.palette else "",
        _COLOURS[quantity.scale],
        _scale_code(quantity, span),
        _PANELS,
        _POINTS if plane.samples else _GRID,
        diverged if quantity.marked else "",
        _CURVES,
        f"figure.update_coloraxes(**scale, colorbar_title_text={quantity.title!r})\n",
        "" if quantity.palette else 'figure.update_coloraxes(colorbar_title_side="right")\n',
        _axis_code(e, "x", plane.axes[0], plane.nx),
        _axis_code(e, "y", plane.axes[1], plane.ny),
    ]
    return script("lorenz_map", _IMPORTS, "".join(parts), "sweep_caption(experiment, result.plane)")
