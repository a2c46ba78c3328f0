"""The server's settings, each read from an environment variable."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Self

from platformdirs import user_cache_dir
from pydantic import Field

from lorenz_core.data.reading.table import MAX_BYTES
from lorenz_core.support.cores import usable_megabytes
from lorenz_core.support.errors import Problem, SettingsError, quoted
from lorenz_core.support.settings import Number, Setting, Settings
from lorenz_core.sweeps.sweep import MAX_SWEEP_STEPS
from lorenz_core.twin.description.conflicts import MAX_STEPS


@dataclass(frozen=True)
class Text(Setting):
    """Text that must match a pattern."""

    pattern: str = ".*"
    example: str = ""

    def parse(self, value: Any, name: str) -> str:
        if not re.fullmatch(self.pattern, str(value), re.ASCII):
            template = "`{name}` must look like {example}, not {value}."
            values = {"name": name, "example": self.example, "value": quoted(value)}
            raise ValueError(Problem("invalid", template, **values))
        return str(value)


class Prefix(Text):
    """A path in a URL, which is given one slash at each end."""

    def parse(self, value: Any, name: str) -> str:
        path = super().parse(value, name)
        return re.sub("/+", "/", f"/{path}/")


class Secret(Setting):
    """Text that is never repeated in a message."""

    def parse(self, value: Any, name: str) -> str:
        return str(value)


PROCESS_MB = 170
"""A process takes this much with its kernels and small jobs, if shared pages count once."""

SMALL_MB = 20
"""A job, or a process's compiled systems, may take this much unasked. `PROCESS_MB` covers it."""

_UPLOAD_MB = MAX_BYTES // 1_000_000


def _whole(text: str, low: float, high: float) -> Number:
    return Number("", text, low, high, whole=True)


class Config(Settings):
    """The server's settings. `docs/server.md` lists them in a table that is made from these."""

    host: Annotated[str, Text("", "The address that `lorenz-lab` listens on.")] = "127.0.0.1"
    port: Annotated[int, _whole("The port that `lorenz-lab` listens on.", 1, 65535)] = 8050
    workers: Annotated[int, _whole("Web processes, of about 170 MB each.", 1, 256)] = 2
    cache_dir: Annotated[str, Text("", "Where results are cached.")] = Field(
        default_factory=lambda: user_cache_dir("lorenz-lab", appauthor=False)
    )
    cache_mb: Annotated[int, _whole("The most that the cached results may take.", 1, 1e7)] = 512
    memory_mb: Annotated[
        int, _whole("The most memory for all processes; never more than there is.", 256, 1e7)
    ] = Field(default_factory=usable_megabytes)
    max_steps: Annotated[int, _whole("The most steps in one run.", 1, MAX_STEPS)] = MAX_STEPS
    max_sweep_steps: Annotated[
        int, _whole("The most cells × steps in one sweep.", 1, MAX_SWEEP_STEPS)
    ] = 20_000_000_000
    max_queue: Annotated[
        int, _whole("Runs that one web process holds before it answers “busy”.", 1, 1e4)
    ] = 48
    upload_mb: Annotated[int, _whole("The largest upload.", 1, _UPLOAD_MB)] = _UPLOAD_MB
    lessons_dir: Annotated[str, Text("", "A folder of further lessons.")] = ""
    systems_dir: Annotated[str, Text("", "A folder of further systems, as .ode files.")] = ""
    url_prefix: Annotated[
        str, Prefix("", "The path that the app is served under.", r"[\w~./-]*", "/lorenz/")
    ] = "/"
    password: Annotated[str, Secret("", "Guards every route but the health check.")] = Field(
        default="", repr=False
    )
    redis_url: Annotated[
        str, Secret("", "Sends jobs to Celery workers, and the cache to Redis.")
    ] = Field(default="", repr=False)

    @property
    def job_mb(self) -> int:
        """The memory that large jobs share, once each process has had its own."""
        total = min(self.memory_mb, usable_megabytes())
        processes = self.workers + 1  # The web processes have a parent.
        return max(total - PROCESS_MB * processes, total // 8)

    @staticmethod
    def variable(name: str) -> str:
        """Return the name of a setting's environment variable."""
        return "REDIS_URL" if name == "redis_url" else f"LORENZ_{name.upper()}"

    @classmethod
    def from_environment(cls, environment: Mapping[str, str] = os.environ) -> Self:
        """Read the settings from their variables. An empty variable counts as unset."""
        given: dict[str, Any] = {}
        for name in cls.model_fields:
            value = environment.get(cls.variable(name))
            if value:
                given[name] = value
        try:
            return cls(**given)
        except SettingsError as error:
            problems = {name: cls._naming_variables(text) for name, text in error.problems.items()}
            raise SettingsError(problems) from None

    @classmethod
    def _naming_variables(cls, problem: str) -> str:
        """Return the sentence with the names of variables in place of the names of settings."""
        if not isinstance(problem, Problem):
            return problem
        return problem.with_labels(lambda name, _opens_the_sentence: cls.variable(name))
