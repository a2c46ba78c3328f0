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
"""Polls wait for their results, so most threads sleep."""

_CONNECTIONS = 500  # a page holds up to six; `select` takes 512 on Windows


def check_address(config: Config) -> None:
    """Fail with a sentence now, rather than in the server's log later."""
    family = socket.AF_INET6 if ":" in config.host else socket.AF_INET
    try:
        socket.create_server((config.host, config.port), family=family).close()
    except (OSError, UnicodeError) as error:
        cause = str(getattr(error, "strerror", error)).partition(" (while")[0]
        where = f"{config.host}, port {config.port}"
        raise SettingsError({"port": f"Cannot listen on {where}: {cause}."}) from None


def _announce(config: Config, browser: bool) -> None:
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(config.host, config.host)
    address = f"http://{f'[{host}]' if ':' in host else host}:{config.port}{config.url_prefix}"
    print(f"Lorenz Lab is at {address}", flush=True)
    if browser:
        threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()


def serve_with_waitress(server: Flask, config: Config, browser: bool) -> None:
    import waitress

    running = waitress.create_server(
        server, host=config.host, port=config.port, threads=THREADS,
        connection_limit=_CONNECTIONS, channel_timeout=STALL_SECONDS, cleanup_interval=2,
    )  # fmt: skip
    _announce(config, browser)
    running.run()


def serve_with_gunicorn(server: Flask, config: Config, browser: bool) -> None:
    from gunicorn.app.base import BaseApplication

    def ready(arbiter: Any) -> None:
        """gunicorn waits for ever for the rest of a header, unless the kernel says no."""
        patience = struct.pack("ll", STALL_SECONDS, 0)
        for listener in arbiter.LISTENERS:
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_RCVTIMEO, patience)
        _announce(config, browser)

    def worth_logging(record: logging.LogRecord) -> bool:
        return not (
            record.exc_info and isinstance(record.exc_info[1], BlockingIOError | TimeoutError)
        )

    logging.getLogger("gunicorn.error").addFilter(worth_logging)
    host = f"[{config.host}]" if ":" in config.host else config.host
    options = {
        "bind": f"{host}:{config.port}",
        "workers": config.workers,
        "worker_class": "gthread",
        "threads": THREADS,
        "keepalive": 30,
        "graceful_timeout": 3,
        "loglevel": "warning",
        "control_socket_disable": True,
        "when_ready": ready,
    }

    class Application(BaseApplication):
        def load_config(self) -> None:
            for name, value in options.items():
                if name in self.cfg.settings:
                    self.cfg.set(name, value)

        def load(self) -> Any:
            return server  # built and warmed before the fork, so workers share it

    Application().run()


serve = serve_with_waitress if sys.platform == "win32" else serve_with_gunicorn
