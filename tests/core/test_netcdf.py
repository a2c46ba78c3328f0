"""netCDF is read by its conventions, and agrees with the netCDF4 library and with xarray."""

import io

import h5py
import netCDF4
import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from table_views import cells, listed

from lorenz_core import SettingsError
from lorenz_core.data.reading.binary.stored import conventional
from lorenz_core.data.reading.conventions import time_unit, unpacked
from lorenz_core.data.reading.sources import table_of
from lorenz_core.data.reading.time_units import TimeUnit

HOURS = [0, 6, 12, 24, 30]


def add(root, name, kind, dimensions, values, **attributes):
    """A variable that stores `values` as they are. Any rows beyond them stay unwritten."""
    fill = attributes.pop("_FillValue", None)
    variable = root.createVariable(name, kind, dimensions, fill_value=fill)
    variable.setncatts(attributes)
    variable.set_auto_maskandscale(False)
    variable[: len(values)] = values
    variable.set_auto_maskandscale(True)
    return variable


def in_memory():
    return netCDF4.Dataset("unsaved.nc", "w", diskless=True)


@st.composite
def packed_variables(draw):
    kind = np.dtype(draw(st.sampled_from(["i1", "u1", "i2", "u2", "i4", "u4", "i8", "f4", "f8"])))
    numbers = st.integers(0 if kind.kind == "u" else -4, 4).map(kind.type)
    values = draw(st.lists(numbers, min_size=8, max_size=8))
    several = st.lists(numbers, min_size=2, max_size=2).map(np.array)
    optional = {
        "_FillValue": numbers,
        "missing_value": numbers | several,
        "scale_factor": st.just(0.25),
        "add_offset": st.just(-3.0),
    }
    if draw(st.booleans()):
        optional |= {"valid_min": numbers, "valid_max": numbers}
    else:
        optional |= {"valid_range": several}
    if kind.kind == "i":
        optional |= {"_Unsigned": st.just("true")}
    return kind, values, draw(st.fixed_dictionaries({}, optional=optional))


@given(packed_variables())
def test_values_are_masked_and_unpacked_as_the_netcdf4_library_does(case):
    kind, values, attributes = case
    with in_memory() as root:
        root.createDimension("time", len(values) + 2)  # two rows stay unwritten
        variable = add(root, "x", kind, ["time"], values, **attributes)
        expected = variable[:]
        variable.set_auto_maskandscale(False)
        found, blanked = unpacked(variable[:], conventional(variable.__dict__), True)
    np.testing.assert_array_equal(found, expected.astype(float).filled(np.nan))
    assert blanked == np.ma.count_masked(expected)


CONVENTIONS = {
    "every byte is valid": ("i1", [-127, 1], {}, [-127, 1]),
    "every unsigned byte too": ("u1", [255, 1], {}, [255, 1]),
    "a range makes bytes unsigned": ("i1", [-56, -1], {"valid_range": [0, 250]}, [200, np.nan]),
    "unwritten and unsigned": ("i2", [-32767, -1], {"_Unsigned": "true"}, [np.nan, 65535]),
    "beyond the fill value": ("i2", [-99, -100], {"_FillValue": [-99]}, [np.nan, -100]),
    "a marker in double precision": ("f4", [-99.9, 1], {"missing_value": [-99.9]}, [np.nan, 1]),
    "a marker as text": ("f8", [-999, 1], {"missing_value": "-999"}, [np.nan, 1]),
    "the other byte order": (">i2", [-2, 1], {"_Unsigned": "true"}, [65534, 1]),
}


@pytest.mark.parametrize("case", CONVENTIONS)
def test_the_edges_of_the_conventions(case):
    kind, stored, attributes, expected = CONVENTIONS[case]
    np.testing.assert_array_equal(unpacked(np.array(stored, kind), attributes, True)[0], expected)


@pytest.mark.parametrize(
    ("name", "attributes", "expected"),
    [
        ("when", {"units": "Hours since 2024-1-1 0:0 -6"}, TimeUnit("hour", "2024-1-1 0:0 -6")),
        ("when", {"units": "d since 2024-02-30", "calendar": "360_day"}, TimeUnit("day")),
        ("time", {"units": "s"}, TimeUnit("second")),
        ("age", {"units": "days", "axis": "T"}, TimeUnit("day")),
        ("age", {"units": "days", "standard_name": "time"}, TimeUnit("day")),
        ("age", {"units": "days"}, None),
        ("T", {"units": "K"}, None),
    ],
)
def test_units_of_time(name, attributes, expected):
    assert time_unit(name, attributes) == expected


def write_study(path, version):
    """Two subjects, with packed values, gaps, names in char arrays and an unrelated variable."""
    with netCDF4.Dataset(path, "w", format=version) as root:
        for name, size in {"time": 5, "subject": 2, "letters": 3, "ends": 2, "k": 3}.items():
            root.createDimension(name, size)
        since = "hours since 2024-01-01 00:00"
        add(root, "time", "f8", ["time"], HOURS, units=since, bounds="time_bounds")
        add(root, "time_bounds", "f8", ["time", "ends"], np.add.outer(HOURS, [0, 1]), units=since)
        names = np.array([[*"ann"], [*"bo", ""]], "S1")
        add(root, "subject", "S1", ["subject", "letters"], names)
        written = [[2, 12], [4, 14], [6, 999], [8, 18]]
        limits = np.array([0, 100], "i2")
        add(root, "u", "i2", ["time", "subject"], written, scale_factor=0.5, valid_range=limits)
        add(root, "v", "f4", ["subject", "time"], [[1, 2, 3, 4, 5]])
        add(root, "weights", "f8", ["k"], [1, 2, 3])


@pytest.mark.parametrize("version", ["NETCDF3_CLASSIC", "NETCDF4"])
def test_a_file_its_open_dataset_and_xarray_agree(tmp_path, version):
    path = tmp_path / "study.nc"
    write_study(path, version)
    with netCDF4.Dataset(path) as root:
        opened = table_of(root, None)
        assert root["u"][0, 0] == 1  # it still unpacks
    with xr.open_dataset(path) as dataset:
        decoded = table_of(dataset, None)
    with xr.open_dataset(path, decode_cf=False) as dataset:
        raw = table_of(dataset, None)
    from_file = table_of(path, None)

    for table in (from_file, opened, raw, decoded):
        assert cells(table, "run") == 5 * ["ann"] + 5 * ["bo"]
        assert cells(table, "u") == [1, 2, 3, 4, None, 6, 7, None, 9, None]
        assert cells(table, "v") == [1, 2, 3, 4, 5, *5 * [None]]
        assert table.coordinates == tuple(table.time_units) == (table.names.index("time"),)
        notes = " ".join(table.notes)
        assert "Left out weights, because it does not lie along" in notes
        assert "Took 3 values of u as missing" in notes
        assert "Took 5 values of v as missing" in notes
    for table in (from_file, opened, raw):
        assert cells(table, "time") == 2 * HOURS
        assert [*table.time_units.values()] == [TimeUnit("hour", "2024-01-01 00:00")]
    assert cells(decoded, "time")[2:4] == ["2024-01-01T12:00", "2024-01-02T00:00"]
    assert [*decoded.time_units.values()] == [TimeUnit("hour")]
    assert listed(from_file) == ["time", "time_bounds[0]", "time_bounds[1]", "u", "v"]


def test_strings_name_the_columns_of_groups_that_are_runs(tmp_path):
    path = tmp_path / "groups.nc"
    with netCDF4.Dataset(path, "w") as root:
        root.createDimension("species", 3)
        add(root, "species", str, ["species"], np.array([*"SIR"], object))
        for name, rows in (("first", 2), ("second", 4)):
            group = root.createGroup(name)
            group.createDimension("time", None)
            add(group, "time", "f8", ["time"], HOURS[:rows])
            add(group, "count", "i4", ["time", "species"], [[1, 2, 3]] * min(rows, 3))
    table = table_of(path, None)
    assert table.names == ["run", "S", "I", "R", "time"]
    assert cells(table, "time") == HOURS[:2] + HOURS[:4]
    assert (cells(table, "I"), table.notes) == ([2, 2, 2, 2, 2, None], [])


def test_a_variable_brings_its_coordinates():
    with in_memory() as root:
        root.createDimension("row", 5)
        add(root, "when", "f8", ["row"], HOURS, units="min since 2024-01-01")
        variable = add(root, "x", "f8", ["row"], [1, 2, 3], coordinates="when")
        table = table_of(variable, None)
    assert (table.names, table.coordinates, table.unlisted) == (["when", "x"], (0,), (0,))
    assert cells(table, "x") == [1, 2, 3, None, None]
    with pytest.raises(SettingsError, match="closed"):
        table_of(root, None)


def test_a_range_does_not_outlive_arithmetic():
    kelvin = xr.DataArray([280.0, 290.0], name="x", attrs={"valid_range": [200, 330]})
    assert cells(table_of((kelvin - 273).assign_attrs(kelvin.attrs), None), "x") == [7, 17]


def test_plain_hdf5_has_no_default_fill_values():
    file = io.BytesIO()
    with h5py.File(file, "w") as root:
        root["x"] = np.array([65535, 1], "u2")
        root["rows"] = np.array(
            [(0.5, "a"), (1.5, "b")], [("t", "f8"), ("who", h5py.string_dtype())]
        )
        root.attrs["dt"] = 0.25
    table = table_of(file, None)
    assert (cells(table, "x"), cells(table, "who"), table.step) == ([65535, 1], ["a", "b"], 0.25)
