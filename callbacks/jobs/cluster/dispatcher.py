"""Jobs on Celery workers. While Redis or the workers are away, they run in the web process.

Celery only carries a job to a worker. Results, progress and signs of life go through the same
board as on one machine, so there is no result back end, and no task is ever terminated.
"""

import dataclasses
import logging
import secrets
import time
from collections.abc import Mapping
from urllib.parse import parse_qsl, urlencode, urlsplit

import celery

from callbacks.config import Config
from callbacks.jobs.scheduler.dispatcher import Pools
from callbacks.jobs.scheduler.job import Deferred, Job
from callbacks.jobs.scheduler.worker import Worker
from callbacks.jobs.stores.job_store import NOTE_SECONDS
from callbacks.jobs.stores.redis_cache import PATIENCE, connect
from callbacks.jobs.task import QUICK, SLOW, Json, Plan, Task, code_version, release

log = logging.getLogger("lorenz")

QUEUES = ("runs", "sweeps")
"""Whatever is long goes with the sweeps, so that those workers alone need to be many."""

_CENSUS_SECONDS = 0.5
_RELEASES = "lorenz.releases"


def _queue_of(queue: str) -> str:
    return QUEUES[queue != QUICK]


def verified(url: str) -> str:
    """For kombu, which unlike redis-py accepts any certificate unless it is told not to."""
    if (parts := urlsplit(url)).scheme != "rediss":
        return url
    query = {"ssl_cert_reqs": "required"} | dict(parse_qsl(parts.query))
    checked = query["ssl_cert_reqs"].lower() not in ("none", "cert_none")
    query.setdefault("ssl_check_hostname", str(checked).lower())
    return parts._replace(query=urlencode(query, safe="/")).geturl()


class Cluster(Pools):
    def __init__(self, worker: Worker, config: Config) -> None:
        super().__init__(worker, config)
        self._redis, self._name = connect(config.redis_url), secrets.token_hex(8)
        self._census: dict[str, tuple[float, int]] = {}
        self._strangers: set[str] = set()
        self._release = code_version()[:12]  # workers of another release must not take the jobs
        self.celery = celery.Celery(
            "lorenz", broker=verified(config.redis_url), set_as_current=False
        )
        self.celery.conf.update(
            accept_content=["json"],
            task_ignore_result=True,
            task_publish_retry=False,
            broker_connection_retry_on_startup=True,
            broker_connection_max_retries=None,
            broker_transport_options={"socket_connect_timeout": 2, "socket_timeout": 10},
            worker_enable_remote_control=False,
            worker_hijack_root_logger=False,
        )

    def address(self, queue: str) -> str:
        return f"lorenz.{queue}.{self._release}"

    def beat(self, queue: str) -> None:
        """A worker's sign of life. Redis's clock is the only one that all machines share."""
        roll, now = f"{self.address(queue)}.workers", self._redis.time()[0]
        self._redis.zadd(roll, {self._name: now})
        self._redis.zremrangebyscore(roll, 0, now - 60)
        self._redis.expire(roll, 60)
        self._meet(now)

    def resign(self, queue: str) -> None:
        self._redis.zrem(f"{self.address(queue)}.workers", self._name)

    def _meet(self, now: int) -> None:
        """Say which release this is, and log each other one that shares the Redis."""
        self._redis.zadd(_RELEASES, {release(): now})
        self._redis.zremrangebyscore(_RELEASES, 0, now - 60)
        others = {name.decode() for name in self._redis.zrange(_RELEASES, 0, -1)} - {release()}
        for other in others - self._strangers:
            problem = "another release uses this Redis, and shares no jobs with this one"
            log.warning("%s: it has %s; here it is %s", problem, other, release())
        self._strangers = others

    def workers(self, queue: str) -> int:
        counted, count = self._census.get(queue, (0.0, 0))
        if time.monotonic() - counted > _CENSUS_SECONDS:
            try:
                self._meet(now := self._redis.time()[0])
                since = now - NOTE_SECONDS + 1
                count = self._redis.zcount(f"{self.address(queue)}.workers", since, "+inf")
            except Exception:  # the store logs that Redis is away
                count = 0
            self._census[queue] = time.monotonic(), count
        return count if self.worker.board.notes.shared else 0

    def _send(self, name: str, queue: str, *arguments: object) -> bool:
        try:
            options = {"max_retries": 0} | PATIENCE
            with self.celery.connection_for_write(transport_options=options) as line:
                self.celery.send_task(
                    name, arguments, queue=self.address(queue), connection=line, expires=600
                )
        except Exception as error:
            log.warning("the workers cannot be reached: %s", error)
            return False
        return True

    def has_room(self, queue: str) -> bool:
        if not self.workers(_queue_of(queue)):
            return super().has_room(queue)
        try:
            return bool(self._redis.llen(self.address(_queue_of(queue))) < self.most[queue])
        except Exception:
            return super().has_room(queue)

    def _send_job(self, job: Job) -> bool:
        queue, notes = _queue_of(job.plan.queue), self.worker.board.notes
        if not self.workers(queue):
            return False
        notes.put(f"queued:{job.key}", queue, 4 * NOTE_SECONDS)
        plan = dataclasses.asdict(job.plan)
        if self._send("job", queue, job.task.name, plan, job.key, job.visitor):
            return True
        notes.delete(f"queued:{job.key}")
        return False

    def submit(self, job: Job) -> None:
        if not self._send_job(job):
            super().submit(job)

    def readmit(self, job: Job) -> None:
        """It starts afresh on a worker for long jobs, if there is one. It has lost one slice."""
        super().readmit(job)
        longer = dataclasses.replace(job, plan=dataclasses.replace(job.plan, queue=SLOW))
        if self.has_room(SLOW) and self._send_job(longer):
            raise Deferred

    def tend(self, key: str) -> None:
        queue = self.worker.board.notes.get(f"queued:{key}")
        if queue and self.workers(queue):
            self.worker.board.renew(key)

    def accept(self, tasks: Mapping[str, Task], assistants: Mapping[str, Task]) -> None:
        """Make this process a worker."""
        worker, board = self.worker, self.worker.board
        worker.recruit = self._recruit

        @self.celery.task(name="job")
        def job(name: str, plan: Json, key: str, visitor: str) -> None:
            board.notes.delete(f"queued:{key}")
            if key not in worker.jobs and board.wanted(key):
                board.renew(key)
                worker.start(Job(tasks[name], Plan(**plan), key, visitor)).join()
            elif key not in worker.jobs:
                board.release(key)

        @self.celery.task(name="assist")
        def assist(name: str, arguments: Json, key: str) -> None:
            if key not in worker.jobs:
                worker.assist(assistants[name], arguments, key)

    def _recruit(self, name: str, arguments: Json, key: str) -> bool:
        """One message for each worker, as this one may take one itself."""
        count = self.workers(QUEUES[1])
        sent = (self._send("assist", QUEUES[1], name, arguments, key) for _ in range(count))
        return count > 1 and all(sent)
