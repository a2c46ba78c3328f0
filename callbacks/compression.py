"""Compresses responses with gzip: static ones once and thoroughly, and the rest quickly."""

import gzip
import threading
import zlib

import flask

_STATIC_PATHS = ("/vendor/", "/assets/", "/_dash-component-suites/", "/_dash-layout", "/_dash-dep")
_MIN_BYTES = 1000
_GZIP_WINDOW_BITS = 31  # This asks zlib for its largest window and for gzip's header.

_compressed: dict[tuple[int, int], bytes] = {}
_compressed_lock = threading.Lock()


def add_compression(server: flask.Flask) -> None:
    server.after_request(_compress_response)


def compress_once(content: bytes) -> bytes:
    """Compress static content and remember it, as a class makes thirty first visits at a time."""
    key = (len(content), zlib.crc32(content))
    with _compressed_lock:
        if key not in _compressed:
            _compressed[key] = gzip.compress(content, compresslevel=9)
        return _compressed[key]


def _compress_response(response: flask.Response) -> flask.Response:
    request = flask.request
    if response.status_code != 200 or not request.accept_encodings["gzip"]:
        return response
    response.direct_passthrough = False
    content = response.get_data()
    if len(content) < _MIN_BYTES:
        return response
    is_static = request.method == "GET" and request.path.startswith(_STATIC_PATHS)
    response.set_data(compress_once(content) if is_static else _compress_quickly(content))
    response.headers.update({"Content-Encoding": "gzip", "Vary": "Accept-Encoding"})
    return response


def _compress_quickly(content: bytes) -> bytes:
    if b'"reasons"' in content:  # A map's sentences repeat themselves, so a search pays.
        return _gzip(content, level=1, strategy=zlib.Z_DEFAULT_STRATEGY)
    if b'"sketch"' in content:  # A sketch is so short that a closer search takes a millisecond.
        return _gzip(content, level=6, strategy=zlib.Z_FILTERED)
    # Anything else is mostly arrays in base64, in which a search finds next to nothing.
    return _gzip(content, level=1, strategy=zlib.Z_RLE)


def _gzip(content: bytes, *, level: int, strategy: int) -> bytes:
    compressor = zlib.compressobj(level, wbits=_GZIP_WINDOW_BITS, strategy=strategy)
    return compressor.compress(content) + compressor.flush()
