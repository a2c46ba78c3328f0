"""flask-caching's file-system back end, made private, bounded in bytes and quick to fail."""

import contextlib
import os
import struct
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from flask_caching.backends import FileSystemCache

_STALE_SECONDS = 60


class DiskCache(FileSystemCache):
    """Raises `OSError` when the folder cannot be written, and makes it again if it is gone."""

    def __init__(self, folder: Path, max_bytes: int) -> None:
        self._folder, self._max_bytes = folder, max_bytes
        self._written, self._swept = max_bytes, 0.0
        with contextlib.suppress(OSError):
            self._make_folder()
        super().__init__(os.curdir, threshold=0)  # the base class would fail on a bad folder
        self._path = str(folder)

    def _make_folder(self) -> None:
        self._folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        if self._is_ours():
            self._folder.chmod(self._folder.stat().st_mode & 0o700)

    def _is_ours(self) -> bool:
        return not hasattr(os, "geteuid") or self._folder.stat().st_uid == os.geteuid()

    def _read(self, path: str) -> tuple[bool, bytes]:
        """Whether an entry is still live, and its bytes."""
        content = Path(path).read_bytes()
        expires = struct.unpack("d", content[:8])[0] if len(content) >= 8 else 0.0
        return expires > time.time(), content[8:]

    def get(self, key: str) -> bytes | None:
        """Values are bytes, so nothing that is read is ever unpickled."""
        path = self._get_filename(key)
        try:
            live, content = self._read(path)
        except OSError:
            return None
        with contextlib.suppress(OSError):
            os.utime(path)  # eviction spares what is in use
        return content if live else None

    def _write(self, value: bytes, timeout: Any, place: Callable[[str], None]) -> None:
        if not self._folder.is_dir():
            self._make_folder()
        if not self._is_ours():
            raise PermissionError(f"{self._folder} belongs to another user")
        self._evict(len(value))
        handle, draft = tempfile.mkstemp(self._fs_transaction_suffix, dir=self._folder)
        try:
            with os.fdopen(handle, "wb") as file:
                file.write(struct.pack("d", time.time() + timeout) + value)
            place(draft)
        finally:
            with contextlib.suppress(FileNotFoundError):
                os.unlink(draft)

    def set(self, key: str, value: Any, timeout: Any = None, mgmt_element: bool = False) -> bool:
        self._write(value, timeout, lambda draft: os.replace(draft, self._get_filename(key)))
        return True

    def add(self, key: str, value: Any, timeout: Any = None) -> bool:
        """Set an entry unless a live one exists. Among processes, one alone succeeds."""
        path = self._get_filename(key)
        with contextlib.suppress(FileNotFoundError):
            if self._read(path)[0]:
                return False
            os.unlink(path)
        try:
            self._write(value, timeout, lambda draft: os.link(draft, path))
        except FileExistsError:
            return False
        return True

    def delete(self, key: str, mgmt_element: bool = False) -> bool:
        with contextlib.suppress(FileNotFoundError):
            os.unlink(self._get_filename(key))
        return True

    def _evict(self, incoming: int) -> None:
        """Drop what has expired, then the least recently used, down to 80% of the bound."""
        self._written += max(incoming, 4096)
        if self._written > self._max_bytes / 20 or time.time() - self._swept > _STALE_SECONDS:
            self.sweep(self._max_bytes * 0.8 - incoming)

    def sweep(self, room: float | None = None) -> None:
        self._written, self._swept = 0, time.time()
        kept = []
        for path in self._folder.glob("*"):
            with contextlib.suppress(OSError, struct.error):
                status = path.stat()
                if path.name.endswith(self._fs_transaction_suffix):
                    expires = status.st_mtime + _STALE_SECONDS
                else:
                    with path.open("rb") as file:
                        expires = struct.unpack("d", file.read(8).ljust(8, b"\0"))[0]
                if not expires > self._swept:
                    path.unlink()
                elif not path.name.endswith(self._fs_transaction_suffix):
                    kept.append((status.st_mtime, max(status.st_size, 4096), path))
        room = self._max_bytes if room is None else room
        for _, size, path in sorted(kept, reverse=True):
            room -= size
            if room < 0:
                path.unlink(missing_ok=True)
