"""What a computation asks of the program that runs it. A server answers for all its visitors."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from lorenz_core.support.machine_code import object_code


class Host:
    """By default a computation has the machine to itself."""

    def give_way(self) -> None:
        """A checkpoint. It returns when it is this computation's turn, and may raise to stop it."""

    def reserve(self, megabytes: float) -> None:
        """Returns when the calling thread may use that much. Raises if it never can."""

    def compile(self, assembly: str, optimisation: int) -> bytes:
        """The object code for a system's equations."""
        return object_code(assembly, optimisation)

    def wait_for_kernel(self, waiting: bool) -> None:
        """Told when the calling thread starts to wait for a kernel, and when it stops."""


HOST: ContextVar[Host] = ContextVar("host", default=Host())  # noqa: B039 (it has no state)


@contextmanager
def hosted_by(host: Host) -> Iterator[None]:
    token = HOST.set(host)
    try:
        yield
    finally:
        HOST.reset(token)
