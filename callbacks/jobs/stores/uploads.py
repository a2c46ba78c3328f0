"""Users' files: kept for an hour, under a key that only the browser that sent them can name.

A file is stored in chunks as it arrives, so that a slow one holds neither memory nor a turn.
Nothing is ever evicted for it: what does not fit is refused.
"""

import hashlib
import io
import secrets
import time
from collections.abc import Callable

from callbacks.config import Config
from callbacks.jobs.stores.job_store import Board
from callbacks.jobs.stores.quota import Ledger
from lorenz_core import SettingsError
from lorenz_core.data.reading.formats import reading_megabytes

KEEP_SECONDS = 3600
CHUNK = 1_000_000

_SMALLEST_SHARE = 100_000  # bounds the number of uploads
_SPARE_SECONDS = 900  # for the first chunk to outlast the last


class NoRoom(SettingsError):
    pass


def upload_key(visitor: str, token: object) -> str:
    return hashlib.sha256(f"{visitor} {token}".encode("utf-8", "replace")).hexdigest()


def _gone() -> SettingsError:
    text = "That upload has expired, or was made in another browser. Choose the file again."
    return SettingsError({"upload": text})


def _no_room(size: int, room: float) -> NoRoom:
    if size > room:
        return NoRoom(
            {"file": f"The file is more than the {room / 1e6:.0f} MB that this server can keep."}
        )
    cure = "Each is kept for an hour: try again later, or send a smaller file."
    return NoRoom({"file": f"The server has no room for this file beside the others. {cure}"})


def keep(board: Board, config: Config, visitor: str, read: Callable[[int], bytes]) -> str:
    """Store what `read` gives until it gives nothing, and return the file's token."""
    store, token = board.uploads, secrets.token_urlsafe(16)
    ledger = Ledger("ledger", board.notes, store, lambda _, age: age < KEEP_SECONDS)
    key, count, size, head = upload_key(visitor, token), 0, 0, b""
    ledger.take(key, 0)  # this finds out which back end is at work
    try:
        while chunk := read(CHUNK):
            size, head = size + len(chunk), head or chunk
            room = min(max(config.cache_mb, 3 * config.upload_mb) * 1e6, store.room())
            if not ledger.take(key, max(size, _SMALLEST_SHARE), room):
                raise _no_room(size, room)
            store.put_bytes(f"{key}:{count}", chunk, KEEP_SECONDS + _SPARE_SECONDS)
            count += 1
        facts = {"chunks": count, "until": time.time() + KEEP_SECONDS}
        store.put(key, facts | {"megabytes": reading_megabytes(head, size)}, KEEP_SECONDS)
        if not all(store.get_bytes(f"{key}:{number}") for number in range(count)):
            raise _no_room(0, 0)  # Redis is set to evict anything
    except BaseException:
        for name in (key, *(f"{key}:{number}" for number in range(count))):
            store.delete(name)
        ledger.take(key, 0)
        raise
    return token


def fetch(board: Board, key: str, reserve: Callable[[float], object]) -> bytes:
    """`reserve` is first told how many megabytes it may take to read the file."""
    facts, content = board.uploads.get(key), io.BytesIO()
    if not facts or facts["until"] < time.time():
        raise _gone()
    reserve(facts["megabytes"])
    for number in range(facts["chunks"]):
        if (chunk := board.uploads.get_bytes(f"{key}:{number}")) is None:
            raise _gone()
        content.write(chunk)
    return content.getvalue()
