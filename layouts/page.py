"""The whole page."""

import json
import re
from collections.abc import Mapping, Sequence
from importlib.metadata import version
from pathlib import Path

from dash import html

from layouts.failure_map.view import map_controls, map_view
from layouts.header import header
from layouts.lab.sketch import FIRST_WINDOWS, RING_COLUMNS
from layouts.lab.view import lab_view
from layouts.lessons.mystery import mystery_view
from layouts.lessons.view import course_config, course_pages, lesson_panel
from layouts.shared.arrays import Json
from layouts.shared.widgets import Component, attributes, button, job_status
from layouts.shared.wording import STATUS_WORDS
from layouts.sidebar.controls import preset_control
from layouts.sidebar.systems import catalogue, system_config, system_control
from layouts.your_data.view import data_controls, data_view
from lorenz_core.inference.constants import UNDETERMINED
from lorenz_core.systems.catalogue import LORENZ
from lorenz_core.systems.lorenz63.settings import PARAMETERS
from lorenz_core.systems.system import System
from lorenz_core.teaching.lessons import Lesson
from lorenz_core.teaching.mystery import FIRST_GUESS
from lorenz_core.twin.description.settings_files import FORMAT

PLOTLY_SCRIPT = "vendor/plotly.min.js"

_BEFORE = ("00-base.js", "12-state.js", "13-files.js")
"""The plain scripts that the modules need. The others need the modules."""

_ON_DEMAND = "modules/print/"
"""These are fetched when they are first used."""

_THEME = """document.documentElement.dataset.theme =
matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";"""


def index(assets: Path) -> str:
    """Deferred scripts and modules run in the order in which they stand here."""
    modules = sorted(path.relative_to(assets).as_posix() for path in assets.glob("modules/**/*.js"))
    at_once = [name for name in modules if not name.startswith(_ON_DEMAND)]
    later = sorted(path.name for path in assets.glob("*.js") if path.name not in _BEFORE)
    scripts = [
        *(f'<link rel="modulepreload" href="assets/{name}">' for name in at_once),
        *(f'<script defer src="assets/{name}"></script>' for name in _BEFORE),
        '<script type="module" src="assets/modules/main.js"></script>',
        *(f'<script defer src="assets/{name}"></script>' for name in later),
    ]
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
{{%metas%}}<title>{{%title%}}</title>
<link rel="icon" href="assets/icon.svg">
<script>{_THEME}</script>
{{%css%}}
</head>
<body>
<noscript>Lorenz Lab needs JavaScript.</noscript>
{{%app_entry%}}
<footer>{{%config%}}{{%scripts%}}{{%renderer%}}{"".join(scripts)}</footer>
</body>
</html>"""


def needed_scripts(tags: str) -> str:
    """Of the scripts that Dash puts on every page, those that a first picture needs.

    Its table and its polyfill are never used. Its core components wait for a lesson's Markdown.
    """
    used = [tag for tag in tags.splitlines() if not re.search("/polyfill@|/dash/dash_table/", tag)]
    later = [tag for tag in used if "/dash/dcc/" in tag]
    now = [tag for tag in used if tag not in later]
    return "\n".join([*now, '<template id="markdown-scripts">', *later, "</template>"])


def _notice() -> Component:
    parts = [html.Span(id="notice-text", role="alert"), button("dismiss", "Dismiss")]
    return html.Div(parts, id="notice", hidden=True)


def _sidebar(upload_mb: int, lessons: Mapping[str, Lesson], systems: list[Json]) -> Component:
    shared = html.Div(id="experiment", **attributes(data_views="lab map lessons"))
    own = [preset_control(), map_controls(), data_controls(upload_mb), lesson_panel(lessons)]
    hint = html.P(id="hint", **attributes(aria_hidden="true"))
    return html.Aside(
        [
            html.Div([system_control(systems), *own, job_status("switch"), shared], id="controls"),
            hint,
        ],
        **attributes(aria_label="Settings"),
    )


def page(
    upload_mb: int,
    lessons: Mapping[str, Lesson],
    systems: Sequence[System] = (),
) -> Component:
    known = {
        "format": FORMAT,
        "lorenz": system_config(LORENZ),
        "catalogue": catalogue(systems),
        "firstWindows": FIRST_WINDOWS,
        "ringColumns": RING_COLUMNS,
        "undetermined": UNDETERMINED,
        "statusWords": STATUS_WORDS,
        "plotly": f"{PLOTLY_SCRIPT}?v={version('plotly')}",
        "uploadMb": upload_mb,
        "course": course_config(lessons),
        "firstGuess": dict(zip(PARAMETERS, FIRST_GUESS, strict=True)),
    }
    views = [lab_view(), map_view(), data_view(), course_pages(), mystery_view()]
    main = html.Main([_notice(), *views])
    parts = [header(), _sidebar(upload_mb, lessons, catalogue(systems)), main]
    return html.Div(parts, id="shell", **attributes(data_config=json.dumps(known)))
