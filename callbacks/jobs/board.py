"""Where jobs and the pages that wait for them leave word for each other.

Every note expires within seconds unless it is renewed. So a killed worker shows as a job
that is no longer `held`, and a closed page as a job that is no longer `wanted`.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import Self

from callbacks.config import Config
from callbacks.jobs.disk import DiskCache
from callbacks.jobs.store import Store
from callbacks.jobs.task import Json

NOTE_SECONDS = 5


@dataclass(frozen=True)
class Board:
    results: Store
    notes: Store

    @classmethod
    def open(cls, config: Config) -> Self:
        folder = Path(config.cache_dir).expanduser().absolute()
        results = DiskCache(folder / "results", config.cache_mb * 1_000_000)
        return cls(Store(results), Store(DiskCache(folder / "notes", 64_000_000)))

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
        self.notes.put(f"progress:{key}", progress, NOTE_SECONDS)

    def progress(self, key: str) -> Json:
        return self.notes.get(f"progress:{key}") or {}

    def fail(self, key: str, reply: Json) -> None:
        """For the pages waiting now. The next request for the job computes it again."""
        self.notes.put(f"failure:{key}", reply, NOTE_SECONDS)

    def reply(self, key: str) -> Json | None:
        result = self.results.get(key)
        return {"result": result} if result is not None else self.notes.get(f"failure:{key}")
