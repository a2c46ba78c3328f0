"""Users' files, kept for an hour under a key that only the browser that sent them can name.

A file is stored in chunks as it arrives, so that a slow upload holds neither memory nor a lock.
Nothing is ever evicted to make room for it: a file that does not fit is refused.
"""

import hashlib
import io
import secrets
import time
from collections.abc import Callable, Iterable

from callbacks.config import Config
from callbacks.jobs.stores.job_store import JobStore
from callbacks.jobs.stores.quota import Quota
from callbacks.jobs.stores.stored_names import UPLOAD_QUOTA
from lorenz_core import SettingsError
from lorenz_core.data.reading.formats import reading_megabytes

KEEP_SECONDS = 3600

_CHUNK_SECONDS = KEEP_SECONDS + 900  # The first chunk must still be there an hour after the last.
_SMALLEST_RESERVATION = 100_000  # Each file counts as this many bytes, which bounds their number.


class NoRoom(SettingsError):
    """The store cannot keep a file."""


def upload_key(visitor: str, token: object) -> str:
    return hashlib.sha256(f"{visitor} {token}".encode("utf-8", "replace")).hexdigest()


def save_upload(store: JobStore, config: Config, visitor: str, chunks: Iterable[bytes]) -> str:
    """Store a file, and return the token by which its visitor can name it."""
    token = secrets.token_urlsafe(16)
    key = upload_key(visitor, token)
    quota = _quota(store)
    quota.release(key)  # This write finds out which back end works, and so what its capacity is.
    chunk_keys: list[str] = []
    first_chunk = b""
    size = 0
    try:
        for number, chunk in enumerate(chunks):
            if number == 0:
                first_chunk = chunk
            size += len(chunk)
            limit = _capacity(store, config)
            if not quota.reserve(key, max(size, _SMALLEST_RESERVATION), limit=limit):
                raise _too_large(limit) if size > limit else _store_is_full()
            chunk_key = _chunk_key(key, number)
            store.uploads.put_bytes(chunk_key, chunk, _CHUNK_SECONDS)
            chunk_keys.append(chunk_key)
        manifest = {
            "chunks": len(chunk_keys),
            "until": time.time() + KEEP_SECONDS,
            "megabytes": reading_megabytes(first_chunk, size),
        }
        store.uploads.put(key, manifest, KEEP_SECONDS)
        # A Redis that is set to evict any key may have dropped a chunk already.
        if not all(store.uploads.get_bytes(chunk_key) for chunk_key in chunk_keys):
            raise _store_is_full()
    except BaseException:
        for written in (key, *chunk_keys):
            store.uploads.delete(written)
        quota.release(key)
        raise
    return token


def load_upload(store: JobStore, key: str, reserve: Callable[[float], None]) -> bytes:
    """Return a file. `reserve` is first told how many megabytes it may take to read it."""
    manifest = store.uploads.get(key)
    if not manifest or manifest["until"] < time.time():
        raise _expired()
    reserve(manifest["megabytes"])
    content = io.BytesIO()
    for number in range(manifest["chunks"]):
        chunk = store.uploads.get_bytes(_chunk_key(key, number))
        if chunk is None:
            raise _expired()
        content.write(chunk)
    return content.getvalue()


def _chunk_key(key: str, number: int) -> str:
    return f"{key}:{number}"


def _quota(store: JobStore) -> Quota:
    return Quota(
        name=UPLOAD_QUOTA,
        store=store.uploads,
        lock_store=store.leases,
        is_alive=lambda _key, age: age < KEEP_SECONDS,
    )


def _capacity(store: JobStore, config: Config) -> float:
    """Return the bytes that all uploads together may take."""
    megabytes = max(config.cache_mb, 3 * config.upload_mb)
    return min(megabytes * 1e6, store.uploads.capacity())


def _expired() -> SettingsError:
    problem = "That upload has expired, or was made in another browser. Choose the file again."
    return SettingsError({"upload": problem})


def _too_large(limit: float) -> NoRoom:
    problem = f"The file is more than the {limit / 1e6:.0f} MB that this server can keep."
    return NoRoom({"file": problem})


def _store_is_full() -> NoRoom:
    advice = "Each is kept for an hour: try again later, or send a smaller file."
    return NoRoom({"file": f"The server has no room for this file beside the others. {advice}"})
