"""A million rows from a file's bytes to observations, with dates in place of numeric times."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from benchmarks.report import Row, peak_bytes, seconds
from lorenz_core.data.fitting.fit import interpret
from lorenz_core.data.fitting.subject import read_subject
from lorenz_core.data.reading.formats import read_table, reading_megabytes

ROWS = 1_000_000


def _time_columns() -> dict[str, list[str]]:
    """The same moments, a minute apart, in each way of writing them."""
    minutes = np.arange(ROWS)
    moments = np.datetime64("2023-01-01T00:00:00") + 60 * minutes
    iso = np.datetime_as_string(moments).tolist()
    objects = moments.tolist()
    return {
        "numbers": [f"{minute / 50:.2f}" for minute in minutes.tolist()],
        "ISO dates with an offset": [f"{text}+01:00" for text in iso],
        "dates with the day first": [f"{d.day}/{d.month}/{d.year} {d:%H:%M}" for d in objects],
        "named months in quotes": [f'"{d:%b %d, %Y %I:%M %p}"' for d in objects],
        "a date beside a clock time": [text.replace("T", ",") for text in iso],
        "clock times alone": [text[11:] for text in iso],
    }


def _file(times: list[str], values: list[str]) -> bytes:
    header = "date,time" if times[0][:4].isdecimal() and "," in times[0] else "time"
    lines = map(",".join, zip(times, values, strict=True))
    return "\n".join([f"{header},x", *lines]).encode()


def _read(content: bytes) -> None:
    reading = interpret(read_table(content), read_subject())
    (way,) = reading.ways()
    data = reading.measurements(way)
    assert len(data.t) == ROWS
    assert np.allclose(np.diff(data.t), data.cadence)


def rows() -> Iterator[Row]:
    """With one variable, where the dates weigh the most."""
    values = [f"{value:.4f}" for value in 8 * np.sin(np.arange(ROWS) / 7)]
    files = {name: _file(times, values) for name, times in _time_columns().items()}
    numeric = seconds(partial(_read, files.pop("numbers")), 3)
    shares = []
    for name, content in files.items():
        dated = seconds(partial(_read, content), 3)
        detail = f"{dated:.1f} s against {numeric:.1f} s"
        yield Row(
            f"A million rows with {name}, against numbers", dated / numeric, "×", None, 3, detail
        )
        peak = len(content) + peak_bytes(partial(_read, content))
        shares.append((peak / 1e6 / reading_megabytes(content[:1000], len(content)), peak))
    share, peak = max(shares)
    what = "Their largest peak of memory, against what the server reserves"
    yield Row(what, share, "×", None, 1, f"{peak / 1e6:.0f} MB")
