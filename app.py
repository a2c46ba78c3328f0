"""Lorenz Lab's web app: `create_app()`, the WSGI `server`, and the `lorenz-lab` command."""

import logging
import sys
from functools import cache
from pathlib import Path
from typing import Any

import dash
from flask import Flask

from callbacks.compression import add_compression
from callbacks.config import Config
from callbacks.guards import add_guards
from callbacks.jobs.dash_adapter.manager import JobManager
from callbacks.jobs.factory import create_scheduler
from callbacks.kernels import prepare_kernels
from callbacks.logs import start_logging
from callbacks.routes import add_routes
from callbacks.serve import check_address, serve
from callbacks.uploads import add_upload_routes
from callbacks.wiring import TASKS, wire
from layouts.page import index, needed_scripts, page
from lorenz_core.cli.flags import Parser
from lorenz_core.support.errors import SettingsError
from lorenz_core.systems.catalogue import from_folder
from lorenz_core.teaching.lessons import read_lessons

log = logging.getLogger("lorenz")

_ASSETS = Path(__file__).resolve().parent / "assets"

server: Flask
"""It is made on first use, so that importing this module starts nothing."""


class _Dash(dash.Dash):
    """A Dash app whose page loads only those of Dash's scripts that it needs."""

    def interpolate_index(self, *_: Any, scripts: str = "", **parts: Any) -> str:
        return str(super().interpolate_index(scripts=needed_scripts(scripts), **parts))


def create_app(config: Config | None = None) -> dash.Dash:
    """Return the app, ready to run its opening page. By default, read the environment."""
    config = config or Config.from_environment()
    start_logging()
    lessons, problems = read_lessons(config.lessons_dir)
    for problem in problems:
        log.warning("lesson left out: %s", problem)
    systems, problems = from_folder(config.systems_dir)
    for problem in problems:
        log.warning("system left out: %s", problem)
    prepare_kernels()
    scheduler = create_scheduler(config)
    app = _Dash(
        __name__,
        title="Lorenz Lab",
        update_title=None,
        index_string=index(_ASSETS),
        assets_folder=str(_ASSETS),
        assets_ignore=r".*\.js",  # The index loads the scripts, in their order.
        routes_pathname_prefix="/",
        requests_pathname_prefix=config.url_prefix,
        background_callback_manager=JobManager(scheduler, config, TASKS),
        suppress_callback_exceptions=True,  # The page calls the callbacks through no component.
        enable_mcp=False,
    )
    app.layout = page(config.upload_mb, lessons, systems)
    wire(app)
    add_guards(app.server, config, TASKS)
    add_compression(app.server)
    add_routes(app.server)
    add_upload_routes(app.server, scheduler.worker, config)
    return app


@cache
def _server() -> Flask:
    flask_app: Flask = create_app().server
    return flask_app


def __getattr__(name: str) -> Flask:
    if name == "server":
        return _server()
    raise AttributeError(name)


def main() -> int:
    parser = Parser(prog="lorenz-lab", description="Serve Lorenz Lab.")
    parser.add_argument("--host", help="The address to listen on; 127.0.0.1 by default.")
    parser.add_argument("--port", help="The port to listen on; 8050 by default.")
    parser.add_argument("--no-browser", action="store_true", help="Do not open a browser.")
    try:
        flags = parser.parse_args()
        address = {"host": flags.host, "port": flags.port}
        overrides = {name: value for name, value in address.items() if value}
        config = Config.from_environment().replace(**overrides)
        check_address(config)
        print("Starting.", flush=True)
        app = create_app(config)
        serve(app.server, config, open_browser=not flags.no_browser)
    except SettingsError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    return 0


if __name__ == "__main__":
    sys.exit(main())
