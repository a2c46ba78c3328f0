"""What a kind of job provides, and the key under which its result is cached."""

import hashlib
import json
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple, Protocol

from callbacks.config import Config
from callbacks.jobs.stores.job_store import Board
from layouts.shared.arrays import Json as Json
from lorenz_core.support.host import Host, hosted_by

QUICK, SLOW, SWEEPS, TRIALS = "quick", "slow", "sweeps", "trials"
"""A job that a slider may be waiting for is `QUICK`, and starts in one of the `places`. The other
queues hold kinds of work that are long by their nature, and take turns from the start."""


class Report(Protocol):
    """A running job's link to the server."""

    board: Board

    def recruit(self, task: str, arguments: Json) -> bool:
        """Ask any other workers to run a task that assists this job. False if there are none."""

    def __call__(self, fraction: float, partial: Callable[[], Json | None] | None = None) -> None:
        """Tell waiting pages how far a job is. Raises once none is waiting.

        `partial` makes what there is to show that is new since its last call, if anything. It is
        called only now and then.
        """

    def show(self, piece: Json) -> None:
        """Send waiting pages a piece of the result at once."""

    def reserve(self, megabytes: float, wait: bool = True) -> bool:
        """Set memory aside for the calling thread. Raises if there can never be so much."""


@dataclass(frozen=True)
class Plan:
    """A request, ready to become a job."""

    arguments: Json
    """Everything that the result depends on."""
    queue: str = QUICK
    keep_seconds: int = 30 * 86400
    parallel: bool = False
    """It computes on all cores."""
    checked: bool = True
    """If not, `arguments` hold the request and the limits, and the job checks it first."""


class Sketch(NamedTuple):
    """How a result is cut down to what a page draws of it."""

    read: Callable[[Any], Any]
    """Checks the page's view. What it returns is short, fits JSON, and can be read again."""
    make: Callable[[Json, Any], Json]


class _JobsWork(Exception):
    pass


class _WebRequest(Host):
    """It has no turns to give. Whatever reaches a checkpoint is work for a job."""

    def give_way(self) -> None:
        raise _JobsWork


@dataclass(frozen=True)
class Task:
    name: str
    check: Callable[[Json, Config], Plan]
    """Checks a browser's request, and raises `SettingsError`."""
    compute: Callable[[Report, Json], Json]
    """The background callback: from a plan's arguments to its result."""
    queue: str = QUICK
    """Of a request that is left for its job to check."""
    sketch: Sketch | None = None

    def plan(self, request: Json, config: Config) -> Plan:
        """`check`, unless that needs equations compiled. So a plan is always quick to make."""
        try:
            with hosted_by(_WebRequest()):
                return self.check(request, config)
        except _JobsWork:
            asked = {name: request[name] for name in request.keys() - {"seq", "visitor", "sketch"}}
            limits = {"max_steps": config.max_steps, "max_sweep_steps": config.max_sweep_steps}
            return Plan({"request": asked, "limits": limits}, self.queue, checked=False)

    def finish_checking(self, plan: Plan, config: Config) -> Plan:
        """With the limits of the server that took the request, which a worker may not share."""
        return self.check(plan.arguments["request"], config.replace(**plan.arguments["limits"]))

    def key(self, plan: Plan) -> str:
        content = json.dumps([code_version(), self.name, plan.arguments], sort_keys=True)
        return hashlib.sha256(content.encode()).hexdigest()[:40]


@cache
def release() -> str:
    """Whatever a result depends on: the source, and the numerical libraries."""
    root, digest = Path(__file__).parents[2], hashlib.sha256()
    for package in ("lorenz_core", "layouts", "callbacks"):
        for path in sorted((root / package).rglob("*")):
            if path.suffix in (".py", ".ode"):
                digest.update(path.read_bytes())
    libraries = (f"{name} {version(name)}" for name in ("numpy", "numba", "scipy"))
    return ", ".join([f"source {digest.hexdigest()[:12]}", *libraries])


def code_version() -> str:
    """Changes with the release, and with it every cache key."""
    return hashlib.sha256(release().encode()).hexdigest()
