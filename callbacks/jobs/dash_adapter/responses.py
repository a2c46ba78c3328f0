"""Puts a stored result into an HTTP response without parsing it and writing it out again.

A stored result is JSON already. So the response is made with a placeholder, whose bytes are then
replaced by the result's.
"""

import json

import flask

from callbacks.jobs.task import Json

_PLACEHOLDER = "the stored result"
_PLACEHOLDER_JSON = json.dumps(_PLACEHOLDER).encode()


def with_placeholder(reply: Json) -> Json:
    if "result" not in reply:
        return reply
    return reply | {"result": _PLACEHOLDER}


def fill_placeholder(reply: Json, response: flask.Response) -> flask.Response:
    if "result" in reply:
        body = response.get_data().replace(_PLACEHOLDER_JSON, reply["result"], 1)
        response.set_data(body)
    return response
