"""The routes that take a user's files."""

import contextlib
import io
from collections.abc import Iterator

import flask

from callbacks.config import Config
from callbacks.jobs.scheduler.worker import Worker
from callbacks.jobs.stores.uploads import NoRoom, save_upload
from lorenz_core import SettingsError
from lorenz_core.data.reading.table import too_large
from lorenz_core.support.errors import OVER_LIMIT
from lorenz_core.twin.description import settings_files

_CHUNK_BYTES = 1_000_000


def add_upload_routes(server: flask.Flask, worker: Worker, config: Config) -> None:
    @server.errorhandler(SettingsError)
    def refuse(error: SettingsError) -> tuple[dict[str, str], int]:
        is_too_large = isinstance(error, NoRoom) or OVER_LIMIT in error.codes.values()
        status = 413 if is_too_large else 400
        return {"problem": str(error)}, status

    @server.post("/upload")
    def upload() -> dict[str, str]:
        """Store a data file, and return the token that names it."""
        worker.start_housekeeping()  # That is what deletes the file when it expires.
        body = _request_body(max_bytes=config.upload_mb * 1_000_000)
        try:
            token = save_upload(worker.store, config, flask.g.visitor, _chunks(body))
        except NoRoom:
            _discard(body)  # A browser hears no answer until it has sent everything.
            raise
        return {"token": token}

    @server.post("/settings")
    def settings() -> dict[str, object]:
        """Return the sections of a settings file, read as `--settings` reads it."""
        content = _request_body(max_bytes=settings_files.MAX_BYTES).read()
        return settings_files.for_page(settings_files.load(content))


def _request_body(max_bytes: int) -> io.BufferedIOBase:
    flask.request.max_content_length = max_bytes
    declared_bytes = flask.request.content_length or 0
    if declared_bytes > max_bytes:
        raise too_large("The file is", max_bytes)
    return io.BufferedReader(flask.request.stream)  # type: ignore[type-var]


def _chunks(body: io.BufferedIOBase) -> Iterator[bytes]:
    return iter(lambda: body.read(_CHUNK_BYTES), b"")


def _discard(body: io.BufferedIOBase) -> None:
    with contextlib.suppress(OSError):
        for _ in _chunks(body):
            pass
