"""What every request passes through: the prefix, the password, limits, and the visitor's cookie."""

import hmac
import re
import secrets
from collections.abc import Callable, Container
from typing import Any

import flask
from werkzeug.exceptions import ClientDisconnected, HTTPException
from werkzeug.utils import redirect

from callbacks.config import Config

MAX_REQUEST_BYTES = 200_000
"""This bounds every request but an upload."""

STALL_SECONDS = 15
"""A request that sends nothing for so long is dropped."""

_COOKIE = "visitor"
_VISITOR_ID = re.compile("[0-9a-f]{32}")
_CALLBACK_PATH = "/_dash-update-component"


def add_guards(server: flask.Flask, config: Config, task_names: Container[str]) -> None:
    server.wsgi_app = _without_prefix(server.wsgi_app, config.url_prefix)  # type: ignore[method-assign]
    server.config["MAX_CONTENT_LENGTH"] = MAX_REQUEST_BYTES

    def guard() -> flask.Response | None:
        _drop_if_stalled()
        _identify_visitor()
        if not _is_authorised(config.password):
            return _ask_for_password()
        if flask.request.path == _CALLBACK_PATH and not _is_valid_callback(task_names):
            flask.abort(400, "This is not a request that the page makes.")
        return None

    # The guard must run before the functions that Dash has already registered.
    server.before_request_funcs.setdefault(None, []).insert(0, guard)

    @server.errorhandler(HTTPException)
    def explain_error(error: HTTPException) -> tuple[dict[str, object], int]:
        return {"problem": error.description}, error.code or 500

    @server.errorhandler(ClientDisconnected)
    def explain_stall(_: ClientDisconnected) -> tuple[dict[str, object], int, dict[str, str]]:
        return {"problem": "The request stopped arriving. Try again."}, 408, {"Connection": "close"}

    @server.after_request
    def add_headers(response: flask.Response) -> flask.Response:
        response.headers["X-Content-Type-Options"] = "nosniff"
        _give_new_visitor_a_cookie(response, config.url_prefix)
        return response


def _without_prefix(application: Callable[..., Any], prefix: str) -> Callable[..., Any]:
    """Wrap a WSGI application, so that it works whether or not a proxy takes the prefix off."""

    def wrapped(environ: dict[str, Any], start_response: Any) -> Any:
        path = environ.get("PATH_INFO", "")
        if path and path + "/" == prefix:
            return redirect(prefix, 308)(environ, start_response)
        if path.startswith(prefix):
            environ["PATH_INFO"] = "/" + path.removeprefix(prefix)
        return application(environ, start_response)

    return wrapped


def _drop_if_stalled() -> None:
    connection = flask.request.environ.get("gunicorn.socket")
    if connection:
        connection.settimeout(STALL_SECONDS)


def _identify_visitor() -> None:
    """In a frame on another site a browser sends no cookie, so the page sends a header."""
    claimed = flask.request.headers.get("X-Visitor") or flask.request.cookies.get(_COOKIE, "")
    is_known = _VISITOR_ID.fullmatch(claimed) is not None
    flask.g.visitor_is_known = is_known
    flask.g.visitor = claimed if is_known else secrets.token_hex(16)


def _give_new_visitor_a_cookie(response: flask.Response, path: str) -> None:
    is_personal = response.mimetype == "text/html" or flask.request.method == "POST"
    is_known = flask.g.get("visitor_is_known", True)
    if is_personal and not is_known:
        response.set_cookie(_COOKIE, flask.g.visitor, path=path, httponly=True, samesite="Lax")


def _is_authorised(password: str) -> bool:
    """Check HTTP Basic authentication, with any user name. The health check needs none."""
    if not password or flask.request.path == "/healthz":
        return True
    credentials = flask.request.authorization
    given = credentials.password if credentials else None
    return hmac.compare_digest((given or "").encode(), password.encode())


def _ask_for_password() -> flask.Response:
    challenge = {"WWW-Authenticate": 'Basic realm="Lorenz Lab", charset="UTF-8"'}
    return flask.Response(
        "Lorenz Lab needs its password.", status=401, headers=challenge, mimetype="text/plain"
    )


def _is_valid_callback(task_names: Container[str]) -> bool:
    """Dash answers a malformed request with a traceback in the log, so none may get that far."""
    try:
        body = flask.request.get_json()
        name = body["output"].removesuffix("-reply.data")
        (only_input,) = body["inputs"]
        return (
            name in task_names
            and body["output"] == f"{name}-reply.data"
            and body["outputs"] == {"id": f"{name}-reply", "property": "data"}
            and only_input["id"] == f"{name}-request"
            and only_input["property"] == "data"
            and body.get("changedPropIds", []) in ([], [f"{name}-request.data"])
            and not body.get("state")
        )
    except (KeyError, TypeError, ValueError, AttributeError, RecursionError):
        return False
