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
from lorenz_core.support.errors import SettingsError, quoted
from lorenz_core.support.settings import Number, Setting, Settings
from lorenz_core.sweeps.survey import MAX_SWEEP_STEPS
from lorenz_core.twin.description.experiment import MAX_STEPS


@dataclass(frozen=True)
class Text(Setting):
    pattern: str = ".*"
    example: str = ""

    def parse(self, value: Any, name: str) -> str:
        if not re.fullmatch(self.pattern, str(value), re.ASCII):
            raise ValueError(f"{name} must look like {self.example}, not {quoted(value)}.")
        return str(value)


class Prefix(Text):
    def parse(self, value: Any, name: str) -> str:
        return re.sub("/+", "/", f"/{super().parse(value, name)}/")


class Secret(Setting):
    """Never repeated in a message."""

    def parse(self, value: Any, name: str) -> str:
        return str(value)


PROCESS_MB = 170
"""With its kernels and small jobs, and with shared pages counted once."""

SMALL_MB = 20
"""What a job, or a process's compiled systems, may take without asking. `PROCESS_MB` covers it."""

_UPLOAD_MB = MAX_BYTES // 1_000_000


def _whole(text: str, low: float, high: float) -> Number:
    return Number("", text, low, high, whole=True)


class Config(Settings):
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
        """What large jobs share, once each process has its own."""
        total = min(self.memory_mb, usable_megabytes())
        return max(total - PROCESS_MB * (self.workers + 1), total // 8)

    @staticmethod
    def variable(name: str) -> str:
        return "REDIS_URL" if name == "redis_url" else f"LORENZ_{name.upper()}"

    @classmethod
    def from_environment(cls, environment: Mapping[str, str] = os.environ) -> Self:
        """An empty variable counts as unset."""
        found: dict[str, Any] = {
            name: environment.get(cls.variable(name)) for name in cls.model_fields
        }
        try:
            return cls(**{name: value for name, value in found.items() if value})
        except SettingsError as error:
            named = {k: v.replace(k, cls.variable(k), 1) for k, v in error.problems.items()}
            raise SettingsError(named) from None
