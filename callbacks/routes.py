"""Plain HTTP routes beside Dash's: the health check and Plotly's script."""

import logging
from importlib.resources import files

import flask

from lorenz_core import Experiment, run

log = logging.getLogger("lorenz")

PLOTLY_SCRIPT = "vendor/plotly.min.js"


def _health() -> flask.Response:
    try:
        run(Experiment(t_end=0.1))
    except Exception:
        log.exception("the health check could not compute")
        return flask.Response("Cannot compute; see the log.", 503, mimetype="text/plain")
    return flask.Response("OK", mimetype="text/plain", headers={"Cache-Control": "no-store"})


def _plotly() -> flask.Response:
    path = str(files("plotly") / "package_data" / "plotly.min.js")
    return flask.send_file(path, "text/javascript", max_age=365 * 86400)


def add_routes(server: flask.Flask, prefix: str) -> None:
    for path in {"/healthz", f"{prefix}healthz"}:
        server.add_url_rule(path, "health", _health)
    server.add_url_rule(prefix + PLOTLY_SCRIPT, "plotly", _plotly)
