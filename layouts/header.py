"""The header: the views, and the tools that serve them all."""

from dash import html

from layouts.shared.widgets import Component, attributes, button, job_status

VIEWS = {"lab": "Lab", "map": "Failure map", "data": "Your data", "lessons": "Lessons"}


def _export_menu() -> Component:
    def exports(views: str, *buttons: Component) -> Component:
        return html.Div(list(buttons), className="buttons", **attributes(data_views=views))

    parts = [
        html.H2("Figures"),
        html.Div(id="figure-exports"),
        html.H2("Data and code"),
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
        button("share", "Share", hint="Copy a link to exactly this"),
        _export_menu(),
        button("projector", "Projector", hint="Large type and thick lines"),
        button("theme", "Switch between light and dark", "theme", "icon"),
    ]
    tabs = html.Nav(
        [button(f"view:{name}", title, style="view-tab") for name, title in VIEWS.items()]
    )
    return html.Header([html.H1("Lorenz Lab"), tabs, html.Div(tools, className="tools")])
