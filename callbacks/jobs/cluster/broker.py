"""The queues through which Celery carries jobs to workers.

Celery does nothing else. Results, progress and leases go through the same job store as on one
machine, so there is no result back end, and no task is ever terminated.
"""

import logging
from urllib.parse import parse_qsl, urlencode, urlsplit

import celery

from callbacks.jobs.release import code_version
from callbacks.jobs.stores.redis_cache import TIMEOUTS, connect
from callbacks.jobs.task import Json

log = logging.getLogger("lorenz")

JOB_MESSAGE = "job"
HELP_MESSAGE = "help"

_MESSAGE_SECONDS = 600


def queue_name(pool: str) -> str:
    """The name holds the release, so that a worker of another release takes none of the jobs."""
    return f"lorenz.{pool}.{code_version()[:12]}"


def with_tls_verification(url: str) -> str:
    """Add the options that make kombu verify a certificate, as redis-py does by default."""
    parts = urlsplit(url)
    if parts.scheme != "rediss":
        return url
    query = {"ssl_cert_reqs": "required"} | dict(parse_qsl(parts.query))
    verifies = query["ssl_cert_reqs"].lower() not in ("none", "cert_none")
    query.setdefault("ssl_check_hostname", "true" if verifies else "false")
    return parts._replace(query=urlencode(query, safe="/")).geturl()


class Broker:
    def __init__(self, url: str) -> None:
        self._redis = connect(url)
        self.celery = celery.Celery(
            "lorenz", broker=with_tls_verification(url), set_as_current=False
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

    def send(self, message: str, pool: str, content: Json) -> bool:
        """Queue a message for one worker of a pool, and return whether that succeeded."""
        options = {"max_retries": 0} | TIMEOUTS
        try:
            with self.celery.connection_for_write(transport_options=options) as connection:
                self.celery.send_task(
                    message,
                    kwargs=content,
                    queue=queue_name(pool),
                    connection=connection,
                    expires=_MESSAGE_SECONDS,
                )
        except Exception as error:
            log.warning("the workers cannot be reached: %s", error)
            return False
        return True

    def backlog(self, pool: str) -> int:
        """Return how many messages are waiting for the pool. This raises if Redis is away."""
        return int(self._redis.llen(queue_name(pool)))
