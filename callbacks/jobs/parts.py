"""Spreads the parts of one job over several workers.

The worker that holds the job is the coordinator, and any others are helpers. Whoever claims a
part first computes it. The coordinator waits briefly for the parts that helpers have claimed and
then computes them itself, so a helper that dies costs only time.
"""

import json
import secrets
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from callbacks.jobs.stores.store import Store
from callbacks.jobs.task import JobContext, Json
from lorenz_core.support.cores import spread
from lorenz_core.support.progress import Progress

_KEEP_SECONDS = 120
_WAIT_FOR_HELPERS_SECONDS = 2.0
_POLL_SECONDS = 0.02


@dataclass(frozen=True)
class Parts:
    """A job's work, cut into parts that are numbered from 0."""

    count: int
    compute: Callable[[int, Progress], Any]
    """Takes a part's number, and returns a result that JSON can hold and that is not None."""


@dataclass(frozen=True)
class _Batch:
    """The claims and results that a coordinator and its helpers exchange."""

    store: Store
    name: str

    def claim(self, number: int) -> bool:
        return self.store.put_if_absent(f"claim:{self.name}:{number}", True, _KEEP_SECONDS)

    def put_result(self, number: int, result: Any) -> None:
        content = json.dumps(result).encode()  # `Store.put` would refuse NaN.
        self.store.put_bytes(f"part:{self.name}:{number}", content, _KEEP_SECONDS)

    def get_result(self, number: int) -> Any:
        return self.store.get(f"part:{self.name}:{number}")


def coordinate(
    context: JobContext, parts: Parts, *, helper_task: str, arguments: Json, progress: Progress
) -> Iterator[tuple[int, Any]]:
    """Yield each part's number and result, roughly in order.

    Other workers are asked to run `helper_task`, which must pass its arguments to `help_with`.
    """
    batch = _Batch(context.store.leases, name=secrets.token_hex(8))
    has_helpers = context.request_helpers(helper_task, arguments | {"batch": batch.name})
    awaited: list[int] = []  # Helpers have claimed these parts, and not yet delivered them.

    def collect_delivered() -> Iterator[tuple[int, Any]]:
        for number in list(awaited):
            result = batch.get_result(number)
            if result is not None:
                awaited.remove(number)
                yield number, result

    def report(fraction: float) -> None:
        """A part that a helper has claimed counts only once it is delivered."""
        progress(fraction - len(awaited) / parts.count)

    own_results = _compute(parts, range(parts.count), report, batch if has_helpers else None)
    for number, result in enumerate(own_results):
        if result is None:
            awaited.append(number)
        else:
            yield number, result
            yield from collect_delivered()

    deadline = time.monotonic() + _WAIT_FOR_HELPERS_SECONDS
    while awaited and time.monotonic() < deadline:
        yield from collect_delivered()
        report(1.0)
        time.sleep(_POLL_SECONDS)

    late_results = _compute(parts, awaited, lambda _: report(1.0), batch=None)
    yield from zip(awaited, late_results, strict=True)


def help_with(context: JobContext, parts: Parts, arguments: Json) -> int:
    """Compute the parts that nobody else has claimed, and return how many there were."""
    batch = _Batch(context.store.leases, name=arguments["batch"])
    delivered = 0
    results = _compute(parts, range(parts.count), context, batch)
    for number, result in enumerate(results):
        if result is not None:
            batch.put_result(number, result)
            delivered += 1
    return delivered


def _compute(
    parts: Parts, numbers: Iterable[int], progress: Progress, batch: _Batch | None
) -> Iterator[Any]:
    """Compute parts on all cores. With a batch, yield None for each that another has claimed."""

    def compute_if_unclaimed(number: int, checkpoint: Progress) -> Any:
        checkpoint(0.0)  # Wait for a turn first, so as not to claim a part and then sit on it.
        if batch is not None and not batch.claim(number):
            return None
        return parts.compute(number, checkpoint)

    return spread(compute_if_unclaimed, numbers, None, progress)
