"""The view of a user's own data, and its controls. The browser's scripts fill them."""

from dash import html

from layouts.lab.view import verdict_line
from layouts.shared.widgets import (
    Component,
    attributes,
    button,
    job_status,
    plot,
    row,
    select,
    text_field,
)
from lorenz_core.data.fitting.start import INIT
from lorenz_core.data.fitting.subject import NOISE_MODEL
from lorenz_core.data.observations.choices import DT_OBS
from lorenz_core.data.reading.table import MAX_ROWS
from lorenz_core.data.reading.text import FORMATS
from lorenz_core.methods import METHODS

_LONG_EXAMPLE = "A noisy series of the system that is chosen"
_SHORT_EXAMPLE = "A second example: a dozen rows of an epidemic, whose start is known"


def data_controls(upload_mb: int) -> Component:
    usable = sorted(
        METHODS.items(), key=lambda item: (not item[1].statistical, not item[1].general)
    )
    titles = {name: method.title for name, method in usable if not method.translated}
    choose = [
        button("choose-file", "Choose a file", style="primary"),
        button("paste-table", "Paste", hint="Paste rows from a spreadsheet"),
    ]
    examples = [
        button("example", "Example", hint=_LONG_EXAMPLE),
        button("outbreak", "Outbreak", hint=_SHORT_EXAMPLE),
    ]
    step = f"{DT_OBS.help} Leave it empty to use the time column, or to have it estimated."
    method = "The filter needs nothing but the data. Nudging needs dense, even rows."
    start = "Whether the state at the start is estimated, or is what the equations say."
    starts = {"": "Estimated", INIT: "Known, as in the equations", "typed": "Known, as typed"}
    noises = {"": "Chosen from the data", "additive": "Of one size"}
    noises["proportional"] = "Proportional to the value"
    facts = (
        f"It reads {FORMATS}. Times may be numbers, dates or clock times, or be left out. "
        "Tables may be wide or long, with replicates and missing values. Several files or "
        "subjects are runs of one system. A name that has no value in the equations, such as a "
        "dose, is taken from the column of that name.",
        f"Up to {upload_mb:,} MB and {MAX_ROWS:,} rows. Only this browser can use the upload, "
        "and the server deletes it after an hour.",
    )
    parts = [
        html.Div([html.Div(one, className="buttons") for one in (choose, examples)], id="sources"),
        html.P(id="file-name"),
        row(
            "data_array",
            "Array",
            "Which of the file's arrays or sheets to fit.",
            select("data_array", "Array", {}),
        ),
        row("data_dt_obs", "Time step", step, text_field("data_dt_obs", "Time step")),
        row("data_start", "Start", start, select("data_start", "Start", starts)),
        row(
            "data_noise_model",
            "Noise",
            NOISE_MODEL.help,
            select("data_noise_model", "Kind of noise", noises),
        ),
        row("data_method", "Method", method, select("data_method", "Method of the fit", titles)),
        *(html.P(text, className="note") for text in facts),
    ]
    return html.Section(
        parts, id="data-controls", className="group", **attributes(data_views="data")
    )


def _fold(name: str, title: str, *parts: Component) -> Component:
    return html.Details([html.Summary(title), *parts], id=f"{name}-fold", className="card fold")


_TABLES = {
    "correlations": (
        "Correlation of the estimates",
        "Near 1, two estimates err in the same direction, and near −1 in opposite ones. The data "
        "then fix a combination of the two better than either.",
    ),
    "start": (
        "Start",
        "The state at the start of the first run. Type a value that you know, and every run "
        "starts from it.",
    ),
    "noise": (
        "Noise",
        "The standard deviation of each column's noise. If you know it, type a number, or the "
        "name of the column that holds it.",
    ),
    "units": (
        "Units",
        "A column holds gain × variable + offset. The equations' time is the time scale × the "
        "file's, or × the row's number. Type a value that you know, and the fit keeps to it.",
    ),
}
"""The folds that hold a table, each with its title and its note."""


def _table_fold(name: str, title: str, note: str) -> Component:
    table = html.Div(id=f"fit-{name}", className="table")
    return _fold(name, title, html.P(note, className="note"), table)


def _area(name: str, label: str) -> Component:
    return html.Div(plot(name, label), className="plot-area")


def _reading() -> Component:
    tables = [
        html.Div(id=name, className="table", tabIndex="0") for name in ("preview", "understood")
    ]
    beside = [html.Div(id="reading-options"), html.Ul(id="file-notes", className="note")]
    parts = html.Div([*tables, html.Div(beside, id="reading-notes")], id="reading")
    return _fold("preview", "How the file was read", parts)


def _paste_dialog() -> Component:
    buttons = [
        button("save-pasted", "Save as a file", hint="An exported script reads it as pasted.txt"),
        button("close-paste", "Close"),
        button("fit-pasted", "Fit", style="primary"),
    ]
    parts = [
        html.H2("Paste a table", id="paste-title"),
        html.P("Copy the cells from a spreadsheet, with the row that names the columns."),
        html.Textarea(wrap="off", spellCheck="false", **attributes(aria_labelledby="paste-title")),
        html.Div(buttons, className="buttons"),
    ]
    return html.Dialog(html.Div(parts), id="paste", **attributes(aria_labelledby="paste-title"))


def data_view() -> Component:
    welcome = [
        html.H2("Drop a file here, or paste a table"),
        html.P("Get a system's parameters, with error bars, from your own measurements."),
        html.Div(
            [
                button("choose-file", "Choose a file", style="primary"),
                button("paste-table", "Paste a table"),
                button("example", "Try an example", hint=_LONG_EXAMPLE),
                button("outbreak", "Try an outbreak", hint=_SHORT_EXAMPLE),
            ],
            className="buttons",
        ),
    ]
    actions = [
        button("open-fit", "Open in the Lab"),
        button("export:fit-table", "Download CSV", hint="The data, the fit and the residuals"),
        button("export:fit-summary", "Download JSON", hint="The estimates and their error bars"),
    ]
    facts = [
        html.Strong("Closest values, with no error bars:", id="fit-closest", hidden=True),
        html.Div(id="fit-estimates", className="estimates"),
        html.Div(id="fit-answers", className="table"),
    ]
    facts.append(html.Div(actions, className="buttons"))
    summary = [
        verdict_line("fit-verdict"),
        html.Div(id="fit-offer"),
        html.Div(facts, className="facts"),
        job_status("fit"),
    ]
    curve = [
        _area("fit-curve", "The fitted curve through the data, with its band"),
        html.P(id="curve-caption", className="note"),
    ]
    forecast = [
        html.P(id="fit-caption"),
        _area("fit-forecast", "Forecasts over data that they have not seen"),
    ]
    orbit = [
        _area("fit-attractor", "The fitted orbit"),
        _area("fit-time", "The fit over the data, and the residuals"),
    ]
    return html.Div(
        [
            html.Div(summary, className="card summary"),
            html.Div(welcome, id="drop-zone", className="card"),
            _reading(),
            html.Div(curve, id="curve-card", className="card"),
            html.Div(forecast, id="forecast-card", className="card"),
            _fold(
                "stretches",
                "Stretch by stretch",
                _area("fit-stretches", "The estimates in each stretch"),
            ),
            *(_table_fold(name, *words) for name, words in _TABLES.items()),
            _fold("orbit", "The orbit and its residuals", html.Div(orbit, id="fit-orbit")),
            _paste_dialog(),
        ],
        id="data",
        **attributes(data_views="data", data_shows="nothing"),
    )
