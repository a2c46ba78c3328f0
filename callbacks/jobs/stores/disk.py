"""flask-caching's file-system back end, made private, bounded in bytes and quick to fail.

It touches only files that it wrote, which it knows by their names.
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
from typing import Any

from flask_caching.backends import FileSystemCache

_STALE_SECONDS = 60
_ENTRY, _DRAFT = ".lorenz-cache", ".lorenz-draft"
_UNMARKED = re.compile("[0-9a-f]{64}")  # as release 4151cee names its entries
_LONGEST_SECONDS = 31 * 86400
_PAUSES = (0.001, 0.004, 0.016, 0.064, 0.25)


def _patiently(operation: Callable[..., Any], *arguments: Any) -> Any:
    """Windows refuses to replace or delete a file for as long as another process reads it."""
    for pause in _PAUSES if sys.platform == "win32" else _PAUSES[:2]:
        with contextlib.suppress(PermissionError):
            return operation(*arguments)
        time.sleep(pause)
    return operation(*arguments)


def _expiry(content: bytes) -> float:
    return float(struct.unpack("d", content[:8].ljust(8, b"\0"))[0])


def _own_expiry(path: Path, modified: float) -> float | None:
    """None for a file that is not the cache's."""
    if path.suffix == _DRAFT:
        return modified + _STALE_SECONDS
    if path.is_symlink() or not _UNMARKED.fullmatch(path.name.removesuffix(_ENTRY)):
        return None
    with path.open("rb") as file:
        expires = _expiry(file.read(8))
    return expires if path.suffix or abs(expires - modified) < _LONGEST_SECONDS else None


class DiskCache(FileSystemCache):
    """Raises `OSError` when the folder cannot be written, and makes it when it is missing."""

    name = "disk"

    def __init__(self, folder: Path, max_bytes: float = math.inf) -> None:
        self._folder, self._max_bytes = folder, max_bytes
        self._written, self._swept = 0, 0.0
        super().__init__(os.curdir, threshold=0)  # the base class would fail on a bad folder
        self._path = str(folder)

    def _get_filename(self, key: Any) -> str:
        return f"{super()._get_filename(key)}{_ENTRY}"

    def get(self, key: str) -> bytes | None:
        """Values are bytes, so nothing that is read is ever unpickled."""
        try:
            with _patiently(open, path := self._get_filename(key), "rb") as file:
                content: bytes = file.read()
        except OSError:
            return None
        with contextlib.suppress(OSError):
            os.utime(path)  # eviction spares what is in use
        return content[8:] if _expiry(content) > time.time() else None

    def _write(self, key: str, value: bytes, timeout: Any, place: Callable[..., None]) -> None:
        if not self._folder.is_dir():
            self._folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        if hasattr(os, "geteuid") and self._folder.stat().st_uid != os.geteuid():
            raise PermissionError(f"{self._folder} belongs to another user")
        self._evict(len(value))
        handle, draft = tempfile.mkstemp(_DRAFT, dir=self._folder)
        try:
            with os.fdopen(handle, "wb") as file:
                file.write(struct.pack("d", time.time() + timeout) + value)
            _patiently(place, draft, self._get_filename(key))
        finally:
            with contextlib.suppress(FileNotFoundError):
                os.unlink(draft)

    def set(self, key: str, value: Any, timeout: Any = None, mgmt_element: bool = False) -> bool:
        self._write(key, value, timeout, os.replace)
        return True

    def add(self, key: str, value: Any, timeout: Any = None) -> bool:
        """Set an entry unless a live one exists. Among processes, one alone succeeds."""
        with contextlib.suppress(FileNotFoundError):
            if _expiry(_patiently(Path(self._get_filename(key)).read_bytes)) > time.time():
                return False
            self.delete(key)
        try:
            self._write(key, value, timeout, os.link)
        except FileExistsError:
            return False
        return True

    def delete(self, key: str, mgmt_element: bool = False) -> bool:
        with contextlib.suppress(FileNotFoundError):
            _patiently(os.unlink, self._get_filename(key))
        return True

    def room(self) -> float:
        return self._max_bytes

    def _evict(self, incoming: int) -> None:
        """Drop what has expired, then the least recently used, down to 80% of the bound."""
        self._written += max(incoming, 4096)
        if self._written > self._max_bytes / 20 or time.time() - self._swept > _STALE_SECONDS:
            self.sweep(self._max_bytes * 0.8 - incoming)

    def sweep(self, room: float = math.inf) -> None:
        self._written, self._swept = self._written * math.isinf(room), time.time()
        kept = []
        for path in self._folder.glob("*"):
            with contextlib.suppress(OSError):
                status = path.stat()
                if (expires := _own_expiry(path, status.st_mtime)) is None:
                    continue
                if not expires > self._swept:
                    path.unlink()
                elif path.suffix != _DRAFT:
                    kept.append((status.st_mtime, max(status.st_size, 4096), path))
        for _, size, path in sorted(kept, reverse=True):
            room -= size
            if room < 0:
                with contextlib.suppress(OSError):
                    path.unlink()
