"""What a kind of job provides to the job system, and what it is given in return."""

import hashlib
import json
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

from callbacks.config import Config
from callbacks.jobs.release import code_version
from callbacks.jobs.stores.job_store import JobStore
from layouts.shared.arrays import Json as Json
from lorenz_core.support.host import Host, hosted_by

QUICK = "quick"
"""The queue of jobs that a slider may be waiting for. Each starts with a time slice of its own."""

# The other queues hold work that is long by nature, and that shares the cores from the start.
SLOW = "slow"
SWEEPS = "sweeps"
TRIALS = "trials"

_NOT_IN_THE_KEY = {"seq", "visitor", "sketch"}
"""These parts of a request have no effect on its result."""


class JobContext(Protocol):
    """A running job's link to the server. It also serves the core as a `Progress` callback."""

    store: JobStore

    def __call__(self, fraction: float, partial: Callable[[], Json | None] | None = None) -> None:
        """Tell the waiting pages how far the job is. This raises once no page is waiting.

        `partial` returns the piece of the result that is new since its last call, if there is
        one. It is called only now and then.
        """

    def show(self, piece: Json) -> None:
        """Send the waiting pages a piece of the result at once."""

    def reserve(self, megabytes: float) -> None:
        """Wait until the calling thread may use this much memory. Raise if it never can."""

    def try_reserve(self, megabytes: float) -> bool:
        """Like `reserve`, but return False in place of waiting. The thread then holds nothing."""

    def request_helpers(self, task_name: str, arguments: Json) -> bool:
        """Ask other workers to run a task that helps this job. Return whether there are any."""


@dataclass(frozen=True)
class Plan:
    """A request that is ready to become a job."""

    arguments: Json
    """They hold everything that the result depends on."""
    queue: str = QUICK
    keep_seconds: int = 30 * 86400
    """The result stays in the cache for this long."""
    parallel: bool = False
    """Whether the job computes on all cores."""
    checked: bool = True
    """If False, `arguments` hold the request and the limits, and the job checks them first."""


class Sketch(NamedTuple):
    """How to cut a result down to what a page is drawing of it."""

    read_view: Callable[[Any], Any]
    """Checks the view that the page sent. Its answer is short, fits JSON and can be read again."""
    make: Callable[[Json, Any], Json]
    """Takes the whole result and a view, and returns the smaller result."""


@dataclass(frozen=True)
class Task:
    """A kind of job."""

    name: str
    check: Callable[[Json, Config], Plan]
    """Turns a browser's request into a plan, or raises `SettingsError`."""
    compute: Callable[[JobContext, Json], Json]
    """Turns a plan's arguments into the result. This is the Dash background callback."""
    queue: str = QUICK
    """A request goes to this queue if its check is left to the job."""
    sketch: Sketch | None = None

    def plan(self, request: Json, config: Config) -> Plan:
        """Check a request quickly. A check that has to compile equations is left to the job."""
        try:
            with hosted_by(_NoCheckpoints()):
                return self.check(request, config)
        except _CheckpointReached:
            return self._unchecked_plan(request, config)

    def finish_checking(self, plan: Plan, config: Config) -> Plan:
        """Check an unchecked plan against the limits of the server that took the request."""
        server_config = config.replace(**plan.arguments["limits"])
        return self.check(plan.arguments["request"], server_config)

    def key(self, plan: Plan) -> str:
        """Return the name of the plan's job, under which its result is also cached."""
        content = json.dumps([code_version(), self.name, plan.arguments], sort_keys=True)
        return hashlib.sha256(content.encode()).hexdigest()[:40]

    def _unchecked_plan(self, request: Json, config: Config) -> Plan:
        """The plan carries the limits, because a worker on another machine may have others."""
        relevant = {name: value for name, value in request.items() if name not in _NOT_IN_THE_KEY}
        limits = {"max_steps": config.max_steps, "max_sweep_steps": config.max_sweep_steps}
        return Plan({"request": relevant, "limits": limits}, queue=self.queue, checked=False)


class _CheckpointReached(Exception):
    pass


class _NoCheckpoints(Host):
    """The host of a web request. Work that reaches a checkpoint is too long for a request."""

    def give_way(self) -> None:
        raise _CheckpointReached
