"""JSON as pandas writes it keeps its index, its dates and its text."""

import json

import numpy as np
import pandas as pd
import pytest
from table_views import cells, listed

from lorenz_core import SettingsError
from lorenz_core.data.reading.formats import read_table
from lorenz_core.data.reading.time_units import TimeUnit

pytestmark = pytest.mark.filterwarnings("ignore:.*'epoch' date format")

X = [9.5, 7.5, None, 4.5, 5.5, 1.5, 2.5, 3.5]
T = np.arange(8) * 0.5
DAYS = pd.date_range("2024-02-27", periods=8)
FRAME = pd.DataFrame({"who": [*"aaaabbbb"], "x": X, "y": T + 1})
WITH_INDEX = ["columns", "index", "split", "table"]


def read(document, array=None):
    text = document if isinstance(document, str) else json.dumps(document)
    return read_table(text.encode(), array)


@pytest.mark.parametrize("orient", [*WITH_INDEX, "records", "values"])
def test_every_orientation_gives_every_column(orient):
    table = read(FRAME.to_json(orient=orient))
    assert [cells(table, len(table.names) - i) for i in (3, 2)] == [[*"aaaabbbb"], X]
    assert (table.coordinates, table.notes) == ((), [])


@pytest.mark.parametrize("orient", WITH_INDEX)
@pytest.mark.parametrize("index", [T, 10 * np.arange(8), [f"s{i}" for i in range(8)]])
def test_an_index_is_a_coordinate(orient, index):
    table = read(FRAME.set_axis(index).to_json(orient=orient))
    assert (table.coordinates, cells(table, 0), cells(table, "x")) == ((0,), list(index), X)
    assert listed(table)[-2:] == ["x", "y"]
    assert ("who" in listed(table)) == (orient == "split")  # where it has always been a column
    assert orient == "table" or 0 in table.unlisted


@pytest.mark.parametrize("orient", WITH_INDEX)
@pytest.mark.parametrize("form", ["iso", "epoch"])
@pytest.mark.parametrize("source", [FRAME, FRAME.x])
def test_dates_in_an_index_are_text(orient, form, source):
    form = "iso" if orient == "table" else form
    table = read(source.set_axis(DAYS).to_json(orient=orient, date_format=form))
    assert (table.coordinates, list(pd.to_datetime(cells(table, 0)))) == ((0,), list(DAYS))


@pytest.mark.parametrize("orient", WITH_INDEX)
def test_each_level_of_an_index_is_a_coordinate(orient):
    table = read(FRAME.set_index(["who", "y"]).to_json(orient=orient))
    assert [cells(table, i) for i in range(3)] == [[*"aaaabbbb"], list(T + 1), X]
    assert table.coordinates == (0, 1)


@pytest.mark.parametrize("unit", ["ms", "us", "ns"])
def test_large_numbers_are_dates_only_where_pandas_would_read_them_so(unit):
    frame = pd.DataFrame({"taken_at": DAYS, "cells": 2 * 10**12, "timestamp": T})
    table = read(frame.to_json(orient="records", date_format="epoch", date_unit=unit))
    assert [cells(table, i)[2] for i in range(3)] == ["2024-02-29", 2e12, 1]
    assert table.unlisted == ()


def test_durations_are_seconds():
    table = read(FRAME.set_axis(pd.to_timedelta(T - 1, "h")).to_json(date_format="iso"))
    assert (cells(table, 0), table.time_units) == (list(3600 * (T - 1)), {0: TimeUnit("")})


def test_columns_with_different_keys_are_matched_by_them():
    table = read({"x": {"0": 1, "1": 2, "3": 4}, "y": {"0": 5, "2": 7, "3": 8}})
    rows = {row: rest for row, *rest in zip(*(cells(table, i) for i in range(3)), strict=True)}
    assert rows == {0: [1, 5], 1: [2, None], 2: [None, 7], 3: [4, 8]}


def test_a_first_row_of_names_is_the_header():
    table = read([["t", "x"], *zip(T.tolist(), X, strict=True)])
    assert (table.names, cells(table, "x")) == (["t", "x"], X)


def test_frames_under_different_keys_are_runs():
    split = json.loads(FRAME.to_json(orient="split"))
    table = read({"first": split, "second": split}, "x")
    assert (cells(table, "run"), cells(table, "x")) == ([1] * 8 + [2] * 8, 2 * X)


def test_what_is_not_a_column_is_named_or_asked_about():
    document = {"x": X, "odd": [1, [2]], "tags": ["a", "b"], "title": "run 3"}
    notes = read(document).notes
    assert [note.partition(",")[0] for note in notes] == ["Left out odd", "Left out tags"]
    with pytest.raises(SettingsError, match="when may be the time"):
        read(document | {"when": ["2024-01-01", "2024-01-02", "2024-01-03"]})
