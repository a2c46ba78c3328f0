"""How long an HTTP request waits on the server for its job's reply."""

import time
from typing import NamedTuple

import flask

from callbacks.jobs.dash_adapter.handle import Handle


class Wait(NamedTuple):
    timeout: float
    interval: float = 0.02
    """The request looks for the reply this often."""


_NEW_JOB = Wait(0.15)
"""This is short, so that a page soon learns that its job is a long one."""

_MOVING_SLIDER = Wait(0.33)
"""A poll would cost a moving slider one more round trip. So its request waits until just before
the page shows a job's progress, which `channel.js` does after 0.35 s."""

_OLD_JOB = Wait(0.5, interval=0.08)
_OLD_AFTER_SECONDS = 0.4

_UNTHREADED_SECONDS = 0.02  # Without threads, a request that waits holds up its whole process.


def choose_wait(handle: Handle, *, is_poll: bool) -> Wait:
    """Choose the wait of the current request, which is a poll or the one that submitted the job."""
    if _is_old(handle):
        wait = _OLD_JOB
    elif handle.sketch is not None and not is_poll:
        wait = _MOVING_SLIDER
    else:
        wait = _NEW_JOB
    if flask.request.environ.get("wsgi.multithread"):
        return wait
    return wait._replace(timeout=_UNTHREADED_SECONDS)


def _is_old(handle: Handle) -> bool:
    if not isinstance(handle.submitted_at, float):
        return False
    return time.time() - handle.submitted_at > _OLD_AFTER_SECONDS
