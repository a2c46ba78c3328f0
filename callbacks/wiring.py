"""Connects the page's components to the browser's scripts, and those to background jobs."""

from dash import ALL, ClientsideFunction, Dash, Input, Output

from callbacks import exports, fits, lab, mystery, sweeps
from callbacks.jobs.manager import JobManager

TASKS = {
    task.name: task
    for task in (
        lab.RUN,
        lab.ZOOM,
        lab.PIN,
        lab.DIAGNOSTICS,
        lab.COMPARISON,
        fits.FIT,
        mystery.MYSTERY,
        exports.EXPORT,
        sweeps.SWEEP,
        sweeps.TABLE,
    )
}

_POLL_MS = 5  # a poll waits on the server, so there is no need to wait here too


def _to_browser(app: Dash, function: str, source: Input) -> None:
    app.clientside_callback(
        ClientsideFunction("lorenz", function), source, prevent_initial_call=function != "start"
    )


def wire(app: Dash, manager: JobManager) -> None:
    _to_browser(app, "start", Input("config", "data"))
    _to_browser(app, "input", Input({"input": ALL, "name": ALL}, "value"))
    _to_browser(app, "input", Input({"switch": ALL}, "checked"))
    for name, task in TASKS.items():
        manager.offer(task)
        app.callback(
            Output(f"{name}-reply", "data"),
            Input(f"{name}-request", "data"),
            progress=[Output(f"{name}-progress", "data")],
            background=True,
            interval=_POLL_MS,
            prevent_initial_call=True,
        )(task.compute)
        _to_browser(app, "reply", Input(f"{name}-reply", "data"))
        _to_browser(app, "progress", Input(f"{name}-progress", "data"))
