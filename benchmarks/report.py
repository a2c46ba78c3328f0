"""Timing, and the table that every benchmark adds its rows to."""

import time
import tracemalloc
from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Row:
    what: str
    value: float
    unit: str
    at_least: float | None = None
    at_most: float | None = None
    detail: str = ""

    @property
    def met(self) -> bool:
        low, high = self.at_least, self.at_most
        return (low is None or self.value >= low) and (high is None or self.value <= high)

    def __str__(self) -> str:
        limits = {"≥": self.at_least, "≤": self.at_most}
        target = ", ".join(f"{s} {v:,g}{self.unit}" for s, v in limits.items() if v is not None)
        value = f"{self.value:,.0f}" if self.value >= 1000 else f"{self.value:.3g}"
        missed = "" if self.met else " **missed**"
        return f"| {self.what} | {value}{self.unit}{missed} | {target} | {self.detail} |"


HEADER = "| What | Measured | Target | Detail |\n|---|---|---|---|"


def seconds(work: Callable[[], object], repeats: int = 15) -> float:
    """The best of some repeats: the rest is other programs' time."""
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return min(times)


def peak_bytes(work: Callable[[], object]) -> int:
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def against(slow: float, quick: float) -> str:
    return f"{quick * 1e3:,.1f} ms against {slow * 1e3:,.1f} ms"
