"""Plain HTTP routes beside Dash's: the health check and Plotly's script."""

import gzip
import logging
import threading
import zlib
from importlib.resources import files

import flask

from layouts.page import PLOTLY_SCRIPT
from lorenz_core import Experiment, run

log = logging.getLogger("lorenz")

_PLOTLY = files("plotly") / "package_data" / "plotly.min.js"
_FIXED = ("/vendor/", "/assets/", "/_dash-component-suites/", "/_dash-layout", "/_dash-dep")
_WORTH_PACKING = 1000
_PACKED: dict[tuple[int, int], bytes] = {}
_PACKING = threading.Lock()


def _health() -> flask.Response:
    try:
        run(Experiment())  # the opening run, whose kernels are the first to be ready
    except Exception:
        log.exception("the health check could not compute")
        return flask.Response("Cannot compute; see the log.", 503, mimetype="text/plain")
    return flask.Response("OK", mimetype="text/plain", headers={"Cache-Control": "no-store"})


def _plotly() -> flask.Response:
    return flask.send_file(str(_PLOTLY), "text/javascript", max_age=365 * 86400)


def _packed_once(content: bytes) -> bytes:
    with _PACKING:
        if (key := (len(content), zlib.crc32(content))) not in _PACKED:
            _PACKED[key] = gzip.compress(content, 9)
        return _PACKED[key]


def _compressed(response: flask.Response) -> flask.Response:
    """What never changes is packed once, as a class makes thirty first visits at a time."""
    request = flask.request
    if response.status_code != 200 or not request.accept_encodings["gzip"]:
        return response
    response.direct_passthrough = False
    if len(content := response.get_data()) < _WORTH_PACKING:
        return response
    fixed = request.method == "GET" and request.path.startswith(_FIXED)
    response.set_data(_packed_once(content) if fixed else _packed_quickly(content))
    response.headers.update({"Content-Encoding": "gzip", "Vary": "Accept-Encoding"})
    return response


def _packed_quickly(content: bytes) -> bytes:
    """Base64 arrays hardly repeat themselves, so only other text is worth a search."""
    level, strategy = 1, zlib.Z_RLE
    if b'"reasons"' in content:  # a map's sentences
        strategy = zlib.Z_DEFAULT_STRATEGY
    elif b'"sketch"' in content:  # short, so that a closer search takes a millisecond
        level, strategy = 6, zlib.Z_FILTERED
    packer = zlib.compressobj(level, wbits=31, strategy=strategy)
    return packer.compress(content) + packer.flush()


def add_routes(server: flask.Flask) -> None:
    server.add_url_rule("/healthz", "health", _health)
    server.add_url_rule(f"/{PLOTLY_SCRIPT}", "plotly", _plotly)
    server.after_request(_compressed)
    _packed_once(_PLOTLY.read_bytes())  # before the fork, and before anybody waits
