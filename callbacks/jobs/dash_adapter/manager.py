"""The manager of Dash's background callbacks, which passes Dash's calls on to the scheduler.

A page sends a request, `{"seq": n, ...}`, and gets a handle. It polls with the handle until it
gets the scheduler's reply, which repeats `seq`. A poll waits on the server, so the reply leaves
as soon as it exists.

With `?wait=1`, a quick job needs no poll: if it ends in time, its reply comes with its handle.
A request with a `sketch` shares the job and the cached result of one without, and gets only the
part of that result which the page is drawing.
"""

import json
import logging
import secrets
import time
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import flask
from dash.background_callback.managers import BaseBackgroundCallbackManager

from callbacks.config import Config
from callbacks.jobs.dash_adapter.handle import Handle
from callbacks.jobs.dash_adapter.responses import fill_placeholder, with_placeholder
from callbacks.jobs.dash_adapter.waiting import choose_wait
from callbacks.jobs.release import code_version
from callbacks.jobs.scheduler.execution import INTERNAL_ERROR
from callbacks.jobs.scheduler.job import Deferred
from callbacks.jobs.scheduler.scheduler import Scheduler
from callbacks.jobs.task import QUICK, Json, Task
from layouts.shared.wording import on_screen_all
from lorenz_core.support.errors import SettingsError

log = logging.getLogger("lorenz")

_MAX_SEQ = 2**53  # JavaScript holds no larger integer exactly.


class JobManager(BaseBackgroundCallbackManager):
    def __init__(self, scheduler: Scheduler, config: Config, tasks: Mapping[str, Task]) -> None:
        self._scheduler = scheduler
        self._config = config
        self._tasks_by_callback = {task.compute: task for task in tasks.values()}
        self._sketches = {name: task.sketch for name, task in tasks.items() if task.sketch}
        super().__init__(cache_by=None)

    # For a new request, Dash calls these two methods in this order.

    def build_cache_key(self, fn: Callable[..., Any], args: Any, *_: Any, **__: Any) -> str:
        """Submit the request's job, and return its handle."""
        request = args[0] if isinstance(args[0], dict) else {}
        handle = Handle(seq=_sequence_number(request))
        if request.get("cancel"):  # Dash has already called `terminate_job`.
            handle.reply = {"cancelled": True}
            return handle.encode()
        try:
            # Dash means a job to start in `call_job_fn`, but by then the handle is fixed. It is
            # all that `get_progress` is given, so it must already say if the job was turned away.
            self._submit(self._tasks_by_callback[fn], request, handle)
        except SettingsError as error:
            handle.reply = {"problems": on_screen_all(error.problems)}
        except Exception:
            log.exception("a request could not be planned")
            handle.reply = {"error": INTERNAL_ERROR}
        return handle.encode()

    def call_job_fn(self, key: str, job_fn: Any, args: Any, context: Any) -> str:
        """Return the name under which a page may later cancel the job."""
        return Handle.decode(key).key or "none"

    # For a poll, Dash calls these four methods in this order.

    def get_progress(self, key: str) -> list[Json] | None:
        """Wait for the reply and keep it for `get_result`. If none comes, return the progress."""
        handle = Handle.decode(key)
        flask.g.reply = self._await_reply(handle, is_poll=True)
        if flask.g.reply:
            return None
        progress = self._scheduler.progress(str(handle.key), str(handle.page))
        return [progress | {"seq": handle.seq, "at": time.time()}]

    def get_result(self, key: str, job: str | None) -> Any:
        reply = flask.g.get("reply")
        if not reply:
            return self.UNDEFINED
        flask.after_this_request(partial(fill_placeholder, reply))
        return with_placeholder(reply)

    def job_running(self, job: str) -> bool:
        return not flask.g.get("reply")

    def get_updated_props(self, key: str) -> Json:
        return {}

    # This is the rest of Dash's interface.

    def terminate_job(self, job: str | None) -> None:
        self._scheduler.cancel(str(job))

    def make_job_fn(self, fn: Callable[..., Any], progress: bool, key: str | None = None) -> Any:
        return fn

    def get_or_create_signing_secret(self, generate: Callable[[], bytes]) -> bytes:
        """Return a secret that is the same in every process and after a restart.

        Dash signs handles because its own hold process ids. Ours hold the hash of a request, and
        grant nothing that sending the request would not.
        """
        return code_version().encode()

    def _submit(self, task: Task, request: Json, handle: Handle) -> None:
        """Check the request, submit its job, and record in the handle what came of that."""
        arrived = time.monotonic()
        plan = task.plan(request | {"visitor": flask.g.visitor}, self._config)
        view = request.get("sketch")
        if task.sketch and view is not None:
            handle.sketch = [task.name, list(task.sketch.read_view(view))]
        handle.page = secrets.token_hex(6)
        handle.submitted_at = time.time()
        try:
            handle.key = self._scheduler.submit(task, plan, _visitor_for_quotas())
        except Deferred as deferred:
            handle.reply = {"retry": deferred.message}
        if plan.queue == QUICK and flask.request.args.get("wait"):
            flask.after_this_request(partial(self._attach_reply, handle, arrived))

    def _attach_reply(
        self, handle: Handle, arrived: float, response: flask.Response
    ) -> flask.Response:
        """Add the reply to the response that carries the handle, if it comes in time."""
        if response.status_code != 200:
            return response
        reply = self._await_reply(handle, is_poll=False)
        if not reply:
            return response
        body = response.get_json()
        body["reply"] = with_placeholder(reply)
        body["seconds"] = time.monotonic() - arrived  # From this the page finds the line's delay.
        response.set_data(json.dumps(body))
        return fill_placeholder(reply, response)

    def _await_reply(self, handle: Handle, *, is_poll: bool) -> Json | None:
        reply = handle.reply
        if not reply:
            wait = choose_wait(handle, is_poll=is_poll)
            reply = self._scheduler.wait(
                str(handle.key), str(handle.page), timeout=wait.timeout, interval=wait.interval
            )
        if not reply:
            return None
        if "result" in reply and handle.sketch is not None:
            reply = {"result": self._sketch_of(reply["result"], handle)}
        return reply | {"seq": handle.seq}

    def _sketch_of(self, result: bytes, handle: Handle) -> bytes:
        """A handle comes back from the browser, so one that makes no sense gets the whole."""
        try:
            task_name, view = handle.sketch
            sketch = self._sketches[task_name]
            smaller = sketch.make(json.loads(result), sketch.read_view(view))
            return json.dumps(smaller, separators=(",", ":"), allow_nan=False).encode()
        except (SettingsError, LookupError, TypeError, ValueError):
            return result


def _sequence_number(request: Json) -> int | None:
    seq = request.get("seq")
    if isinstance(seq, int) and abs(seq) < _MAX_SEQ:
        return seq
    return None


def _visitor_for_quotas() -> str:
    """Without a cookie, all the requests from one address count as one visitor's."""
    if flask.g.visitor_is_known:
        return str(flask.g.visitor)
    return str(flask.request.remote_addr)
