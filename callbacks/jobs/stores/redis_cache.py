"""flask-caching's Redis back end, made quick to fail and to hold bytes, never pickles."""

import contextlib
import math
import threading
import time
from functools import cache
from typing import Any

import redis
from flask_caching.backends import RedisCache
from redis.backoff import NoBackoff
from redis.retry import Retry

TIMEOUTS = {"socket_connect_timeout": 1, "socket_timeout": 2}


class _RedisWithBreaker(redis.Redis):
    """A client with a circuit breaker.

    Once a call has gone unanswered, all calls fail at once, until a thread that pings Redis in the
    background gets an answer.
    """

    _prober: threading.Thread | None = None

    def execute_command(self, *arguments: Any, **options: Any) -> Any:
        if self._is_probing():
            raise redis.ConnectionError("Redis does not answer")
        try:
            return super().execute_command(*arguments, **options)
        except (redis.ConnectionError, redis.TimeoutError):
            if not self._is_probing():
                prober = threading.Thread(target=self._probe, daemon=True)
                self._prober = prober
                prober.start()
            raise

    def _is_probing(self) -> bool:
        return self._prober is not None and self._prober.is_alive()

    def _probe(self) -> None:
        while True:
            with contextlib.suppress(redis.RedisError):
                super().execute_command("PING")
                return
            time.sleep(1)


@cache
def connect(url: str) -> Any:
    """Return this process's one client for the address."""
    return _RedisWithBreaker.from_url(url, retry=Retry(NoBackoff(), 0), **TIMEOUTS)


def server_time(client: Any) -> int:
    """Return the seconds on Redis's clock, which is the only one that all machines share."""
    seconds, _microseconds = client.time()
    return int(seconds)


class _IdentitySerializer:
    def dumps(self, value: Any, *_: Any) -> Any:
        return value

    loads = dumps


class RedisBytes(RedisCache):
    """A `Backend` whose entries Redis may evict when it is full."""

    name = "Redis"
    serializer = _IdentitySerializer()  # type: ignore[assignment]

    def __init__(self, url: str, namespace: str) -> None:
        super().__init__(host=connect(url), key_prefix=f"lorenz:{namespace}:")

    def add(self, key: str, value: Any, timeout: Any = None) -> bool:
        """This is one command, so a worker that is killed here leaves no lease without expiry."""
        was_set = self._write_client.set(self._full_key(key), value, nx=True, ex=timeout)
        return bool(was_set)

    def delete_expired(self) -> None:
        """Redis does this by itself."""

    def capacity(self) -> float:
        """Return half of Redis's limit, because it also holds results and rounds sizes up."""
        try:
            limit = self._write_client.info("memory").get("maxmemory", 0)
        except redis.ResponseError:  # A hosted Redis may refuse to tell.
            return math.inf
        return limit / 2 if limit else math.inf

    def _full_key(self, key: str) -> str:
        return f"{self.key_prefix}{key}"


class PinnedRedisBytes(RedisBytes):
    """A `Backend` whose entries Redis never evicts.

    Under `volatile-lru`, Redis evicts only keys that have an expiry. So these keys have none, and
    their times of expiry are kept in a sorted set.
    """

    def set(self, key: str, value: Any, timeout: Any = None) -> bool:
        client = self._write_client
        full_key = self._full_key(key)
        client.zadd(self._full_key("expiries"), {full_key: server_time(client) + timeout})
        return bool(client.set(full_key, value))

    def delete_expired(self) -> None:
        client = self._write_client
        expiries = self._full_key("expiries")
        for full_key in client.zrangebyscore(expiries, 0, server_time(client)):
            client.delete(full_key)
            client.zrem(expiries, full_key)
