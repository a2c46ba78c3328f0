"""Following a computation: how far it is, and how long it took."""

import time
from collections.abc import Callable, Iterator
from typing import Self

from lorenz_core.support.compiling import COMPILE_TIMER

Progress = Callable[[float], None]
"""Called now and then with the fraction done. It may raise to stop the work."""

_ODDS_A_PASS = 1e-3  # a thousand passes of the filter make a long search


def part(progress: Progress | None, start: float, end: float) -> Progress | None:
    """The progress of a stage that takes the whole from `start` to `end`."""
    if progress is None:
        return None
    return lambda fraction: progress(min(1.0, start + (end - start) * fraction))


def stages(progress: Progress | None, count: int) -> Iterator[Progress | None]:
    """The progress of each of `count` equal stages."""
    return (part(progress, i / count, (i + 1) / count) for i in range(count))


class OpenEndedProgress:
    """A `Progress` that also keeps moving through work of unknown length, such as a search."""

    def __init__(self, progress: Progress | None) -> None:
        self._progress = progress
        self._fraction = 0.0

    def __call__(self, fraction: float) -> None:
        self._fraction = max(self._fraction, fraction)
        if self._progress:
            self._progress(self._fraction)

    def check_cancelled(self) -> None:
        """To be called at each pass of such work. It raises if the work is no longer wanted.

        It also adds a little to the odds done / (1 − done). So the fraction never stands still,
        never goes back, and never reaches 1 by passes alone.
        """
        left = 1 - self._fraction
        self(1 - left / (1 + left * _ODDS_A_PASS))


class Stopwatch:
    """Times a `with` block, leaving out compilation."""

    seconds: float

    def __enter__(self) -> Self:
        self._started = time.perf_counter() - COMPILE_TIMER.seconds
        return self

    def __exit__(self, *_: object) -> None:
        self.seconds = max(0.0, time.perf_counter() - COMPILE_TIMER.seconds - self._started)
