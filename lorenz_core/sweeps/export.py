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


ERROR = Quantity(
    "largest error of a parameter", 'np.inf if cell.status == "diverged" else cell.error', "log"
)

_IMPORTS = (
    "",
    "from lorenz_core import Experiment, sweep",
    "from lorenz_core.sweeps.bifurcations import bifurcation_curves",
    "from lorenz_core.sweeps.caption import sweep_caption",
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
colours = np.array([names.index(value) if value in names else np.nan for value in values])
steps = [[(i + end) / len(names), palette[name]] for i, name in enumerate(names) for end in (0, 1)]
scale = dict(colorscale=steps, cmin=-0.5, cmax=len(names) - 0.5)
scale.update(colorbar_tickvals=list(range(len(names))), colorbar_ticktext=names)
""",
}

_GRID = """\
nx = result.plane.nx
cells = go.Heatmap(x=result.x[:nx], y=result.y[::nx], z=colours.reshape(-1, nx))
figure = go.Figure(cells.update(coloraxis="coloraxis"))
"""

_POINTS = """\
points = go.Scatter(x=result.x, y=result.y, mode="markers", showlegend=False)
figure = go.Figure(points.update(marker=dict(color=colours, coloraxis="coloraxis", size=9)))
"""

_BIFURCATIONS = """\
curves = bifurcation_curves(experiment, result.plane)
for (name, (x, y)), dash in zip(curves.items(), ["solid", "dot"]):
    label = name.replace("_c", "<sub>c</sub>")
    figure.add_scatter(x=x, y=y, name=label, mode="lines", line=dict(color="red", dash=dash))
figure.update_layout(showlegend=True, legend=dict(orientation="h", y=1, yanchor="bottom"))
"""


def _axis_code(e: Experiment, letter: str, axis: Axis, cells: int) -> str:
    """It reaches half a cell beyond each end. Plotly takes a logarithmic range as exponents."""
    title = axis.name if "." in axis.name else axes_of(e.system)[axis.name].label
    low, high = (math.log10(end) if axis.log else end for end in (axis.low, axis.high))
    half = (high - low) / (cells - 1) / 2
    span = f"[{low - half:.9g}, {high + half:.9g}]"
    scale = ', type="log", exponentformat="power"' if axis.log else ""
    return f"figure.update_{letter}axes(title={title!r}, range={span}{scale})\n"


def sweep_snippet(
    e: Experiment, plane: Plane, layers: Sequence[str] = (), quantity: Quantity = ERROR
) -> str:
    """Settings left unset stay so, because they follow the axes."""
    arguments = [repr((a.name, a.low, a.high, "log" if a.log else "lin")) for a in plane.axes]
    if plane.samples:
        arguments.append(f"samples={plane.samples}")
    else:
        arguments.append(f"grid=({plane.nx}, {plane.ny})")
    if layers:
        arguments.append(f"layers={list(layers)!r}")
    parts = [
        experiment_code(e.given()),
        f"result = sweep(experiment, {', '.join(arguments)})\n",
        "print(result.to_csv())\n",
        "\n# The figure. help(result) lists what else each cell holds.\n",
        f"values = [{quantity.code} for cell in result.outcomes]\n",
        f"palette = {dict(quantity.palette)!r}\n" if quantity.palette else "",
        _COLOURS[quantity.scale],
        _POINTS if plane.samples else _GRID,
        f"figure.update_coloraxes(**scale, colorbar_title_text={quantity.title!r})\n",
        "" if quantity.palette else 'figure.update_coloraxes(colorbar_title_side="right")\n',
        _axis_code(e, "x", plane.axes[0], plane.nx),
        _axis_code(e, "y", plane.axes[1], plane.ny),
        _BIFURCATIONS,
    ]
    return script("lorenz_map", _IMPORTS, "".join(parts), "sweep_caption(experiment, result.plane)")
