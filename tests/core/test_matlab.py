"""MATLAB's solutions and cell arrays, in version 7 as SciPy writes it and in version 7.3."""

import io
import struct

import h5py
import numpy as np
import pytest
from scipy.io import loadmat, savemat
from table_views import cells, listed

from lorenz_core import SettingsError
from lorenz_core.data.reading.arrays import table_from_contents
from lorenz_core.data.reading.binary.mat import hdf5_mat_tree, mat_tree
from lorenz_core.data.reading.binary.stored import Room, pack, unpack
from lorenz_core.data.reading.formats import read_table
from lorenz_core.data.reading.matlab import matlab_contents
from lorenz_core.data.reading.sources import table_of
from lorenz_core.data.reading.table import MAX_BYTES

T = np.array([0, 0.1, 0.3, 0.7, 0.8, 1.5])
Y = np.random.default_rng(1).normal(size=(6, 3))
ROWS = np.column_stack([T, Y])
TWO_RUNS = np.vstack([np.insert(ROWS, 0, 1, axis=1), np.insert(ROWS[:4], 0, 2, axis=1)])


def cell(*items, rows=1):
    array = np.empty(len(items), object)
    for place, item in enumerate(items):
        array[place] = item
    return array.reshape(rows, -1)


def struct_array(*records):
    array = np.empty((1, len(records)), [(name, object) for name in records[0]])
    for place, record in enumerate(records):
        array[0, place] = tuple(record.values())
    return array


def solution(rows=6, states=3):
    return {
        "solver": "ode45",
        "extdata": {"options": np.empty((0, 0)), "varargin": cell(10.0, 28.0)},
        "x": T[None, :rows],
        "y": Y[:rows, :states].T,
        "stats": {"nsteps": rows - 1.0},
        "idata": {"kvec": np.ones((1, rows)), "f3d": np.ones((states, 7, rows))},
    }


def write_73(group, name, value):
    """As MATLAB does: transposed, with references into the group #refs#."""

    def references(items):
        store = group.file.require_group("#refs#")
        found = np.empty(items.shape, h5py.ref_dtype)
        for place in np.ndindex(items.shape):
            found[place] = write_73(store.create_group(str(len(store))), "item", items[place]).ref
        return found.T

    if isinstance(value, dict):
        item, kind = group.create_group(name), "struct"
        for field, inner in value.items():
            write_73(item, field, inner)
    elif isinstance(value, str):
        codes = np.array([[ord(letter)] for letter in value], "u2")
        item, kind = group.create_dataset(name, data=codes), "char"
    elif np.asarray(value).dtype.names:
        item, kind = group.create_group(name), "struct"
        for field in value.dtype.names:
            item[field] = references(value[field])
    elif np.asarray(value).dtype == object:
        item, kind = group.create_dataset(name, data=references(value)), "cell"
    elif not np.size(value):
        item, kind = group.create_dataset(name, data=np.array(value.shape, "u8")), "double"
        item.attrs["MATLAB_empty"] = 1
    else:
        item, kind = group.create_dataset(name, data=np.atleast_2d(value).T), "double"
    item.attrs["MATLAB_class"] = np.bytes_(kind)
    return item


def saved(variables, version, amend=lambda root: None):
    file = io.BytesIO()
    if version == "7":
        savemat(file, variables)
        return file.getvalue()
    with h5py.File(file, "w", userblock_size=512) as root:
        for name, value in variables.items():
            write_73(root, name, value)
        amend(root)
    file.seek(0)
    file.write(b"MATLAB 7.3 MAT-file")
    return file.getvalue()


def read_here(content, array=None):
    """As `read_table` does, without the time that a process takes to start."""
    if content.startswith(b"MATLAB 7.3"):
        with h5py.File(io.BytesIO(content)) as root:
            tree = hdf5_mat_tree(root, Room(MAX_BYTES))
    else:
        tree = mat_tree(io.BytesIO(content))
    return table_from_contents(matlab_contents(unpack(pack(tree))), array)


@pytest.fixture(params=["7", "7.3"])
def version(request):
    return request.param


def test_a_solution_has_its_times_in_x_and_its_states_in_the_rows_of_y(version):
    table = read_table(saved({"result": solution() | {"xe": T[None, :3]}}, version))
    assert table.names == ["t", "y[0]", "y[1]", "y[2]"]
    assert table.values.tolist() == ROWS.tolist()
    assert all(f"result/{name}" in table.notes[0] for name in ("idata/f3d", "idata/kvec", "xe"))


@pytest.mark.parametrize(("rows", "states"), [(2, 3), (3, 3), (6, 1)])
def test_a_solution_of_any_shape(version, rows, states):
    table = read_here(saved({"s": solution(rows, states)}, version))
    assert table.values.tolist() == ROWS[:rows, : states + 1].tolist()


def test_x_and_y_alone_are_a_solution_only_by_their_shapes_or_name(version):
    def names(name, y):
        return read_here(saved({name: {"x": T, "y": y}}, version)).names

    assert names("data", Y.T)[0] == names("sol", Y[:, 0])[0] == "t"
    assert names("data", Y[:, 0]) == ["x", "y"]


def test_each_field_of_a_solution_can_still_be_chosen(version):
    content = saved({"sol": solution()}, version)
    assert read_here(content, "sol/y").values.tolist() == ROWS.tolist()
    assert read_here(content, "sol/idata/kvec").names == ["t", "kvec"]


def test_what_loadmat_returns_reads_as_the_file():
    content = saved({"sol": solution()}, "7")
    for options in ({}, {"simplify_cells": True}, {"struct_as_record": False}):
        table = table_of(loadmat(io.BytesIO(content), **options), None)
        assert table.values.tolist() == ROWS.tolist()


FIRST = {"t": T[:, None], "y": Y}
SECOND = {"t": T[:4, None], "y": Y[:4]}
RUNS = {
    "matrices": {"runs": cell(ROWS, ROWS[:4])},
    "matrices in rows": {"runs": cell(ROWS.T, ROWS[:4].T, rows=2)},
    "an unused cell": {"runs": cell(ROWS, ROWS[:4], np.empty((0, 0)))},
    "structs": {"runs": cell(FIRST, SECOND)},
    "struct array": {"runs": struct_array(FIRST, SECOND)},
    "solutions": {"runs": cell(solution(), solution(4))},
    "array of solutions": {"runs": struct_array(solution(), solution(4))},
    "two solutions": {"a": solution(), "b": solution(4)},
    "parallel cells": {"t": cell(T, T[:4]), "y": cell(Y, Y[:4])},
    "a row of cells each": {"runs": cell(T, Y, T[:4], Y[:4], rows=2)},
}


@pytest.mark.parametrize("form", RUNS)
def test_runs_of_unequal_length(version, form):
    table = read_here(saved(RUNS[form], version))
    assert (table.values.tolist(), table.unlisted) == (TWO_RUNS.tolist(), (0,))


def test_more_runs_than_rows_share_their_times(version):
    table = read_here(saved({"t": T, "y": cell(*[Y] * 9)}, version))
    assert table.values[:, 1:].tolist() == 9 * ROWS.tolist()


def test_runs_keep_their_names_and_conditions(version):
    runs = struct_array(FIRST | {"name": "wt", "dose": 1.0}, SECOND | {"name": "ko", "dose": 2.0})
    table = read_here(saved({"runs": runs}, version))
    assert cells(table, "run") == 6 * ["wt"] + 4 * ["ko"]
    assert cells(table, "dose") == 6 * [1] + 4 * [2]
    assert listed(table) == ["t", "y[0]", "y[1]", "y[2]"]


def test_structs_with_one_time_each_are_rows(version):
    records = struct_array(*({"t": t, "y": y} for t, y in zip(T, Y, strict=True)))
    assert read_here(saved({"log": records}, version)).values.tolist() == ROWS.tolist()


def test_structs_of_single_values_are_rows(version):
    records = struct_array(*({"t": t, "x": x, "who": "ann"} for t, x in ROWS[:, :2]))
    table = read_here(saved({"log": records}, version))
    assert [cells(table, name) for name in ("t", "x", "who")] == [[*T], [*Y[:, 0]], 6 * ["ann"]]


def test_a_cell_array_of_strings_is_a_column(version):
    dates = [f"2024-01-0{day}" for day in range(1, 7)]
    table = read_here(saved({"date": cell(*dates), "x": T, "note": "no column"}, version))
    assert (cells(table, "date"), listed(table), table.notes) == (dates, ["x"], [])


def test_a_char_matrix_is_a_column():
    table = read_here(saved({"who": np.array(["ann", "bo "] * 3), "x": T}, "7"))
    assert cells(table, "who") == ["ann", "bo"] * 3


def with_objects(variables, version, **classes):
    """Objects are stored as their class's name and numbers that only MATLAB understands."""
    numbers = np.array([[0xDD000000, 2, 1, 1, 1, 1]], "u4")

    def amend(root):
        for name, kind in classes.items():
            root[name] = numbers
            root[name].attrs.update(MATLAB_class=np.bytes_(kind), MATLAB_object_decode=3)

    def element(kind, body):
        return struct.pack("=II", kind, len(body)) + body + bytes(-len(body) % 8)

    content = saved(variables, version, amend)
    for name, kind in classes.items() if version == "7" else ():
        flags = element(6, struct.pack("=II", 17, 0))
        words = b"".join(element(1, word.encode()) for word in (name, "MCOS", kind))
        content += element(14, flags + words + saved({"a": numbers.T}, "7")[128:])
    return content


def test_an_object_is_named_with_what_to_do(version):
    table = read_here(with_objects(FIRST, version, a="table", b="string"))
    assert table.notes[0].startswith("Left out a, because it is a MATLAB table object")
    assert table.notes[1].startswith("Left out b, because it is a MATLAB string object")
    with pytest.raises(SettingsError, match="writetable"):
        read_here(with_objects({}, version, a="table"))
    with pytest.raises(SettingsError, match=r"when may be the time.*days\(t - t\(1\)\)"):
        read_here(with_objects({"y": Y}, version, when="datetime"))


def test_a_cell_that_holds_itself_is_left_out():
    def amend(root):
        loop = root.create_dataset("loop", (1, 1), h5py.ref_dtype)
        loop[0, 0] = loop.ref

    notes = read_here(saved(FIRST, "7.3", amend)).notes
    assert notes == ["Left out loop, because it is nested too deeply."]
