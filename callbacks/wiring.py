"""Makes each task a Dash background callback. The page's `channel.js` calls them."""

from dash import Dash, Input, Output

from callbacks import exports, fits, lab, mystery, sweeps, systems
from callbacks.jobs.dash_adapter.manager import JobManager

TASKS = {
    task.name: task
    for task in (
        lab.RUN,
        lab.ZOOM,
        lab.PIN,
        lab.REMEDIES,
        lab.SWITCH,
        lab.DIAGNOSTICS,
        lab.COMPARISON,
        systems.SYSTEM,
        fits.FIT,
        mystery.MYSTERY,
        exports.EXPORT,
        sweeps.SWEEP,
        sweeps.TABLE,
    )
}

_POLL_MS = 5  # a poll waits on the server, so there is no need to wait here too


def wire(app: Dash, manager: JobManager) -> None:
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
