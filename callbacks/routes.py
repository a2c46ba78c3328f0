"""Plain HTTP routes beside Dash's: the health check and Plotly's script."""

import gzip
import logging
import threading
import zlib
from importlib.resources import files

import flask

from lorenz_core import Experiment, run

log = logging.getLogger("lorenz")

PLOTLY_SCRIPT = "vendor/plotly.min.js"

_PACKED: dict[tuple[int, int], bytes] = {}
_PACKING = threading.Lock()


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


def _compressed(response: flask.Response) -> flask.Response:
    """The libraries' scripts are most of a first visit, and a class makes thirty at once."""
    request = flask.request
    library = request.path.startswith(("/vendor/", "/_dash-component-suites/"))
    if not library or response.status_code != 200 or not request.accept_encodings["gzip"]:
        return response
    response.direct_passthrough = False
    content = response.get_data()
    with _PACKING:
        if (key := (len(content), zlib.crc32(content))) not in _PACKED:
            _PACKED[key] = gzip.compress(content, 6)
    response.set_data(_PACKED[key])
    response.headers.update({"Content-Encoding": "gzip", "Vary": "Accept-Encoding"})
    return response


def add_routes(server: flask.Flask) -> None:
    server.add_url_rule("/healthz", "health", _health)
    server.add_url_rule(f"/{PLOTLY_SCRIPT}", "plotly", _plotly)
    server.after_request(_compressed)
