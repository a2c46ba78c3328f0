"""Users' files: kept for an hour, under a key that only the browser that sent them can name."""

import hashlib
import secrets
import threading

import flask

from callbacks.config import Config
from callbacks.jobs.board import Board
from lorenz_core import SettingsError, stored
from lorenz_core.data.table import too_large

KEEP_SECONDS = 3600

_ARRIVING = threading.BoundedSemaphore(4)  # each is held in memory on its way to the store


def upload_key(visitor: str, token: object) -> str:
    return hashlib.sha256(f"{visitor} {token}".encode("utf-8", "replace")).hexdigest()


def _body(limit: int) -> bytes:
    flask.request.max_content_length = limit
    if (flask.request.content_length or 0) > limit:
        raise too_large("The file is", limit)
    return flask.request.get_data(cache=False)


def add_upload_routes(server: flask.Flask, board: Board, config: Config) -> None:
    @server.errorhandler(SettingsError)
    def refuse(error: SettingsError) -> tuple[dict[str, str], int]:
        return {"problem": str(error)}, 413 if "the limit" in str(error) else 400

    @server.post("/upload")
    def upload() -> tuple[dict[str, str], int]:
        if not _ARRIVING.acquire(timeout=20):
            return {"problem": "The server is busy with other uploads. Try again in a moment."}, 503
        try:
            token, content = secrets.token_urlsafe(16), _body(config.upload_mb * 1_000_000)
            board.uploads.put_bytes(upload_key(flask.g.visitor, token), content, KEEP_SECONDS)
        finally:
            _ARRIVING.release()
        return {"token": token}, 200

    @server.post("/settings")
    def settings() -> dict[str, object]:
        """The sections of a settings file, read as `--settings` reads it."""
        return stored.for_page(stored.load(_body(stored.MAX_BYTES)))
