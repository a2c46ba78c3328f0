"""Lorenz Lab's web app: `create_app()`, the WSGI `server`, and the `lorenz-lab` command."""

import logging
import sys
from functools import cache
from pathlib import Path
from typing import Any

import dash
from flask import Flask

from callbacks.config import Config
from callbacks.guards import add_guards
from callbacks.jobs.dash_adapter.manager import JobManager
from callbacks.jobs.scheduler.worker import start_logging
from callbacks.kernels import prepare_kernels
from callbacks.routes import add_routes
from callbacks.serve import check_address, serve
from callbacks.uploads import add_upload_routes
from callbacks.wiring import TASKS, wire
from layouts.page import index, needed_scripts, page
from lorenz_core.cli.flags import Parser
from lorenz_core.support.errors import SettingsError
from lorenz_core.systems.catalogue import from_folder
from lorenz_core.teaching.lessons import read_lessons

server: Flask
"""Made on first use, so that importing this module starts nothing."""


class _Dash(dash.Dash):
    def interpolate_index(self, *_: Any, scripts: str = "", **parts: Any) -> str:
        return str(super().interpolate_index(scripts=needed_scripts(scripts), **parts))


def create_app(config: Config | None = None) -> dash.Dash:
    """The app, able to run its opening page. Settings come from the environment by default."""
    config = config or Config.from_environment()
    start_logging()
    lessons, problems = read_lessons(config.lessons_dir)
    for problem in problems:
        logging.getLogger("lorenz").warning("lesson left out: %s", problem)
    systems, problems = from_folder(config.systems_dir)
    for problem in problems:
        logging.getLogger("lorenz").warning("system left out: %s", problem)
    prepare_kernels()
    assets = Path(__file__).resolve().parent / "assets"
    manager, prefix = JobManager(config), config.url_prefix
    app = _Dash(
        __name__,
        title="Lorenz Lab",
        update_title=None,
        index_string=index(assets),
        assets_folder=str(assets),
        assets_ignore=r".*\.js",  # the index loads them, in order
        routes_pathname_prefix="/",
        requests_pathname_prefix=prefix,
        background_callback_manager=manager,
        suppress_callback_exceptions=True,  # the page calls them itself, through no component
        enable_mcp=False,
    )
    app.layout = page(config.upload_mb, lessons, systems)
    wire(app, manager)
    add_guards(app.server, config, TASKS)
    add_routes(app.server)
    add_upload_routes(app.server, manager.worker, config)
    return app


@cache
def _server() -> Flask:
    made: Flask = create_app().server
    return made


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
        chosen = {"host": flags.host, "port": flags.port}
        config = Config.from_environment().replace(**{k: v for k, v in chosen.items() if v})
        check_address(config)
        print("Starting.", flush=True)
        serve(create_app(config).server, config, not flags.no_browser)
    except SettingsError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    return 0


if __name__ == "__main__":
    sys.exit(main())
