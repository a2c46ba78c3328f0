"""The whole page."""

from collections.abc import Iterable, Mapping

import dash_mantine_components as dmc
from dash import dcc, html

from layouts.controls import controls_config, experiment_controls, preset_control
from layouts.failure_map import map_config, map_controls, map_view
from layouts.header import header
from layouts.lab import lab_view
from layouts.lessons import lesson_panel, lessons_config
from layouts.mystery import mystery_view
from layouts.widgets import Component, attributes, button
from layouts.your_data import data_controls, data_view
from lorenz_core.filtering.trust import UNDETERMINED
from lorenz_core.lessons import Lesson
from lorenz_core.methods.base import PARAMETERS
from lorenz_core.mystery import FIRST_GUESS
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

_THEME = {"fontFamily": "var(--font)", "primaryShade": {"light": 8, "dark": 8}}


def _notice() -> Component:
    parts = [html.Span(id="notice-text", role="alert"), button("dismiss", "Dismiss")]
    return html.Div(parts, id="notice", hidden=True)


def _sidebar(upload_mb: int, lessons: Mapping[str, Lesson]) -> Component:
    shared = html.Div(
        experiment_controls(), id="experiment", **attributes(data_views="lab map lessons")
    )
    own = [preset_control(), map_controls(), data_controls(upload_mb), lesson_panel(lessons)]
    hint = html.P(id="hint", **attributes(aria_hidden="true"))
    return html.Aside(
        [html.Div([*own, shared], id="controls"), hint], **attributes(aria_label="Settings")
    )


def page(jobs: Iterable[str], upload_mb: int, lessons: Mapping[str, Lesson]) -> Component:
    """`jobs` names the kinds of background job; each talks through three stores."""
    stores = [
        dcc.Store(id=f"{name}-{part}") for name in jobs for part in ("request", "reply", "progress")
    ]
    known = {
        "format": FORMAT,
        "controls": controls_config(),
        "skips": SKIP_REASONS,
        "undetermined": UNDETERMINED,
        "map": map_config(),
        "uploadMb": upload_mb,
        "lessons": list(lessons_config(lessons).items()),
        "firstGuess": dict(zip(PARAMETERS, FIRST_GUESS, strict=True)),
    }
    views = html.Main([_notice(), lab_view(), map_view(), data_view(), mystery_view()])
    shell = html.Div([header(), _sidebar(upload_mb, lessons), views], id="shell")
    parts = [shell, dcc.Store(id="config", data=known), *stores]
    return dmc.MantineProvider(parts, theme=_THEME, defaultColorScheme="auto")
