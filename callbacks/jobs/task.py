"""What a kind of job provides, and the key under which its result is cached."""

import hashlib
import json
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any, Protocol

from callbacks.config import Config

Json = dict[str, Any]

QUICK, SLOW, SWEEPS = "quick", "slow", "sweeps"
"""Each queue has threads of its own, so a slider never waits behind a long job."""


class Report(Protocol):
    def __call__(self, fraction: float, partial: Callable[[], Json] | None = None) -> None:
        """Tell waiting pages how far a job is. Raises once none is waiting.

        `partial` makes what there is to show so far; it is called only now and then.
        """


@dataclass(frozen=True)
class Plan:
    """A request that has been checked."""

    arguments: Json
    """Everything that the result depends on."""
    queue: str = QUICK
    keep_seconds: int = 30 * 86400


@dataclass(frozen=True)
class Task:
    name: str
    plan: Callable[[Json, Config], Plan]
    """Checks a browser's request. Quick; raises `SettingsError`."""
    compute: Callable[[Report, Json], Json]
    """The background callback: from a plan's arguments to its result."""

    def key(self, plan: Plan) -> str:
        content = json.dumps([code_version(), self.name, plan.arguments], sort_keys=True)
        return hashlib.sha256(content.encode()).hexdigest()[:40]


@cache
def code_version() -> str:
    """Changes with any source file or numerical library, and with it every cache key."""
    root = Path(__file__).parents[2]
    digest = hashlib.sha256(" ".join(map(version, ("numpy", "numba", "scipy"))).encode())
    for package in ("lorenz_core", "layouts", "callbacks"):
        for path in sorted((root / package).rglob("*.py")):
            digest.update(path.read_bytes())
    return digest.hexdigest()
