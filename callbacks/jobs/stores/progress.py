"""The progress and partial results of running jobs, on their way to the pages that wait.

A partial result is a numbered list of pieces, and each page is sent each piece once. A job's
progress names its attempt under "run", and counts that attempt's pieces under "pieces".
"""

from callbacks.jobs.stores.store import Store
from layouts.shared.arrays import Json

_PROGRESS_SECONDS = 60
_PIECE_SECONDS = 1800


class ProgressStore:
    def __init__(self, store: Store) -> None:
        self._store = store

    def get(self, key: str) -> Json:
        return self._store.get(f"progress:{key}") or {}

    def put(self, key: str, progress: Json) -> None:
        self._store.put(f"progress:{key}", progress, _PROGRESS_SECONDS)

    def delete(self, key: str) -> None:
        self._store.delete(f"progress:{key}")

    def put_piece(self, attempt: str, number: int, piece: Json) -> None:
        self._store.put(f"piece:{attempt}:{number}", piece, _PIECE_SECONDS)

    def delete_pieces(self, attempt: str, count: int) -> None:
        for number in range(count):
            self._store.delete(f"piece:{attempt}:{number}")

    def has_unsent_pieces(self, progress: Json, page: str) -> bool:
        return bool(self._unsent_numbers(progress, page))

    def take_unsent_pieces(self, progress: Json, page: str) -> list[Json]:
        """Return the pieces that a page has not been sent, and record them as sent."""
        numbers = self._unsent_numbers(progress, page)
        if not numbers:
            return []
        attempt = progress["run"]
        self._store.put(f"sent:{attempt}:{page}", progress["pieces"], _PIECE_SECONDS)
        pieces = [self._store.get(f"piece:{attempt}:{number}") for number in numbers]
        return [piece for piece in pieces if piece]

    def _unsent_numbers(self, progress: Json, page: str) -> range:
        count = progress.get("pieces", 0)
        if count == 0:
            return range(0)
        sent = self._store.get(f"sent:{progress['run']}:{page}") or 0
        return range(sent, count)
