"""The whole page."""

from collections.abc import Iterable

import dash_mantine_components as dmc
from dash import dcc, html

from layouts.controls import controls_config, experiment_controls, preset_control
from layouts.failure_map import map_config, map_controls, map_view
from layouts.lab import lab_view
from layouts.widgets import Component, attributes, button
from lorenz_core.result import SKIP_REASONS
from lorenz_core.stored import FORMAT

INDEX = """<!DOCTYPE html>
<html lang="en">
<head>
{%metas%}<title>{%title%}</title>
<link rel="icon" href="assets/icon.svg">
{%css%}
</head>
<body>
<noscript>Lorenz Lab needs JavaScript.</noscript>
{%app_entry%}
<footer>{%config%}{%scripts%}{%renderer%}</footer>
</body>
</html>"""

_VIEWS = {"lab": "Lab", "map": "Failure map"}
_THEME = {"fontFamily": "var(--font)", "primaryShade": {"light": 8, "dark": 8}}


def _header() -> Component:
    theme = dmc.ColorSchemeToggle(
        lightIcon=html.Span(className="glyph glyph-moon"),
        darkIcon=html.Span(className="glyph glyph-sun"),
        id="theme",
        variant="default",
        **attributes(aria_label="Switch between light and dark"),
    )
    tabs = html.Nav(
        [button(f"view:{name}", title, style="view-tab") for name, title in _VIEWS.items()]
    )
    return html.Header([html.H1("Lorenz Lab"), tabs, html.Div([theme], className="tools")])


def _notice() -> Component:
    parts = [html.Span(id="notice-text", role="alert"), button("dismiss", "Dismiss")]
    return html.Div(parts, id="notice", hidden=True)


def _sidebar() -> Component:
    controls = html.Div(
        [
            preset_control(),
            map_controls(),
            html.Div(
                experiment_controls(), id="experiment", **attributes(data_views="lab map lessons")
            ),
        ],
        id="controls",
    )
    hint = html.P(id="hint", **attributes(aria_hidden="true"))
    return html.Aside([controls, hint], **attributes(aria_label="Settings"))


def page(jobs: Iterable[str]) -> Component:
    """`jobs` names the kinds of background job; each talks through three stores."""
    stores = [
        dcc.Store(id=f"{name}-{part}") for name in jobs for part in ("request", "reply", "progress")
    ]
    known = {"format": FORMAT, "controls": controls_config(), "map": map_config()}
    config = dcc.Store(id="config", data=known | {"skips": SKIP_REASONS})
    shell = html.Div(
        [_header(), _sidebar(), html.Main([_notice(), lab_view(), map_view()])], id="shell"
    )
    return dmc.MantineProvider([shell, config, *stores], theme=_THEME, defaultColorScheme="auto")
