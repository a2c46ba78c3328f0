"""A job's parts, shared with any workers that assist.

Whoever claims a part first computes it. The job itself waits briefly for a part that another
has claimed and then computes it anyway, so an assistant that dies costs only time.
"""

import json
import secrets
import time
from collections.abc import Callable, Iterator
from typing import Any

from callbacks.jobs.task import Json, Report
from lorenz_core.support.cores import spread
from lorenz_core.support.progress import Progress

Work = Callable[[int, Progress], Any]
"""From a part's number to its result, which JSON must be able to hold."""

_KEEP_SECONDS = 120
_PATIENCE = 2.0


def _claimed(report: Report, share: str | None, work: Work) -> Work:
    def in_turn(part: int, check: Progress) -> Any:
        check(0.0)
        if share is None or report.board.notes.claim(f"claim:{share}:{part}", _KEEP_SECONDS):
            return work(part, check)
        return None

    return in_turn


def lead(
    report: Report,
    assistant: str,
    arguments: Json,
    count: int,
    work: Work,
    progress: Progress,
) -> Iterator[tuple[int, Any]]:
    """Each part's number and result, in about their order."""
    share: str | None = secrets.token_hex(8)
    if not report.recruit(assistant, arguments | {"share": share}):
        share = None
    elsewhere: list[int] = []

    def arrived() -> Iterator[tuple[int, Any]]:
        for part in list(elsewhere):
            if (content := report.board.notes.get_bytes(f"part:{share}:{part}")) is not None:
                elsewhere.remove(part)
                yield part, json.loads(content)

    def with_assistants(fraction: float) -> None:
        """A part that another worker has claimed counts once it has arrived."""
        progress(fraction - len(elsewhere) / count)

    def waiting(_: float) -> None:
        with_assistants(1.0)

    own = spread(_claimed(report, share, work), range(count), None, with_assistants)
    for part, found in enumerate(own):
        if found is None:
            elsewhere.append(part)
        else:
            yield part, found
            yield from arrived()
    deadline = time.monotonic() + _PATIENCE
    while elsewhere and time.monotonic() < deadline:
        yield from arrived()
        waiting(1.0)
        time.sleep(0.02)
    yield from zip(
        elsewhere, spread(_claimed(report, None, work), elsewhere, None, waiting), strict=True
    )


def assist(report: Report, share: str, count: int, work: Work) -> int:
    """Returns how many parts it computed."""
    done = 0
    parts = spread(_claimed(report, share, work), range(count), None, report)
    for part, found in enumerate(parts):
        if found is not None:
            report.board.notes.put_bytes(
                f"part:{share}:{part}", json.dumps(found).encode(), _KEEP_SECONDS
            )
            done += 1
    return done
