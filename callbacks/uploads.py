"""The routes that take a user's files."""

import contextlib
import io

import flask

from callbacks.config import Config
from callbacks.jobs.scheduler.worker import Worker
from callbacks.jobs.stores.uploads import CHUNK, NoRoom, keep
from lorenz_core import SettingsError
from lorenz_core.data.reading.table import too_large
from lorenz_core.support.errors import OVER_LIMIT
from lorenz_core.twin.description import settings_files


def _body(limit: int) -> io.BufferedIOBase:
    flask.request.max_content_length = limit
    if (flask.request.content_length or 0) > limit:
        raise too_large("The file is", limit)
    return io.BufferedReader(flask.request.stream)  # type: ignore[type-var]


def add_upload_routes(server: flask.Flask, worker: Worker, config: Config) -> None:
    @server.errorhandler(SettingsError)
    def refuse(error: SettingsError) -> tuple[dict[str, str], int]:
        large = isinstance(error, NoRoom) or OVER_LIMIT in error.codes.values()
        return {"problem": str(error)}, 413 if large else 400

    @server.post("/upload")
    def upload() -> dict[str, str]:
        worker.watch()  # which deletes it in time
        body = _body(config.upload_mb * 1_000_000)
        try:
            return {"token": keep(worker.board, config, flask.g.visitor, body.read)}
        except NoRoom:
            with contextlib.suppress(OSError):  # a browser hears no answer until it has sent all
                while body.read(CHUNK):
                    pass
            raise

    @server.post("/settings")
    def settings() -> dict[str, object]:
        """The sections of a settings file, read as `--settings` reads it."""
        return settings_files.for_page(settings_files.load(_body(settings_files.MAX_BYTES).read()))
