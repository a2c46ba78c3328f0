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

PATIENCE = {"socket_connect_timeout": 1, "socket_timeout": 2}


class _Redis(redis.Redis):
    """After one call has gone unanswered, all fail at once until a thread gets an answer."""

    _prober: threading.Thread | None = None

    def execute_command(self, *arguments: Any, **options: Any) -> Any:
        if self._prober and self._prober.is_alive():
            raise redis.ConnectionError("Redis does not answer")
        try:
            return super().execute_command(*arguments, **options)
        except (redis.ConnectionError, redis.TimeoutError):
            if not (self._prober and self._prober.is_alive()):
                self._prober = prober = threading.Thread(target=self._probe, daemon=True)
                prober.start()
            raise

    def _probe(self) -> None:
        while True:
            with contextlib.suppress(redis.RedisError):
                super().execute_command("PING")
                return
            time.sleep(1)


@cache
def connect(url: str) -> Any:
    return _Redis.from_url(url, retry=Retry(NoBackoff(), 0), **PATIENCE)


class _AsItIs:
    def dumps(self, value: Any, *_: Any) -> Any:
        return value

    loads = dumps


class BytesInRedis(RedisCache):
    name = "Redis"
    serializer = _AsItIs()  # type: ignore[assignment]

    def __init__(self, url: str, kind: str) -> None:
        super().__init__(host=connect(url), key_prefix=f"lorenz:{kind}:")

    def add(self, key: str, value: Any, timeout: Any = None) -> bool:
        """In one command, so that a worker killed here leaves no claim without an expiry."""
        return bool(self._write_client.set(f"{self.key_prefix}{key}", value, nx=True, ex=timeout))

    def sweep(self) -> None:
        """Redis does."""

    def room(self) -> float:
        """Half of all, as Redis also holds results, and rounds sizes up."""
        with contextlib.suppress(redis.ResponseError):  # a hosted Redis may not tell
            return self._write_client.info("memory").get("maxmemory", 0) / 2 or math.inf
        return math.inf


class KeptInRedis(BytesInRedis):
    """Under `volatile-lru` Redis evicts only what has an expiry, so these keep theirs apart."""

    def set(self, key: str, value: Any, timeout: Any = None) -> bool:
        client, name = self._write_client, f"{self.key_prefix}{key}"
        client.zadd(f"{self.key_prefix}expiries", {name: client.time()[0] + timeout})
        return bool(client.set(name, value))

    def sweep(self) -> None:
        client, expiries = self._write_client, f"{self.key_prefix}expiries"
        for name in client.zrangebyscore(expiries, 0, client.time()[0]):
            client.delete(name)
            client.zrem(expiries, name)
