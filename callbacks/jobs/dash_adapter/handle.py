"""The handle: what a page is given for its request, and sends back with each poll.

Dash calls it the cache key. It holds all that a poll needs, so any web process can answer one.
"""

import base64
import dataclasses
import json
from dataclasses import dataclass
from typing import Any, Self

from callbacks.jobs.task import Json

_MAX_BYTES = 2400  # A handle travels in the address, which servers limit to about 4,000 bytes.
_MAX_PROBLEM_CHARACTERS = 400


@dataclass(kw_only=True)
class Handle:
    """It either names a job by `key`, or holds the `reply` to a request that got no job."""

    seq: int | None = None
    """The page's number for the request, which every answer repeats."""
    reply: Json | None = None
    key: str | None = None
    page: str | None = None
    """A random name, under which the store records the pieces that the page has been sent."""
    submitted_at: float | None = None
    sketch: Any = None
    """If the page asked for a sketch, this holds the task's name and the page's view."""

    def encode(self) -> str:
        fields = {name: value for name, value in vars(self).items() if value is not None}
        content = json.dumps(fields, ensure_ascii=False).encode("utf-8", "replace")
        if len(content) > _MAX_BYTES:  # Only many problems at once make it this long.
            return self._with_fewer_problems().encode()
        return base64.urlsafe_b64encode(content).decode().rstrip("=")

    @classmethod
    def decode(cls, text: str | None) -> Self:
        """Text that makes no sense gives an empty handle, whose job counts as lost."""
        try:
            content = base64.urlsafe_b64decode(f"{text}==")
            return cls(**json.loads(content))
        except (ValueError, TypeError):
            return cls()

    def _with_fewer_problems(self) -> Self:
        assert self.reply
        problems = list(self.reply["problems"].items())
        first_half = problems[: max(1, len(problems) // 2)]
        shortened = {name: text[:_MAX_PROBLEM_CHARACTERS] for name, text in first_half}
        return dataclasses.replace(self, reply={"problems": shortened})
