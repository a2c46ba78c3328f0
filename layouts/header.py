"""The header: the views, and the tools that serve them all."""

from dash import html

from layouts.share import share_dialog
from layouts.shared.widgets import Component, attributes, button, job_status, segments

VIEWS = {"lab": "Lab", "map": "Failure map", "data": "Your data", "lessons": "Lessons"}

_SIZES = {"slide": "Slide, 16:9", "column": "Column, 85 mm"}


def _export_menu() -> Component:
    def exports(views: str, *buttons: Component) -> Component:
        return html.Div(list(buttons), className="buttons", **attributes(data_views=views))

    parts = [
        html.H2("Figures"),
        html.Div(segments("figure_size", "Size of the figure", _SIZES), id="figure-size"),
        html.Div(id="figure-exports"),
        html.H2("Data and code", **attributes(data_views=" ".join(VIEWS))),
        exports(
            "lab lessons",
            button("export:run-table", "Data (CSV)"),
            button("export:run-code", "Python"),
        ),
        exports(
            "map", button("export:map-table", "Cells (CSV)"), button("export:map-code", "Python")
        ),
        exports(
            "data",
            button("export:fit-table", "Fit (CSV)"),
            button("export:fit-summary", "Result (JSON)"),
            button("export:fit-code", "Python"),
        ),
        html.H2("Settings"),
        html.Div(
            [button("save", "Save to a file"), button("load", "Load a file")], className="buttons"
        ),
    ]
    menu = html.Div(parts, className="card menu group")
    return html.Details([html.Summary("Export", className="button"), menu], id="export")


def header() -> Component:
    tools = [
        job_status("export"),
        job_status("caption"),
        button("share", "Share", hint="Show a QR code of what is on screen, and copy its link"),
        _export_menu(),
        button("projector", "Projector", hint="Large type and thick lines"),
        button("theme", "Switch between light and dark", "theme", "icon"),
    ]
    tabs = html.Nav(
        [button(f"view:{name}", title, style="view-tab") for name, title in VIEWS.items()]
    )
    parts = [html.H1("Lorenz Lab"), tabs, html.Div(tools, className="tools"), share_dialog()]
    return html.Header(parts)
