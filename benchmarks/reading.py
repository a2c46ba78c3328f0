"""A million rows from a file's bytes to observations, with dates in place of numeric times."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from benchmarks.report import Row, peak_bytes, seconds
from lorenz_core.data.fitting.fit import interpret
from lorenz_core.data.fitting.subject import read_subject
from lorenz_core.data.reading.formats import read_table, reading_megabytes
from lorenz_core.data.reading.sources import table_of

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
        "Dates with the day first": [f"{d.day}/{d.month}/{d.year} {d:%H:%M}" for d in objects],
        "Named months in quotes": [f'"{d:%b %d, %Y %I:%M %p}"' for d in objects],
        "A date beside a clock time": [text.replace("T", ",") for text in iso],
        "A date beside a number for the time of day": [
            f"{d:%Y-%m-%d},{60 * d.hour + d.minute}" for d in objects
        ],
        "Clock times alone": [text[11:] for text in iso],
    }


def _file(times: list[str], values: list[str]) -> bytes:
    header = "date,time" if times[0][:4].isdecimal() and "," in times[0] else "time"
    lines = map(",".join, zip(times, values, strict=True))
    return "\n".join([f"{header},x", *lines]).encode()


def _read(source: object) -> None:
    reading = interpret(table_of(source, None), read_subject())
    (way,) = reading.ways()
    data = reading.measurements(way)
    assert len(data.t) == ROWS
    assert np.allclose(np.diff(data.t), data.cadence)


def _against(name: str, source: object, numeric: float) -> Row:
    dated = seconds(partial(_read, source), 3)
    detail = f"{dated:.1f} s against {numeric:.1f} s"
    return Row(f"{name}, against numbers", dated / numeric, "×", None, 3, detail)


def rows() -> Iterator[Row]:
    """With one variable, where the dates weigh the most."""
    x = 8 * np.sin(np.arange(ROWS) / 7)
    values = [f"{value:.4f}" for value in x]
    files = {name: _file(times, values) for name, times in _time_columns().items()}
    numeric = seconds(partial(_read, files.pop("numbers")), 3)
    for name, content in files.items():
        yield _against(name, content, numeric)

    numeric = seconds(partial(_read, {"t": np.arange(ROWS) / 50, "x": x}), 3)
    moments = np.datetime64("2023-01-01T00:00:00") + 60 * np.arange(ROWS)
    yield _against("An array of datetime64", {"t": moments, "x": x}, numeric)

    numeric = seconds(partial(_read, {"t": (np.arange(ROWS) / 50).tolist(), "x": x.tolist()}), 3)
    objects = {"t": moments.tolist(), "x": x.tolist()}
    yield _against("A list of datetime objects", objects, numeric)

    peaks = []
    for content in files.values():
        peak = (len(content) + peak_bytes(partial(read_table, content))) / 1e6
        peaks.append((peak / reading_megabytes(content[:1000], len(content)), peak))
    share, peak = max(peaks)
    what = "Peak memory to make a table of these files, against what the server reserves"
    yield Row(what, share, "×", None, 1, f"{peak:.0f} MB")
