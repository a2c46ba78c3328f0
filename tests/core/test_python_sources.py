"""What a program passes to `fit` reaches the table whole, or a note says what did not."""

import datetime
import io
from decimal import Decimal
from zoneinfo import ZoneInfo

import h5py
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from table_views import cells, listed

from lorenz_core import SettingsError
from lorenz_core.data.reading.sources import table_of
from lorenz_core.data.reading.time_units import TimeUnit

T = np.arange(6) * 0.5
X = np.array([9.0, 7.0, 8.0, 4.0, 5.0, 1.0])
Y = X[::-1] + 10
DAYS = pd.date_range("2024-02-27", periods=6)
ISO_DAYS = ["2024-02-27", "2024-02-28", "2024-02-29", "2024-03-01", "2024-03-02", "2024-03-03"]


def read(source, array=None):
    return table_of(source, array)


def test_an_index_comes_first_and_need_not_be_listed():
    table = read(pd.DataFrame({"x": X, "y": Y}, pd.Index(T, name="t")))
    assert (table.names, table.coordinates, table.unlisted) == (["t", "x", "y"], (0,), (0,))
    assert table.values.tolist() == np.column_stack([T, X, Y]).tolist()


def test_the_default_index_is_no_column_but_a_thinned_one_is():
    frame = pd.DataFrame({"x": X})
    assert read(frame).names == ["x"]
    assert cells(read(frame.iloc[[0, 1, 4]]), "") == [0, 1, 4]


def test_each_level_of_an_index_is_a_column():
    index = pd.MultiIndex.from_product([["a", "b"], DAYS[:3]], names=["subject", "date"])
    table = read(pd.Series(X, index, name="x"))
    assert (table.names, table.coordinates) == (["subject", "date", "x"], (0, 1))
    assert cells(table, "subject") == [*"aaabbb"]
    assert cells(table, "date") == 2 * ISO_DAYS[:3]


BERLIN = pd.to_datetime(["2024-03-31 01:00", "2024-03-31 03:00"]).tz_localize("Europe/Berlin")
COLUMNS = {
    "days": (pd.to_datetime(["2024-02-29", None]), ["2024-02-29", None]),
    "hours": (DAYS[:2] + pd.Timedelta("6h"), ["2024-02-27T06:00", "2024-02-28T06:00"]),
    "milliseconds": (
        DAYS[0] + pd.to_timedelta([0, 5], "ms"),
        ["2024-02-27T00:00:00.000", "2024-02-27T00:00:00.005"],
    ),
    "summer time": (BERLIN, ["2024-03-31T00:00Z", "2024-03-31T01:00Z"]),
    "zoned objects": (BERLIN.astype(object), ["2024-03-31T00:00Z", "2024-03-31T01:00Z"]),
    "zoned categories": (pd.Categorical(BERLIN), ["2024-03-31T00:00Z", "2024-03-31T01:00Z"]),
    "periods": (pd.period_range("2024-01", periods=2, freq="M"), ["2024-01-01", "2024-02-01"]),
    "date objects": ([datetime.date(2024, 1, 2), pd.NaT], ["2024-01-02", None]),
    "clock objects": ([datetime.time(23, 59), None], ["23:59:00", None]),
    "nullable integers": (pd.array([1, None], "Int64"), [1, None]),
    "nullable booleans": (pd.array([True, None], "boolean"), ["True", None]),
    "booleans": ([True, False], ["True", "False"]),
    "strings": (pd.array(["Na", None], "string"), ["Na", None]),
    "categories": (pd.Categorical(["wt", None]), ["wt", None]),
    "bytes": (["µ".encode(), b"2"], ["µ", 2]),
    "decimals": ([Decimal("1.5"), pd.NA], [1.5, None]),
    "numbers as text": (["-1e-3", "<0.1"], [-0.001, "<0.1"]),
}


@pytest.mark.parametrize("kind", COLUMNS)
def test_a_column_of_any_type(kind):
    column, expected = COLUMNS[kind]
    assert cells(read(pd.DataFrame({"x": [1.0, 2.0], "c": column})), "c") == expected


AUTUMN = datetime.datetime(2024, 10, 27, 2, 30, tzinfo=ZoneInfo("Europe/Berlin"))
LISTS_OF_DATES = {
    "dates": ([None, datetime.date(1900, 3, 1)], [None, "1900-03-01"]),
    "microseconds": (
        [datetime.datetime(1969, 12, 31, 23, 59, 59, 999_999), None],
        ["1969-12-31T23:59:59.999999", None],
    ),
    "an hour that comes twice": (
        [AUTUMN, AUTUMN.replace(fold=1)],
        ["2024-10-27T00:30Z", "2024-10-27T01:30Z"],
    ),
    "with and without a zone": (
        [AUTUMN, AUTUMN.replace(tzinfo=None)],
        ["2024-10-27T00:30Z", "2024-10-27T02:30"],
    ),
}


@pytest.mark.parametrize("kind", LISTS_OF_DATES)
def test_a_list_of_python_s_dates(kind):
    column, expected = LISTS_OF_DATES[kind]
    assert cells(read({"x": [1.0, 2.0], "c": column}), "c") == expected


@pytest.mark.parametrize("form", [pd.Series, lambda spans: list(spans.to_pytimedelta())])
def test_durations_are_seconds_in_no_preferred_unit(form):
    table = read({"elapsed": form(pd.to_timedelta(T, "min")), "x": X})
    assert (cells(table, "elapsed"), table.time_units) == (list(60 * T), {0: TimeUnit("")})


def test_text_and_dates_do_not_shift_the_listed_columns():
    table = read(pd.DataFrame({"who": "me", "t": T, "when": DAYS, "x": X, "ok": True}, T + 1))
    assert table.names == ["", "who", "t", "when", "x", "ok"]
    assert listed(table) == ["t", "x"]


@pytest.mark.parametrize(
    ("labels", "names"),
    [
        (["x", "x", 3], ["x", "x", "3"]),
        (range(3), ["", "", ""]),
        (["dx/dt", "dy/dt", "c mg/L"], ["dx/dt", "dy/dt", "c mg/L"]),
        (pd.MultiIndex.from_product([["value"], [*"SIR"]]), [*"SIR"]),
    ],
)
def test_every_column_is_kept_whatever_its_label(labels, names):
    rows = np.column_stack([T, X, Y])
    table = read(pd.DataFrame(rows, columns=labels))
    assert (table.names, table.values.tolist()) == (names, rows.tolist())


def test_remarks_do_not_take_a_table_over_the_limit():
    table = read({"remark": [*"abcdef"]} | {f"v{i}": X for i in range(200)})
    assert len(table.names) == 200
    assert table.notes[0].startswith("Left out remark, because it would take the table over")


def test_a_chosen_column_keeps_its_index():
    table = read(pd.DataFrame({"x": X, "y": Y}, DAYS), "y")
    assert (table.names, cells(table, 0), listed(table)) == (["", "y"], ISO_DAYS, ["y"])
    assert table.notes == ["Left out x, because another array was chosen."]


@pytest.mark.parametrize("form", [pd.Series, xr.DataArray])
def test_series_are_matched_by_their_index(form):
    x = form(pd.Series(X[:3], pd.Index([0.0, 1.0, 2.0], name="t")))
    y = form(pd.Series(Y[:3], pd.Index([1.0, 2.0, 5.0], name="t")))
    table = read({"x": x, "y": y})
    assert cells(table, "t") == [0, 1, 2, 5]
    assert (cells(table, "x"), cells(table, "y")) == ([*X[:3], None], [None, *Y[:3]])


def test_a_frame_made_into_dictionaries_keeps_its_index():
    frame = pd.DataFrame({"x": X, "y": Y}, DAYS)
    for source in (frame.to_dict(), frame.y.to_dict()):
        table = read(source)
        assert (cells(table, 0), cells(table, -1), table.coordinates) == (ISO_DAYS, list(Y), (0,))


def test_series_with_replicates_keep_every_row():
    table = read({"x": pd.Series([1, 2], [0.5, 0.5]), "y": pd.Series([3], [0.5])})
    assert (cells(table, "x"), cells(table, "y")) == ([1, 2, None], [None, None, 3])


def test_series_beside_their_own_times_are_matched_by_position():
    table = read({"t": pd.Series(T, range(1, 7)), "x": pd.Series(X)})
    assert table.values.tolist() == np.column_stack([T, X]).tolist()
    assert "matched by position" in table.notes[0]


def test_a_list_of_series_is_runs_unless_their_names_differ():
    x, y = pd.Series(X, T, name="x"), pd.Series(Y, T, name="y")
    assert cells(read([x, x[:4]]), "x") == [*X, *X[:4]]
    assert cells(read([x.to_frame(), x[:4].to_frame()]), 0) == [1] * 6 + [2] * 4
    assert read([x, y]).names == ["", "x", "y"]


@pytest.mark.parametrize("form", [dict, pd.DataFrame])
def test_a_mapping_of_tables_is_runs(form):
    table = read({"wt": form({"t": T, "x": X}), "ko": form({"t": T[:4], "x": Y[:4]})})
    assert (table.names, table.unlisted) == (["run", "t", "x"], (0,))
    assert cells(table, "x") == [*X, *Y[:4]]


class Columns:
    """All that a frame of another library need offer."""

    columns = ("date", "x")

    def __getitem__(self, name):
        return {"date": DAYS.to_numpy(), "x": X}[name]


def test_a_frame_that_is_not_of_pandas():
    table = read(Columns())
    assert (cells(table, "date"), cells(table, "x")) == (ISO_DAYS, list(X))


MASKED = np.ma.masked_array(X.astype(int), X == 8)
GAPS = {
    "masked": MASKED,
    "masked in a mapping": {"t": T, "x": MASKED},
    "masked in a list": [T, MASKED],
    "masked in runs": {"a": {"x": MASKED}, "b": {"x": MASKED}},
    "masked records": np.ma.masked_array(
        np.rec.fromarrays([T, X], names="t,x"), [(False, x == 8) for x in X]
    ),
    "None": {"t": T, "x": MASKED.tolist()},
    "None in rows": [list(row) for row in zip(T, MASKED.tolist(), strict=True)],
    "records": [{"t": t} | ({} if x == 8 else {"x": x}) for t, x in zip(T, X, strict=True)],
}


@pytest.mark.parametrize("form", GAPS)
def test_a_gap_is_a_missing_value(form):
    assert cells(read(GAPS[form]), -1)[:6] == [9, 7, None, 4, 5, 1]


def test_arrays_of_unequal_length_in_a_list_are_runs():
    table = read([np.column_stack([T, X]), np.column_stack([T, Y])[:4]])
    assert (cells(table, "run"), cells(table, 2)) == ([1] * 6 + [2] * 4, [*X, *Y[:4]])


def test_many_short_runs_are_told_by_the_axis_along_which_their_times_rise():
    values = np.arange(60.0).reshape(10, 6)
    table = read({"t": np.tile(T, (10, 1)), "x": values})
    assert (cells(table, "t"), cells(table, "x")) == (10 * list(T), list(range(60)))


def labelled(*order):
    values = np.arange(8 * 6 * 2.0).reshape(8, 6, 2)
    coordinates = {"subject": [*"abcdefgh"], "when": DAYS, "kind": ["S", "I"]}
    return xr.DataArray(values, coordinates, name="n").transpose(*order)


@pytest.mark.parametrize("order", [("subject", "when", "kind"), ("kind", "subject", "when")])
@pytest.mark.parametrize("as_dataset", [False, True])
def test_dimensions_give_runs_rows_and_columns_in_any_order(order, as_dataset):
    array = labelled(*order)
    table = read(array.to_dataset("kind") if as_dataset else array)
    assert (table.names, listed(table)) == (["run", "when", "S", "I"], ["S", "I"])
    assert (cells(table, "run")[::6], cells(table, "when")) == ([*"abcdefgh"], 8 * ISO_DAYS)
    assert table.values[:, 2:].ravel().tolist() == list(range(96))
    assert (table.coordinates, table.notes) == ((1,), [])


def test_a_dimension_that_variables_share_is_of_runs_and_may_carry_a_condition():
    both = ("time", "k"), np.column_stack([X, Y])
    dataset = xr.Dataset({"u": both, "v": both, "dose": ("k", [5, 7]), "w": ("j", [1, 2, 3])})
    table = read(dataset.assign_coords(time=T))
    assert (table.names, listed(table)) == (["run", "time", "u", "v", "dose"], ["u", "v"])
    assert (cells(table, "u"), cells(table, "dose")) == ([*X, *Y], [5] * 6 + [7] * 6)
    assert table.notes == ["Left out w, because it does not lie along the rows' dimension, time."]


def test_what_the_runs_share_does_not_crowd_them_out():
    shared = dict.fromkeys("uvw", ("time", Y))
    table = read(xr.Dataset({"x": (("subject", "time"), [X, X + 1])} | shared, {"time": T}))
    assert (cells(table, "x"), cells(table, "w"), table.notes) == ([*X, *X + 1], [*Y, *Y], [])


def test_a_temperature_called_t_is_data_beside_a_time_coordinate():
    table = read(xr.DataArray([X, Y], {"subject": [3, 8], "time": T}, name="T"))
    assert (cells(table, "run"), cells(table, "T")) == ([3] * 6 + [8] * 6, [*X, *Y])


@pytest.mark.filterwarnings("error")
def test_a_coordinate_with_a_time_zone_is_in_utc():
    table = read(xr.DataArray([1.0, 2.0], {"time": BERLIN}))
    assert cells(table, "time") == ["2024-03-31T00:00Z", "2024-03-31T01:00Z"]


def test_two_dimensions_of_runs_give_every_combination():
    array = labelled(...).expand_dims(condition=["hot", "cold"])
    table = read(array)
    assert cells(table, "run")[::6] == list(range(1, 17))
    assert cells(table, "subject")[::6] == 2 * [*"abcdefgh"]
    assert cells(table, "condition")[::48] == ["hot", "cold"]


def test_a_variable_on_other_times_is_not_put_beside_these():
    variables = {"x": ("time", X), "z": ("time", X), "y": ("time2", Y)}
    table = read(xr.Dataset(variables, {"time": T, "time2": T + 9}))
    assert table.names == ["time", "x", "z"]
    assert table.notes[0].startswith("Left out time2, y, because")


@pytest.mark.parametrize(("calendar", "days"), [("noleap", 28), ("360_day", 30)])
def test_another_calendar_gives_its_own_elapsed_times(calendar, days):
    months = xr.date_range("2024-02-01", periods=2, freq="MS", calendar=calendar, use_cftime=True)
    table = read(xr.DataArray([1.0, 2.0], {"time": months}))
    assert (cells(table, "time"), table.time_units) == ([0, days * 86_400], {0: TimeUnit("")})


def test_objects_of_h5py_are_read_with_their_scales_and_without_their_links():
    with h5py.File(io.BytesIO(), "w") as root:
        root["t"], root["x"], root["link"] = T, X, h5py.SoftLink("/x")
        root["who"] = [*"aaabbb"]
        root["t"].make_scale()
        root["x"].dims[0].attach_scale(root["t"])
        whole, alone = read(root), read(root["x"])
    assert (whole.names, cells(whole, "who")) == (["t", "who", "x"], [*"aaabbb"])
    assert whole.notes == ["Left out link, because it is a link, and links are not followed."]
    assert (alone.names, listed(alone), cells(alone, "t")) == (["t", "x"], ["x"], list(T))
    with pytest.raises(SettingsError, match="closed"):
        read(root)


CSV = "t,x\n" + "".join(f"{t},{x}\n" for t, x in zip(T, X, strict=True))


def test_a_file_may_be_open_in_any_mode_or_in_memory(tmp_path):
    path = tmp_path / "a.csv"
    path.write_text(CSV)
    just_written = io.StringIO()
    just_written.write(CSV)
    content = CSV.encode()
    with path.open() as text, path.open("rb") as binary:
        sources = [text, binary, just_written, io.BytesIO(content)]
        for source in (*sources, bytearray(content), memoryview(content)):
            assert cells(read(source), "x") == list(X)
    with pytest.raises(SettingsError, match="closed"):
        read(text)
    with path.open("a") as file, pytest.raises(SettingsError, match="only for writing"):
        read(file)


def test_an_endless_stream_is_read_only_to_the_limit():
    class Endless:
        def read(self, size):
            return bytes(min(size, 50_000_000))

    with pytest.raises(SettingsError, match="more than the limit"):
        read(Endless())


REFUSED = {
    "of type NoneType": None,
    "of type float": 1.5,
    "of type function": lambda: 1,
    "a generator": (x for x in X),
    "a set": {1, 2},
    "is empty": [],
    "complex": X + 1j,
    "only single values: rho": {"rho": 28},
    "rows differ in length": [[1, 2], [1, 2], [1], [1, 2]],
    "not text in the encoding": io.TextIOWrapper(io.BytesIO(b"\xff\x00"), "utf-8"),
    "null byte": "a\0b",
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_refusal_names_its_cause(cause):
    with pytest.raises(SettingsError, match=cause):
        read(REFUSED[cause])


@pytest.mark.parametrize(
    "times", [{"t": T[1:]}, {"when": DAYS[1:]}, {"when": ISO_DAYS[1:]}, {"t": T[1:], "T": Y}]
)
def test_times_that_do_not_fit_are_asked_about(times):
    with pytest.raises(SettingsError, match=r"may be the time.*5 rows where the table has 6"):
        read({"x": X} | times)
    assert read({"x": X} | times, "x").names[-1] == "x"


def test_the_ends_of_an_interval_are_not_taken_for_lost_times():
    notes = read({"tspan": [0, 10], "x": X}).notes
    assert notes == ["Left out tspan, because it has 2 rows where the table has 6 rows."]


@given(
    st.lists(
        st.tuples(
            st.lists(st.sampled_from([0, 1, 2, 6, 7]), min_size=1, max_size=4),
            st.sampled_from(["f8", "i2", "c16", "U3", "S3", "?", "O", "M8[D]", "m8[s]"]),
        ),
        max_size=12,
    )
)
def test_every_array_is_a_column_or_is_named_in_a_note(forms):
    arrays = {f"a{i:02}": np.ones(shape, int).astype(kind) for i, (shape, kind) in enumerate(forms)}
    table = read({"t": T, "x": X, "dt": 0.5} | arrays)
    for name, array in arrays.items():
        is_column = any(column.startswith(name) for column in table.names)
        assert array.size == 1 or is_column != (name in " ".join(table.notes))
