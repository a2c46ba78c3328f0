"""A lock that works across processes and machines."""

import secrets
import time
from typing import Self

from callbacks.jobs.stores.store import Store
from callbacks.jobs.stores.stored_names import LOCK_PREFIX

_EXPIRY_SECONDS = 2
_MARGIN_SECONDS = 0.5  # This is enough for one write to land before the lock expires.
_RETRY_SECONDS = 0.003


class Lock:
    """A lock for a `with` block. It expires, so that a holder that is killed blocks nobody.

    A slow holder can therefore lose it, and must ask `is_still_held` before it writes.
    """

    def __init__(self, store: Store, name: str) -> None:
        self._store = store
        self._key = f"{LOCK_PREFIX}:{name}"
        self._token = secrets.token_hex(8)
        self._safe_until = 0.0

    def __enter__(self) -> Self:
        while True:
            self._safe_until = time.monotonic() + _EXPIRY_SECONDS - _MARGIN_SECONDS
            if self._store.put_if_absent(self._key, self._token, _EXPIRY_SECONDS):
                return self
            time.sleep(_RETRY_SECONDS)

    def __exit__(self, *_: object) -> None:
        if self.is_still_held():
            self._store.delete(self._key)

    def is_still_held(self) -> bool:
        is_ours = self._store.get(self._key) == self._token
        return is_ours and time.monotonic() < self._safe_until
