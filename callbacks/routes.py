"""The plain HTTP routes beside Dash's: the health check and Plotly's script."""

import logging
from importlib.resources import files

import flask

from callbacks.compression import compress_once
from layouts.page import PLOTLY_SCRIPT
from lorenz_core import Experiment, run

log = logging.getLogger("lorenz")

_PLOTLY = files("plotly") / "package_data" / "plotly.min.js"
_YEAR_SECONDS = 365 * 86400


def add_routes(server: flask.Flask) -> None:
    server.add_url_rule("/healthz", "health", _health)
    server.add_url_rule(f"/{PLOTLY_SCRIPT}", "plotly", _plotly)
    compress_once(_PLOTLY.read_bytes())  # This happens before the fork, so that nobody waits.


def _health() -> flask.Response:
    try:
        run(Experiment())  # This is the opening run, whose kernels are the first to be ready.
    except Exception:
        log.exception("the health check could not compute")
        return flask.Response("Cannot compute; see the log.", 503, mimetype="text/plain")
    return flask.Response("OK", mimetype="text/plain", headers={"Cache-Control": "no-store"})


def _plotly() -> flask.Response:
    return flask.send_file(str(_PLOTLY), "text/javascript", max_age=_YEAR_SECONDS)
