"""A real server on the loopback address, and a client that talks to it as a page does."""

import contextlib
import gzip
import http.client
import json
import os
import secrets
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, Self
from urllib.parse import urlencode

import psutil

ROOT = Path(__file__).parents[1]
Json = dict[str, Any]


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return int(listener.getsockname()[1])


class Process:
    """A command that is stopped, with all its children, at the end of a `with` block."""

    def __init__(self, command: Sequence[str], log: Path, cwd: Path = ROOT, **env: str) -> None:
        self.command, self.log, self.cwd = list(command), log, cwd
        inherited = {k: v for k, v in os.environ.items() if not k.startswith(("LORENZ_", "REDIS_"))}
        self.environment = inherited | env

    def start(self) -> None:
        with self.log.open("ab") as log:
            self.process = subprocess.Popen(
                self.command, cwd=self.cwd, env=self.environment, stdout=log, stderr=log
            )
        deadline = time.monotonic() + 400
        while not self.ready():
            if self.process.poll() is not None or time.monotonic() > deadline:
                self.stop()
                raise RuntimeError(f"{self.command} did not start:\n{self.output()}")
            time.sleep(0.1)

    def ready(self) -> bool:
        return True

    def output(self) -> str:
        return self.log.read_text(errors="replace")

    def family(self) -> list[Any]:
        parent = psutil.Process(self.process.pid)
        return [parent, *parent.children(recursive=True)]

    def megabytes(self) -> float:
        """With shared pages counted once."""
        sizes = []
        for member in self.family():
            with contextlib.suppress(psutil.Error):
                sizes.append(member.memory_full_info())
        return float(sum(getattr(size, "pss", size.rss) for size in sizes)) / 1e6

    @contextlib.contextmanager
    def peak(self) -> Iterator[list[float]]:
        """A list that gains its megabytes ten times a second."""
        sizes, stop = [0.0], threading.Event()

        def watch() -> None:
            while not stop.wait(0.1):
                sizes.append(self.megabytes())

        threading.Thread(target=watch, daemon=True).start()
        yield sizes
        stop.set()

    def stop(self) -> None:
        for member in self.family() if self.process.poll() is None else []:
            with contextlib.suppress(psutil.NoSuchProcess):
                member.kill()
        self.process.wait()

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()


class Announcing(Process):
    """Ready once it has said some words one more time."""

    def __init__(self, words: str, *arguments: Any, **environment: Any) -> None:
        super().__init__(*arguments, **environment)
        self.words = words

    def start(self) -> None:
        self.said = self.output().count(self.words) if self.log.exists() else 0
        super().start()

    def ready(self) -> bool:
        return self.output().count(self.words) > self.said


class Redis(Announcing):
    def __init__(self, folder: Path, *flags: str) -> None:
        port = str(free_port())
        self.url = f"redis://127.0.0.1:{port}/0"
        command = ["redis-server", "--bind", "127.0.0.1", "--port", port, "--save", "", *flags]
        super().__init__("Ready to accept", command, folder / "redis.log", cwd=folder)


class Server(Process):
    """`lorenz-lab`, or another command in which "{port}" stands for the port."""

    def __init__(
        self, folder: Path, command: Sequence[str] = (), cwd: Path = ROOT, **env: str
    ) -> None:
        self.port, self.cache = free_port(), folder / "cache"
        self.url = f"http://127.0.0.1:{self.port}/"
        command = command or [sys.executable, "app.py", "--no-browser", "--port", "{port}"]
        filled = [word.replace("{port}", str(self.port)) for word in command]
        env = {"LORENZ_CACHE_DIR": str(self.cache)} | env
        super().__init__(filled, folder / "server.log", cwd, **env)

    def ready(self) -> bool:
        try:
            return Client(self.port).request("GET", "/healthz")[1] == b"OK"
        except (OSError, http.client.HTTPException):
            return False


class Client:
    """One visitor. Without `keep_alive` each request may reach another worker."""

    def __init__(
        self, port: int, keep_alive: bool = True, prefix: str = "", **headers: str
    ) -> None:
        self._prefix, self._headers = prefix, headers
        self._connection = http.client.HTTPConnection("127.0.0.1", port, timeout=60)
        self._keep_alive = keep_alive
        self.visitor = secrets.token_hex(16)
        self.received = 0
        """The bytes of the latest answer."""
        self.total = 0
        """Of all answers, as they were sent."""

    def request(
        self, method: str, path: str, body: bytes | None = None, **headers: str
    ) -> tuple[int, bytes]:
        headers = {"Content-Type": "application/json", "Cookie": f"visitor={self.visitor}"} | {
            name.replace("_", "-"): value for name, value in (self._headers | headers).items()
        }
        for attempt in (1, 2):  # as a browser does, when a kept connection has gone stale
            try:
                self._connection.request(method, self._prefix + path, body, headers)
                response = self._connection.getresponse()
                content = response.read()
                break
            except ConnectionError:
                self._connection.close()
                if attempt == 2:
                    raise
        if not self._keep_alive:
            self._connection.close()
        self.received, self.total = len(content), self.total + len(content)
        packed = response.getheader("Content-Encoding") == "gzip"
        return response.status, gzip.decompress(content) if packed else content

    def upload(self, content: bytes) -> Json:
        return dict(json.loads(self.request("POST", "/upload", content)[1]))

    def post(self, job: str, request: Any, /, **query: str) -> Json:
        body = {
            "output": f"{job}-reply.data",
            "outputs": {"id": f"{job}-reply", "property": "data"},
            "inputs": [{"id": f"{job}-request", "property": "data", "value": request}],
            "changedPropIds": [f"{job}-request.data"],
        }
        path = f"/_dash-update-component?{urlencode(query)}"
        status, content = self.request("POST", path, json.dumps(body).encode())
        if status != 200:
            raise RuntimeError(f"HTTP {status}: {content[:200]!r}")
        return dict(json.loads(content))

    def follow(self, job: str, request: Any, seconds: float = 120) -> Iterator[Json]:
        """Send a request once; yield each report of progress, then the reply."""
        handle, deadline = self.post(job, request, wait="1"), time.monotonic() + seconds
        if "reply" in handle:
            yield handle["reply"]
            return
        while time.monotonic() < deadline:
            answer = self.post(job, None, cacheKey=handle["cacheKey"], job=handle["job"])
            if "response" in answer:
                yield answer["response"][f"{job}-reply"]["data"]
                return
            yield answer["progress"][f"{job}-progress.data"]
        raise TimeoutError(f"no reply to {job} in {seconds} s")

    def ask_once(self, job: str, request: Any) -> Json:
        *_, reply = self.follow(job, request)
        return reply

    def ask(self, job: str, request: Any) -> Json:
        """The reply, after as many retries as the server asks for, within reason."""
        for _ in range(100):
            reply = self.ask_once(job, request)
            if "retry" not in reply:
                return reply
            time.sleep(0.5 if reply["retry"] else 0.05)
        raise TimeoutError(f"the server keeps asking to retry: {reply}")
