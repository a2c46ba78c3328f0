"""flask-caching's file-system back end, made private, bounded in bytes and quick to fail.

An entry is a file that holds its time of expiry and then its value. The cache touches only files
that it wrote, which it knows by their names.
"""

import contextlib
import math
import os
import re
import struct
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from flask_caching.backends import FileSystemCache

_ENTRY_SUFFIX = ".lorenz-cache"
_DRAFT_SUFFIX = ".lorenz-draft"
_HASHED_KEY = re.compile("[0-9a-f]{64}")
_HEADER = struct.Struct("d")  # It holds the time of expiry, in seconds since the epoch.

_DRAFT_SECONDS = 60  # A draft that is older than this was left by a process that died.
_LONGEST_SECONDS = 31 * 86400  # No entry is kept for longer.
_BLOCK_BYTES = 4096  # The smallest file takes this much of the disk.

_EVICT_EVERY_SECONDS = 60
_EVICT_EVERY_SHARE = 0.05  # Eviction also runs when this share of the bound has been written.
_EVICT_TO_SHARE = 0.8

_RETRY_PAUSES = (0.001, 0.004, 0.016, 0.064, 0.25) if sys.platform == "win32" else (0.001, 0.004)


class _File(NamedTuple):
    last_used: float
    size: int
    path: Path


class DiskCache(FileSystemCache):
    """A `Backend` in a folder, which it makes if need be. A failed write raises `OSError`."""

    name = "disk"

    def __init__(self, folder: Path, max_bytes: float = math.inf) -> None:
        self._folder = folder
        self._max_bytes = max_bytes
        self._bytes_since_eviction = 0
        self._last_scan = 0.0
        super().__init__(os.curdir, threshold=0)  # The base class would fail on a bad folder.
        self._path = str(folder)

    def get(self, key: str) -> bytes | None:
        """Values are bytes, so nothing that is read is ever unpickled."""
        path = self._get_filename(key)
        try:
            content = _read(path)
        except OSError:
            return None
        with contextlib.suppress(OSError):
            os.utime(path)  # Eviction spares what was used recently.
        return content[_HEADER.size :] if _is_live(content) else None

    def set(self, key: str, value: Any, timeout: Any = None, mgmt_element: bool = False) -> bool:
        self._write(key, value, timeout, publish=os.replace)
        return True

    def add(self, key: str, value: Any, timeout: Any = None) -> bool:
        """Set an entry unless a live one exists. Of several processes, only one succeeds."""
        with contextlib.suppress(FileNotFoundError):
            content = _read(self._get_filename(key))
            if _is_live(content):
                return False
            self.delete(key)
        try:
            self._write(key, value, timeout, publish=os.link)
        except FileExistsError:
            return False
        return True

    def delete(self, key: str, mgmt_element: bool = False) -> bool:
        with contextlib.suppress(FileNotFoundError):
            _with_retries(os.unlink, self._get_filename(key))
        return True

    def delete_expired(self) -> None:
        self._shrink_to(math.inf)

    def capacity(self) -> float:
        return self._max_bytes

    def _get_filename(self, key: Any) -> str:
        return f"{super()._get_filename(key)}{_ENTRY_SUFFIX}"

    def _write(self, key: str, value: bytes, timeout: Any, publish: Callable[..., None]) -> None:
        """Write a draft, which `publish` then gives its final name in one atomic step."""
        self._prepare_folder()
        self._make_room(len(value))
        descriptor, draft = tempfile.mkstemp(_DRAFT_SUFFIX, dir=self._folder)
        try:
            with os.fdopen(descriptor, "wb") as file:
                file.write(_HEADER.pack(time.time() + timeout) + value)
            _with_retries(publish, draft, self._get_filename(key))
        finally:
            with contextlib.suppress(FileNotFoundError):
                os.unlink(draft)

    def _prepare_folder(self) -> None:
        if not self._folder.is_dir():
            self._folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        if hasattr(os, "geteuid") and self._folder.stat().st_uid != os.geteuid():
            raise PermissionError(f"{self._folder} belongs to another user")

    def _make_room(self, incoming_bytes: int) -> None:
        """Evict only now and then, because it takes a scan of the whole folder."""
        self._bytes_since_eviction += max(incoming_bytes, _BLOCK_BYTES)
        has_grown = self._bytes_since_eviction > self._max_bytes * _EVICT_EVERY_SHARE
        is_overdue = time.time() - self._last_scan > _EVICT_EVERY_SECONDS
        if has_grown or is_overdue:
            self._bytes_since_eviction = 0
            self._shrink_to(self._max_bytes * _EVICT_TO_SHARE - incoming_bytes)

    def _shrink_to(self, max_bytes: float) -> None:
        """Delete what has expired, and the least recently used entries beyond `max_bytes`."""
        self._last_scan = time.time()
        entries = self._scan(now=self._last_scan)
        total_bytes = 0
        for entry in sorted(entries, reverse=True):
            total_bytes += entry.size
            if total_bytes > max_bytes:
                with contextlib.suppress(OSError):
                    entry.path.unlink()

    def _scan(self, now: float) -> list[_File]:
        """Delete the files that have expired, and return the entries that remain."""
        entries = []
        for path in self._folder.glob("*"):
            with contextlib.suppress(OSError):
                status = path.stat()
                expires = _expiry_if_ours(path, status.st_mtime)
                if expires is None:
                    continue
                is_live = expires > now
                if not is_live:
                    path.unlink()
                elif path.suffix != _DRAFT_SUFFIX:
                    size = max(status.st_size, _BLOCK_BYTES)
                    entries.append(_File(status.st_mtime, size, path))
        return entries


def _with_retries(operation: Callable[..., Any], *arguments: Any) -> Any:
    """Windows refuses to replace or delete a file for as long as another process reads it."""
    for pause in _RETRY_PAUSES:
        with contextlib.suppress(PermissionError):
            return operation(*arguments)
        time.sleep(pause)
    return operation(*arguments)


def _read(path: str) -> bytes:
    content: bytes = _with_retries(Path(path).read_bytes)
    return content


def _expiry(content: bytes) -> float:
    header = content[: _HEADER.size].ljust(_HEADER.size, b"\0")
    (expires,) = _HEADER.unpack(header)
    return float(expires)


def _is_live(content: bytes) -> bool:
    return _expiry(content) > time.time()


def _expiry_if_ours(path: Path, modified: float) -> float | None:
    """Return when a file expires, or None if the cache did not write it."""
    if path.suffix == _DRAFT_SUFFIX:
        return modified + _DRAFT_SECONDS
    stem = path.name.removesuffix(_ENTRY_SUFFIX)
    if path.is_symlink() or not _HASHED_KEY.fullmatch(stem):
        return None
    with path.open("rb") as file:
        expires = _expiry(file.read(_HEADER.size))
    if path.suffix == _ENTRY_SUFFIX:
        return expires
    # Release 4151cee gave its entries no suffix. They are known by a plausible time of expiry.
    is_plausible = abs(expires - modified) < _LONGEST_SECONDS
    return expires if is_plausible else None
