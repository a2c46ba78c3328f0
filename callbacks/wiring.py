"""Makes each task a Dash background callback. The page's `channel.js` calls them."""

from dash import Dash, Input, Output

from callbacks import exports, fits, lab, lessons, mystery, sweeps, systems

_TASKS = (
    lab.RUN,
    lab.ZOOM,
    lab.PIN,
    lab.REMEDIES,
    lab.SWITCH,
    lab.DIAGNOSTICS,
    lab.COMPARISON,
    systems.SYSTEM,
    fits.FIT,
    lessons.MARK,
    mystery.MYSTERY,
    exports.EXPORT,
    sweeps.SWEEP,
    sweeps.TABLE,
)
TASKS = {task.name: task for task in _TASKS}

_POLL_MS = 5  # A poll waits on the server, so the browser need not wait as well.


def wire(app: Dash) -> None:
    for name, task in TASKS.items():
        register = app.callback(
            Output(f"{name}-reply", "data"),
            Input(f"{name}-request", "data"),
            progress=[Output(f"{name}-progress", "data")],
            background=True,
            interval=_POLL_MS,
            prevent_initial_call=True,
        )
        register(task.compute)
