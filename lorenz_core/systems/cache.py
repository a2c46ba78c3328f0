"""The systems that a process has read, kept within a bound on their bytes."""

import threading
from collections import OrderedDict
from collections.abc import Callable
from typing import Generic, Protocol, TypeVar
from weakref import WeakValueDictionary


class _Sized(Protocol):
    @property
    def nbytes(self) -> int: ...


Entry = TypeVar("Entry", bound=_Sized)


class SystemCache(Generic[Entry]):
    """Drops the least recently used. An entry grows as code is compiled for it, so it is weighed
    afresh at each trim. One that was dropped is still found for as long as it is in use."""

    def __init__(self, most_bytes: float) -> None:
        self.most_bytes = most_bytes
        self._recent: OrderedDict[str, Entry] = OrderedDict()
        self._in_use: WeakValueDictionary[str, Entry] = WeakValueDictionary()
        self._lock = threading.RLock()

    def get(self, text: str, read: Callable[[str], Entry]) -> Entry:
        entry = self._in_use.get(text)
        if entry is None:
            entry = read(text)  # outside the lock, as a long text takes a while
        with self._lock:
            entry = self._in_use.setdefault(text, entry)
            is_new = text not in self._recent
            self._recent[text] = entry
            self._recent.move_to_end(text)
        if is_new:
            self.trim()
        return entry

    def trim(self) -> int:
        """Drop what is over the bound, but never the latest. Returns the bytes that are left."""
        dropped = []  # freeing code waits for LLVM, so that happens after the lock is released
        with self._lock:
            total = sum(entry.nbytes for entry in self._recent.values())
            while total > self.most_bytes and len(self._recent) > 1:
                _, oldest = self._recent.popitem(last=False)
                total -= oldest.nbytes
                dropped.append(oldest)
        return total
