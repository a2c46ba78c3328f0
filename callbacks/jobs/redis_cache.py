"""flask-caching's Redis back end, made quick to fail and to hold bytes, never pickles."""

from typing import Any

import redis
from flask_caching.backends import RedisCache
from redis.backoff import NoBackoff
from redis.retry import Retry


def connect(url: str) -> Any:
    patience = {"socket_connect_timeout": 1, "socket_timeout": 3, "retry": Retry(NoBackoff(), 0)}
    return redis.Redis.from_url(url, **patience)


class _AsItIs:
    def dumps(self, value: Any, *_: Any) -> Any:
        return value

    loads = dumps


class BytesInRedis(RedisCache):
    serializer = _AsItIs()  # type: ignore[assignment]

    def __init__(self, url: str, kind: str) -> None:
        super().__init__(host=connect(url), key_prefix=f"lorenz:{kind}:")

    def add(self, key: str, value: Any, timeout: Any = None) -> bool:
        """In one command, so that a worker killed here leaves no claim without an expiry."""
        return bool(self._write_client.set(f"{self.key_prefix}{key}", value, nx=True, ex=timeout))
