"""Where jobs and the pages that wait for them leave word for each other.

Every note expires within seconds unless it is renewed. So a killed worker shows as a job
that is no longer `held`, and a closed page as a job that is no longer `wanted`.
"""

import socket
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from callbacks.config import Config
from callbacks.jobs.stores.disk import DiskCache
from callbacks.jobs.stores.quota import Ledger
from callbacks.jobs.stores.store import Backend, Store
from layouts.shared.arrays import Json
from lorenz_core import SettingsError

NOTE_SECONDS = 5
GIVE_UP_SECONDS = 600
_PIECE_SECONDS = 1800
_SYSTEMS = "systems"


def _in_redis(url: str) -> list[list[Backend]]:
    try:
        from callbacks.jobs.stores.redis_cache import BytesInRedis, KeptInRedis

        kinds = {"results": BytesInRedis, "notes": BytesInRedis, "uploads": KeptInRedis}
        return [[backend(url, kind)] for kind, backend in kinds.items()]
    except ImportError:
        cure = 'install the cluster extra, as with pip install ".[cluster]"'
        raise SettingsError({"redis_url": f"REDIS_URL needs Celery and redis: {cure}."}) from None
    except ValueError:
        example = "redis://redis:6379/0"
        raise SettingsError({"redis_url": f"REDIS_URL must look like {example}."}) from None


@dataclass(frozen=True)
class Board:
    results: Store
    notes: Store
    uploads: Store
    """Never evicts; `callbacks.jobs.stores.uploads` keeps it within bounds."""

    @classmethod
    def open(cls, config: Config) -> Self:
        """In Redis if there is one, and on disk if there is none or it is away."""
        folder = Path(config.cache_dir).expanduser().absolute()
        disks = [
            DiskCache(folder / "results", config.cache_mb * 1_000_000),
            DiskCache(folder / "notes", 64_000_000),
            DiskCache(folder / "uploads"),
        ]
        firsts = _in_redis(config.redis_url) if config.redis_url else [[]] * 3
        return cls(*(Store(*first, disk) for first, disk in zip(firsts, disks, strict=True)))

    def has_result(self, key: str) -> bool:
        return self.results.get_bytes(key) is not None

    def seats(self, visitor: str, kind: str) -> Ledger:
        """Of one visitor's long jobs of a kind, by their keys."""
        name, notes = f"seats:{visitor}:{kind}", self.notes
        return Ledger(name, notes, notes, lambda key, _: self.held(key) and self.wanted(key), 3600)

    @property
    def memory(self) -> Ledger:
        """Of this machine or container. A job's share is named by its key, its run and a thread."""
        return Ledger(f"memory:{socket.gethostname()}", self.notes, self.notes, self._uses_memory)

    def _uses_memory(self, holder: str, age: float) -> bool:
        key, run, *_ = holder.split()
        return age < NOTE_SECONDS if key == _SYSTEMS else self.running(key, run)

    def keep_systems(self, process: int, megabytes: float, room: float) -> bool:
        """Take or renew the share of memory that a process's compiled systems have."""
        return self.memory.take(f"{_SYSTEMS} {process}", megabytes, room)

    def want_memory(self) -> None:
        self.want(self.memory.name)

    def memory_is_wanted(self) -> bool:
        return self.wanted(self.memory.name)

    def tidy(self) -> None:
        """Delete expired uploads and fits, even when nothing is being written."""
        for store in (self.uploads, self.results, self.notes):
            store.sweep()

    def begin(self, key: str, run: str) -> int:
        """Returns how many runs of the job have begun and never ended: its workers died."""
        unended = self.notes.get(f"begun:{key}") or []
        self.notes.put(f"begun:{key}", [*unended, run], GIVE_UP_SECONDS)
        return len(unended)

    def end(self, key: str, run: str, forgive: bool) -> None:
        unended = [other for other in self.notes.get(f"begun:{key}") or [] if other != run]
        if unended and not forgive:
            self.notes.put(f"begun:{key}", unended, GIVE_UP_SECONDS)
        else:
            self.notes.delete(f"begun:{key}")

    def running(self, key: str, run: str) -> bool:
        latest = (self.notes.get(f"begun:{key}") or [run])[-1]
        return self.held(key) and latest == run

    def claim(self, key: str) -> bool:
        """Whether the caller is the one to compute it."""
        won = self.notes.claim(f"held:{key}", NOTE_SECONDS)
        if won:
            self.notes.delete(f"failure:{key}")
        return won

    def renew(self, key: str) -> None:
        self.notes.put(f"held:{key}", True, NOTE_SECONDS)

    def held(self, key: str) -> bool:
        return bool(self.notes.get(f"held:{key}"))

    def release(self, key: str) -> None:
        self.notes.delete(f"progress:{key}")
        self.notes.delete(f"held:{key}")

    def want(self, key: str) -> None:
        self.notes.put(f"wanted:{key}", True, NOTE_SECONDS)

    def unwant(self, key: str) -> None:
        """Any other page that waits for the job wants it again with its next poll."""
        self.notes.delete(f"wanted:{key}")

    def wanted(self, key: str) -> bool:
        return bool(self.notes.get(f"wanted:{key}"))

    def report(self, key: str, progress: Json) -> None:
        self.notes.put(f"progress:{key}", progress, 60)

    def add_piece(self, run: str, number: int, piece: Json) -> None:
        """Of a partial result. Each page gets each piece once."""
        self.notes.put(f"piece:{run}:{number}", piece, _PIECE_SECONDS)

    def news(self, progress: Json, page: str) -> list[Json]:
        """The pieces that a page has not been sent."""
        run, count = progress.get("run"), progress.get("pieces", 0)
        if (sent := self.sent(progress, page)) >= count:
            return []
        self.notes.put(f"sent:{run}:{page}", count, _PIECE_SECONDS)
        return [piece for n in range(sent, count) if (piece := self.notes.get(f"piece:{run}:{n}"))]

    def sent(self, progress: Json, page: str) -> int:
        return (progress.get("pieces") and self.notes.get(f"sent:{progress['run']}:{page}")) or 0

    def drop_pieces(self, run: str, count: int) -> None:
        for number in range(count):
            self.notes.delete(f"piece:{run}:{number}")

    def progress(self, key: str) -> Json:
        return self.notes.get(f"progress:{key}") or {}

    def fail(self, key: str, reply: Json) -> None:
        """For the pages waiting now. The next request for the job computes it again."""
        self.notes.put(f"failure:{key}", reply, NOTE_SECONDS)

    def reply(self, key: str) -> Json | None:
        """A result stays the JSON bytes that were stored."""
        result = self.results.get_bytes(key)
        return {"result": result} if result is not None else self.notes.get(f"failure:{key}")
