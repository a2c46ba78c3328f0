"""The production server: gunicorn, or waitress where gunicorn does not run."""

import logging
import socket
import struct
import sys
import threading
import webbrowser
from typing import Any

from flask import Flask

from callbacks.config import Config
from callbacks.guards import STALL_SECONDS
from lorenz_core.support.errors import SettingsError

THREADS = 48
"""Polls wait for their results, so most of these threads sleep."""

_CONNECTIONS = 500  # A page holds up to six, and on Windows `select` takes at most 512.
_LOOPBACK_FOR = {"0.0.0.0": "127.0.0.1", "::": "::1"}


def check_address(config: Config) -> None:
    """Fail with a sentence now, rather than in the server's log later."""
    family = socket.AF_INET6 if _is_ipv6(config.host) else socket.AF_INET
    try:
        socket.create_server((config.host, config.port), family=family).close()
    except (OSError, UnicodeError) as error:
        problem = f"Cannot listen on {config.host}, port {config.port}: {_cause(error)}."
        raise SettingsError({"port": problem}) from None


def serve_with_waitress(server: Flask, config: Config, open_browser: bool) -> None:
    import waitress

    waitress_server = waitress.create_server(
        server,
        host=config.host,
        port=config.port,
        threads=THREADS,
        connection_limit=_CONNECTIONS,
        channel_timeout=STALL_SECONDS,
        cleanup_interval=2,
    )
    _announce(config, open_browser)
    waitress_server.run()


def serve_with_gunicorn(server: Flask, config: Config, open_browser: bool) -> None:
    from gunicorn.app.base import BaseApplication

    def when_ready(arbiter: Any) -> None:
        # Without a timeout on the socket, gunicorn would wait for ever for the rest of a header.
        timeout = struct.pack("ll", STALL_SECONDS, 0)
        for listener in arbiter.LISTENERS:
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_RCVTIMEO, timeout)
        _announce(config, open_browser)

    options = {
        "bind": _host_and_port(config.host, config.port),
        "workers": config.workers,
        "worker_class": "gthread",
        "threads": THREADS,
        "keepalive": 30,
        "graceful_timeout": 3,
        "loglevel": "warning",
        "control_socket_disable": True,
        "when_ready": when_ready,
    }

    class Application(BaseApplication):
        def load_config(self) -> None:
            for name, value in options.items():
                if name in self.cfg.settings:
                    self.cfg.set(name, value)

        def load(self) -> Any:
            return server  # It was built and warmed before the fork, so the workers share it.

    logging.getLogger("gunicorn.error").addFilter(_is_worth_logging)
    Application().run()


serve = serve_with_waitress if sys.platform == "win32" else serve_with_gunicorn


def _cause(error: OSError | UnicodeError) -> str:
    if isinstance(error, UnicodeError):
        return str(error)
    # `create_server` wraps the system's error in one that also repeats the address.
    wrapped = error.__context__
    original = wrapped if isinstance(wrapped, OSError) else error
    return str(original.strerror)


def _is_ipv6(host: str) -> bool:
    return ":" in host


def _host_and_port(host: str, port: int) -> str:
    return f"[{host}]:{port}" if _is_ipv6(host) else f"{host}:{port}"


def _announce(config: Config, open_browser: bool) -> None:
    host = _LOOPBACK_FOR.get(config.host, config.host)
    address = f"http://{_host_and_port(host, config.port)}{config.url_prefix}"
    print(f"Lorenz Lab is at {address}", flush=True)
    if open_browser:
        threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()


def _is_worth_logging(record: logging.LogRecord) -> bool:
    """A stalled request that has timed out is no fault of the server's."""
    error = record.exc_info[1] if record.exc_info else None
    return not isinstance(error, BlockingIOError | TimeoutError)
