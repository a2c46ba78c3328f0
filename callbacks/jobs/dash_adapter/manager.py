"""The manager behind Dash's background callbacks.

A request is `{"seq": n, ...}`. Its reply repeats `seq` and holds one of

    result     what the task computed, now or earlier, for anybody
    problems   bad input: a message for each setting at fault
    error      a fault of the server; never cached
    retry      the server is busy or has lost the job; the page asks again by itself

Dash's own managers start a process for each job, or poll slowly. Here a poll waits for its
result, so the answer leaves as soon as it exists. With `?wait=1` a quick job needs no poll: if it
ends in time, its `reply` comes beside its handle. A request with a `sketch` shares the job and the
cached result of one without, and gets only the part of that result which the page is drawing.
"""

import base64
import contextlib
import json
import logging
import secrets
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import flask
from dash.background_callback.managers import BaseBackgroundCallbackManager

from callbacks.config import Config
from callbacks.jobs.scheduler.dispatcher import BUSY, OWN_JOBS, Pools
from callbacks.jobs.scheduler.job import Job
from callbacks.jobs.scheduler.worker import INTERNAL_ERROR, Worker
from callbacks.jobs.stores.job_store import Board
from callbacks.jobs.task import QUICK, Json, Plan, Task, code_version
from layouts.shared.wording import on_screen_all
from lorenz_core.support.errors import SettingsError

log = logging.getLogger("lorenz")

_STAND_IN = "the stored result"
_STAND_IN_JSON = json.dumps(_STAND_IN).encode()
_WAIT, _WAIT_LATER, _LATER = 0.15, 0.5, 0.4  # seconds; a page soon knows that its job is long
_WAIT_SKETCH = 0.33
"""A poll would cost a moving slider one more trip over the line. So its request waits until just
before the page shows a job's progress, which `channel.js` does after 0.35 s."""
_WAIT_UNTHREADED = 0.02  # a waiting poll would hold up the whole worker
_LOOK_EVERY = 0.02
_HANDLE_BYTES = 2400  # a handle travels in the address, which servers limit to about 4,000


def _encode(handle: Json) -> str:
    content = json.dumps(handle, ensure_ascii=False).encode("utf-8", "replace")
    if len(content) > _HANDLE_BYTES:  # only many problems at once are this long
        problems = list(handle["reply"]["problems"].items())
        fewer = {name: text[:400] for name, text in problems[: max(1, len(problems) // 2)]}
        return _encode(handle | {"reply": {"problems": fewer}})
    return base64.urlsafe_b64encode(content).decode().rstrip("=")


def _decode(handle: str | None) -> Json:
    try:
        return dict(json.loads(base64.urlsafe_b64decode(f"{handle}==")))
    except (ValueError, TypeError):
        return {}


def _with_stand_in(reply: Json) -> Json:
    """A stored result is JSON already. It is spliced in, not parsed and written out again."""
    return reply | {"result": _STAND_IN} if "result" in reply else reply


def _splice(reply: Json, response: flask.Response) -> flask.Response:
    if "result" in reply:
        response.set_data(response.get_data().replace(_STAND_IN_JSON, reply["result"], 1))
    return response


class JobManager(BaseBackgroundCallbackManager):
    def __init__(self, config: Config) -> None:
        self.config = config
        self.board = Board.open(config)
        self.worker = Worker(self.board, config)
        self.runner = Pools(self.worker, config)
        if config.redis_url:
            from callbacks.jobs.cluster.dispatcher import Cluster  # an optional extra

            self.runner = Cluster(self.worker, config)
        self._tasks: dict[Callable[..., Any], Task] = {}
        super().__init__(None)

    def offer(self, task: Task) -> None:
        self._tasks[task.compute] = task

    def make_job_fn(self, fn: Callable[..., Any], progress: bool, key: str | None = None) -> Any:
        return fn

    def build_cache_key(self, fn: Callable[..., Any], args: Any, *_: Any, **__: Any) -> str:
        """Check the request and start its job. The key that Dash hands back is the handle."""
        arrived = time.monotonic()
        request = args[0] if isinstance(args[0], dict) else {}
        seq = request.get("seq")
        handle: Json = {"seq": seq if isinstance(seq, int) and abs(seq) < 2**53 else None}
        try:
            if request.get("cancel"):  # Dash has already called `terminate_job`
                return _encode(handle | {"reply": {"cancelled": True}})
            task = self._tasks[fn]
            plan = task.plan(request | {"visitor": flask.g.visitor}, self.config)
            if task.sketch and request.get("sketch") is not None:
                handle["sketch"] = task.name, list(task.sketch.read(request["sketch"]))
            handle |= self._start(task, plan)
            if plan.queue == QUICK and flask.request.args.get("wait"):
                flask.after_this_request(partial(self._with_reply, handle, arrived))
            return _encode(handle)
        except SettingsError as error:
            return _encode(handle | {"reply": {"problems": on_screen_all(error.problems)}})
        except Exception:
            log.exception("a request could not be planned")
            return _encode(handle | {"reply": {"error": INTERNAL_ERROR}})

    def _start(self, task: Task, plan: Plan) -> Json:
        key, board = task.key(plan), self.board
        handle = {"key": key, "page": secrets.token_hex(6), "since": time.time()}
        if board.has_result(key):
            return handle
        if not (board.held(key) or self.runner.has_room(plan.queue)):
            return {"reply": {"retry": BUSY}}
        board.want(key)
        if board.claim(key) and key not in self.worker.jobs:
            # Without a cookie, all the requests from one address count as one visitor's.
            visitor = flask.g.visitor if flask.g.known else flask.request.remote_addr
            job = Job(task, plan, key, str(visitor))
            if plan.queue != QUICK and not self.runner.take_seat(job):
                board.release(key)
                return {"reply": {"retry": OWN_JOBS}}
            self.runner.submit(job)
        return handle

    def _reply(self, handle: Json, wait: float) -> Json | None:
        reply = handle.get("reply") or self._wait(handle, wait)
        if reply and "result" in reply and "sketch" in handle:
            reply = {"result": self._sketched(reply["result"], handle["sketch"])}
        return reply and reply | {"seq": handle.get("seq")}

    def _sketched(self, result: bytes, asked: Any) -> bytes:
        """A handle comes back from the browser, so one that makes no sense gets the whole."""
        with contextlib.suppress(SettingsError, LookupError, TypeError, ValueError):
            name, view = asked
            sketches = {task.name: task.sketch for task in self._tasks.values() if task.sketch}
            sketch = sketches[name]
            small = sketch.make(json.loads(result), sketch.read(view))
            return json.dumps(small, separators=(",", ":"), allow_nan=False).encode()
        return result

    def _with_reply(self, handle: Json, arrived: float, response: flask.Response) -> flask.Response:
        wait = _WAIT_SKETCH if "sketch" in handle else _WAIT
        reply = self._reply(handle, wait) if response.status_code == 200 else None
        if reply:
            seconds = time.monotonic() - arrived  # the page tells the line's delay from the rest
            both = response.get_json() | {"reply": _with_stand_in(reply), "seconds": seconds}
            response.set_data(json.dumps(both))
            return _splice(reply, response)
        return response

    def call_job_fn(self, key: str, job_fn: Any, args: Any, context: Any) -> str:
        return str(_decode(key).get("key", "none"))

    def get_progress(self, key: str) -> list[Json] | None:
        """Dash calls this first at each poll, so this is where the poll waits."""
        handle = _decode(key)
        flask.g.reply = reply = self._reply(handle, _WAIT)
        if reply:
            return None
        progress = self.board.progress(str(handle.get("key")))
        news = {"partial": self.board.news(progress, str(handle.get("page"))) or None}
        return [progress | news | {"seq": handle.get("seq"), "at": time.time()}]

    def _wait(self, handle: Json, wait: float) -> Json | None:
        board, key, page = self.board, str(handle.get("key")), str(handle.get("page"))
        since = handle.get("since")
        later = isinstance(since, float) and time.time() - since > _LATER
        wait = _WAIT_LATER if later else wait
        threaded = flask.request.environ.get("wsgi.multithread")
        deadline = time.monotonic() + (wait if threaded else _WAIT_UNTHREADED)
        if reply := board.reply(key):
            return reply
        board.want(key)
        self.runner.tend(key)
        pause = _LOOK_EVERY * (4 if later else 1)
        while (left := deadline - time.monotonic()) > 0:
            if job := self.worker.jobs.get(key):
                in_place = job.plan.queue == QUICK and not job.outlasted
                job.done.wait(left if in_place else pause)
            elif board.held(key):
                time.sleep(pause)
            else:
                return board.reply(key) or {"retry": ""}
            if reply := board.reply(key):
                return reply
            if (progress := board.progress(key)).get("pieces", 0) > board.sent(progress, page):
                break
        return None

    def get_result(self, key: str, job: str | None) -> Any:
        if not (reply := flask.g.get("reply")):
            return self.UNDEFINED
        flask.after_this_request(partial(_splice, reply))
        return _with_stand_in(reply)

    def job_running(self, job: str) -> bool:
        return not flask.g.get("reply")

    def terminate_job(self, job: str | None) -> None:
        self.board.unwant(str(job))

    def get_updated_props(self, key: str) -> Json:
        return {}

    def get_or_create_signing_secret(self, generate: Callable[[], bytes]) -> bytes:
        """The same in every worker and after a restart, with no store to depend on.

        Dash signs handles because its own hold process ids. These hold the hash of a request,
        and grant nothing that sending the request would not.
        """
        return code_version().encode()
