"""A fit as Python that repeats it and draws it."""

from collections.abc import Mapping, Sequence

from lorenz_core.support.snippets import call_code, script, text_code

_IMPORTS = (
    "from plotly.subplots import make_subplots",
    "",
    "from lorenz_core import fit",
    "from lorenz_core.data.fitting.caption import fit_caption",
    "from lorenz_core.data.fitting.path import fitted_curves",
)
_EXAMPLE_IMPORT = "from lorenz_core.data.fitting.example import {}"

_FIGURE = """\
print(result)

# The figure: up to four of the observed columns with the fit and its band, and the residuals.
data = result.data
path, band = fitted_curves(result)
shown = data.seen[:4]
is_poor = result.status == "poor_fit"  # its orbit is corrected at every row, so has no residuals
last_row = len(shown) if is_poor else len(shown) + 1
rows = slice(None, None, 1 + len(data.t) // 20_000)  # a long series is thinned
points = slice(None, None, 1 + len(path.t) // 100_000)

figure = make_subplots(rows=last_row, cols=1, shared_xaxes=True, vertical_spacing=0.04)
for j, channel in enumerate(shown):
    name = data.names[j]
    t = data.timeline[rows]
    observed = data.values[rows, channel]
    orbit = go.Scatter(x=path.t[points], y=path.values[points, channel], line_color="#e07b00")
    orbit.update(name="best attempt" if is_poor else "fit", mode="lines", showlegend=j == 0)
    dots = go.Scatter(x=t, y=observed, mode="markers", marker=dict(color="black", size=3))
    dots.update(name="data", showlegend=j == 0)
    if band is not None:
        t_band, middle, reach = path.t[points], path.values[points, channel], band[points, j]
        for k, piece in enumerate(np.ma.clump_unmasked(np.ma.masked_invalid(reach))):
            x = np.append(t_band[piece], t_band[piece][::-1])
            y = np.append((middle - reach)[piece], (middle + reach)[piece][::-1])
            area = go.Scatter(x=x, y=y, fill="toself", fillcolor="rgba(224,123,0,0.25)")
            area.update(name="95% band", mode="none", showlegend=j == k == 0)
            figure.add_trace(area, row=j + 1, col=1)
    figure.add_traces([orbit, dots], rows=j + 1, cols=1)
    figure.update_yaxes(title=name, row=j + 1)
    if not is_poor:
        residuals = np.subtract(observed, result.expected[rows, j])
        dots = go.Scatter(x=t, y=residuals, mode="markers", marker_size=3)
        figure.add_trace(dots.update(name=f"residual of {name}"), row=last_row, col=1)
        figure.update_yaxes(title="residual", row=last_row)
time = f"time ({data.time_unit}s)" if data.time_unit else "time"
figure.update_xaxes(title=time if data.timed else "row", row=last_row)
"""


def fit_snippet(
    files: Sequence[str], options: Mapping[str, str | None], is_outbreak: bool = False
) -> str:
    """`options` are the arguments of `fit`, with `system`. With no files it fits an example."""
    given = {name: text_code(text) for name, text in options.items() if text is not None}
    if files:
        imports: Sequence[str] = _IMPORTS
        note = "# Run this in the folder that holds the data, or give the whole path.\n"
        source = repr(files[0] if len(files) == 1 else list(files))
    else:
        source = "outbreak_file()" if is_outbreak else f"example_file({given['system']})"
        imports = (*_IMPORTS, _EXAMPLE_IMPORT.format(source.partition("(")[0]))
        note = "# The source can also be the path of a file of your own.\n"
    call = call_code("result", "fit", {"source": source} | given)
    return script("lorenz_fit", imports, note + call + _FIGURE, "fit_caption(result)")
