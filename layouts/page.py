"""The whole page."""

from collections.abc import Iterable

import dash_mantine_components as dmc
from dash import dcc, html

from layouts.controls import controls_config, experiment_controls, preset_control
from layouts.lab import lab_view
from layouts.widgets import Component, attributes
from lorenz_core.result import SKIP_REASONS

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

_THEME = {"fontFamily": "var(--font)", "primaryShade": {"light": 8, "dark": 8}}


def _header() -> Component:
    theme = dmc.ColorSchemeToggle(
        lightIcon=html.Span(className="glyph glyph-moon"),
        darkIcon=html.Span(className="glyph glyph-sun"),
        id="theme",
        variant="default",
        **attributes(aria_label="Switch between light and dark"),
    )
    return html.Header([html.H1("Lorenz Lab"), html.Div([theme], className="tools")])


def _sidebar() -> Component:
    controls = html.Div([preset_control(), *experiment_controls()], id="controls")
    hint = html.P(id="hint", **attributes(aria_hidden="true"))
    return html.Aside([controls, hint], **attributes(aria_label="Settings"))


def page(jobs: Iterable[str]) -> Component:
    """`jobs` names the kinds of background job; each talks through three stores."""
    stores = [
        dcc.Store(id=f"{name}-{part}") for name in jobs for part in ("request", "reply", "progress")
    ]
    config = dcc.Store(id="config", data={"controls": controls_config(), "skips": SKIP_REASONS})
    shell = html.Div([_header(), _sidebar(), html.Main(lab_view())], id="shell")
    return dmc.MantineProvider([shell, config, *stores], theme=_THEME, defaultColorScheme="auto")
