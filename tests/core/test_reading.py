"""A file as people really save it reads as the clean one does."""

import bz2
import gzip
import io
import json
import lzma
import pickle
import re
import zipfile

import h5py
import numpy as np
import openpyxl
import pytest
from helpers import as_text, series, understood
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import netcdf_file, savemat

from benchmarks.report import peak_bytes
from lorenz_core import SettingsError
from lorenz_core.data.reading.formats import read_table
from lorenz_core.data.reading.table import MAX_BYTES, MAX_ROWS

T = np.arange(150) * 0.04
ROWS = np.column_stack([T, series(T)]).round(6)
CLEAN = as_text(ROWS)
BODY = CLEAN.split("\n", 1)[1]


def read(content, dt_obs=None):
    table = read_table(content := content.encode() if isinstance(content, str) else content)
    return table, understood(content, dt_obs=dt_obs)


def saved(save, *arguments, **options):
    save(file := io.BytesIO(), *arguments, **options)
    return file.getvalue()


def workbook(file):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet()
    for row in (["Run 7"], [], ["Time", "X", "Y", "Z"], *ROWS.tolist()):
        sheet.append(row)
    book.save(file)


COLUMNS = dict(zip("txyz", ROWS.T.tolist(), strict=True))
RECORDS = [dict(zip("txyz", row, strict=True)) for row in ROWS.tolist()]


def hdf5(file, mat=False):
    with h5py.File(file, "w", userblock_size=512 * mat) as root:
        root["run/t"], root["run/states"] = T[None], ROWS[:, 1:].T if mat else ROWS[:, 1:]
        root["elsewhere"] = h5py.ExternalLink("other.h5", "/")
        root["run/states"].attrs.update({"MATLAB_class": np.bytes_("double")} if mat else {})
    file.seek(0)
    file.write(b"MATLAB 7.3 MAT-file" * mat)


def netcdf(file):
    root = netcdf_file(file, "w")
    root.createDimension("time", len(T))
    for name, values in COLUMNS.items():
        variable = root.createVariable(name.replace("t", "time"), "d", ["time"])
        variable[:], variable.scale_factor = np.multiply(values, 2), 0.5
    root.flush()
    root.fp = io.BytesIO()  # which it closes when it is dropped


def each_line(form):
    return "".join(form.format(i, line) + "\n" for i, line in enumerate(BODY.splitlines()))


VARIANTS = {
    **{
        name: ("# über\n" + CLEAN).encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")
    },
    "windows": CLEAN.replace("\n", "\r\n"),
    "old mac": CLEAN.replace("\n", "\r"),
    "tabs": as_text(ROWS, separator="\t"),
    "padded": as_text(ROWS, "", " ", "{:12.6f}"),
    "decimal comma": as_text(ROWS, separator=";").replace(".", ","),
    "quoted decimal comma": re.sub(r"(-?\d+)\.(\d+)", r'"\1,\2"', CLEAN),
    "decimal comma and spaces": as_text(ROWS, separator=" ").replace(".", ","),
    "units": "Time [s],X(t),Y (m),z_obs\ns,m,m,m\n" + BODY,
    "title": "Lorenz run, 3 May\n\n" + CLEAN,
    "comment header": "# t x y z\n" + BODY,
    "comments": CLEAN.replace("\n0.4", " # fine\n# a pause\n\n,,,\n0.4") + "Total,150\n",
    "index": ",t,x,y,z\n" + each_line("{},{}"),
    "unnamed index": ",0,1,2,3\n" + each_line("{},{}"),
    "row names": '"t","x","y","z"\n' + each_line('"{}",{}'),
    "extra columns": "run,t,x,y,z,dx,note\n" + each_line("A,{1},{0},ok"),
    "trailing separator": CLEAN.replace("\n", ",\n"),
    "another order": as_text(ROWS[:, [3, 1, 0, 2]], "z,x,t,y"),
    "another order, unnamed": as_text(ROWS[:, [0, 3, 2, 1]], ""),
    "in rows": as_text(ROWS.T, ""),
    "in named rows": "".join(
        f"{n},{as_text([row], '')}" for n, row in zip("txyz", ROWS.T, strict=True)
    ),
    "backwards": as_text(ROWS[::-1]),
    "fortran": as_text(ROWS, "", " ", "{:.9E}").replace("E", "D"),
    "typeset minus": CLEAN.replace("-", "−"),
    "accountant's minus": re.sub(r"-([\d.]+)", r"(\1)", CLEAN),
    "gzip": gzip.compress(CLEAN.encode()),
    "npy": saved(np.save, ROWS),
    "npy in rows": saved(np.save, ROWS.T),
    "npz": saved(np.savez_compressed, t=T[:, None], y=ROWS[:, 1:], seed=3, grid=[1, 2]),
    "npz with a step": saved(np.savez, states=ROWS[:, 1:], dt=0.04),
    "mat": saved(savemat, {"t": T, "X": ROWS[:, 1:]}, do_compression=True),
    "mat struct": saved(savemat, {"run": dict(zip("txyz", ROWS.T, strict=True))}),
    "xlsx": saved(workbook),
    "time repeated": as_text(ROWS[:, [0, 1, 0, 2, 0, 3]], "", " "),
    "json columns": json.dumps({"about": {"by": "me", "seed": 3}, "series": COLUMNS}),
    "json records": json.dumps(RECORDS, indent=1).encode("utf-16"),
    "json lines": "\n".join(map(json.dumps, RECORDS)),
    "json rows": json.dumps(ROWS.tolist()),
    "json from pandas": json.dumps({k: dict(enumerate(v)) for k, v in COLUMNS.items()}),
    "json split": json.dumps({"columns": [*"txyz"], "index": [*range(150)], "data": ROWS.tolist()}),
    "hdf5": saved(hdf5),
    "mat 7.3": saved(hdf5, True),
    "netcdf": saved(netcdf),
}


@pytest.mark.sampled(12)
@pytest.mark.parametrize("name", VARIANTS)
def test_every_variant_reads_as_the_clean_file(name):
    _, data = read(VARIANTS[name])
    assert np.column_stack([data.t, data.values[:, :3]]) == pytest.approx(ROWS, abs=1e-9)


@pytest.mark.parametrize("form", ["{:.6f}", "{:.6f},", "comma"])
@pytest.mark.parametrize("header", ["y", ""])
def test_a_single_column(form, header):
    text = as_text(ROWS[:, 2:3], header, form=form.replace("comma", "{:.6f}"))
    _, data = read(text.replace(".", ",") if form == "comma" else text, 0.04)
    assert (data.observed, data.values[:, 1]) == ("y", pytest.approx(ROWS[:, 2]))


def test_skipped_lines_and_rows_are_reported():
    text = CLEAN.replace("\n0.40", "\nrestarting\n0.40").replace("\n0.80", "\nn/a,1,2,3\n0.80")
    table, data = read(text + CLEAN.splitlines()[-1])
    assert table.notes == ["Skipped 1 line of text or stray cells: 12."]
    assert data.notes == [
        "Skipped 1 row with no time (line 23).",
        "Skipped 1 row printed twice (line 154).",
    ]


@pytest.mark.parametrize("blank", ["", "NA", "nan", "#N/A", "-999", "oops"])
def test_a_missing_value_costs_only_its_cell(blank):
    _, data = read(CLEAN.replace(f"{ROWS[70, 2]:.6f}", blank))
    assert np.argwhere(np.isnan(data.values[:, :3])).tolist() == [[70, 1]]


def test_times_that_were_rounded_are_made_even():
    _, data = read(as_text(np.column_stack([(T / 1.2).round(3), ROWS[:, 1:]])))
    assert np.diff(data.t) == pytest.approx([1 / 30] * (len(T) - 1), rel=1e-4)


def bomb(name):
    def save(file):
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            archive.writestr(name, bytes(MAX_BYTES + 1))

    return saved(save)


REFUSED = {
    "is empty": lambda: " \n",
    "no rows of numbers": lambda: "t,x\n",
    "more values than unknowns": lambda: as_text(ROWS[:1]),
    "could be x": lambda: as_text(ROWS, "t,x_left,x_right,z"),
    "not a kind of file": lambda: bytes(range(256)) * 9,
    "pickle": lambda: pickle.dumps(ROWS),
    "pickled": lambda: saved(np.savez, x=np.array([{}], object)),
    "one to three axes": lambda: saved(np.save, np.ones((4, 4, 4, 4))),
    "damaged": lambda: VARIANTS["npz"][:-40],
    "7.3 mat file is damaged": lambda: VARIANTS["mat 7.3"][:-40],
    "not valid JSON": lambda: VARIANTS["json rows"][:-40],
    "no lists of numbers": lambda: '{"rho": 28}',
    "XML": lambda: "<rows>\n" + each_line("<row>{1}</row>") + "</rows>",
    "JSON with other text": lambda: "// run 3\n" + json.dumps(COLUMNS, indent=1),
    "JSON with other text before": lambda: f"```json\n{json.dumps(RECORDS, indent=1)}\n```",
    "a name and one value": lambda: each_line("- t: {0}\n  x: 1.{0}\n  y: 2.{0}"),
    "its own column": lambda: "name,value\n" + each_line("x,1.{0}\ny,2.{0}"),
    "not understood": lambda: "x:\n" + each_line("- {0}"),
    "The file is more than the limit": lambda: bytes(MAX_BYTES + 1),
    "1,100,000 rows": lambda: "1.5\n" * (MAX_ROWS + 1),
    "unpacks to": lambda: bomb("x.npy"),
    "unpacks to more": lambda: bomb("xl/workbook.xml"),
    "unpacks to more than": lambda: gzip.compress(bytes(MAX_BYTES + 1), 1),
    "unpacks to more than the": lambda: saved(
        savemat, {"a": {"x": np.zeros(MAX_BYTES // 8 + 1)}}, do_compression=True
    ),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_refusal_names_its_cause(cause):
    with pytest.raises(SettingsError, match=cause):
        read(REFUSED[cause]())


@given(
    name=st.sampled_from(["units", "decimal comma", "in rows", "npy", "npz", "xlsx", "json split"]),
    place=st.floats(0, 1),
    junk=st.binary(max_size=12),
    cut=st.booleans(),
)
def test_a_damaged_file_gives_a_table_or_a_sentence(name, place, junk, cut):
    content = VARIANTS[name].encode() if isinstance(VARIANTS[name], str) else VARIANTS[name]
    at = int(place * len(content))
    try:
        table = read_table(content[:at] + junk + (b"" if cut else content[at:]))
        outcome = table.values.shape[1] == len(table.names)
    except SettingsError as error:
        outcome = str(error).endswith(".")
    assert outcome


def test_a_mat_file_that_would_crash_scipy_s_reader_is_only_damaged():
    content = bytearray(saved(savemat, {"t": T}))
    assert content[176] == 9  # the type of its numbers: doubles
    content[176] = 0xDB
    with pytest.raises(SettingsError, match="damaged"):
        read_table(bytes(content))


def rows_text(count=400):
    return "".join(f"{i / 100},{np.sin(i)}\n" for i in range(count)).encode()


@pytest.mark.parametrize("packer", [gzip, bz2, lzma])
def test_a_container_is_read_whole_or_named_as_damaged(packer):
    whole = packer.compress(b"t,x\n" + rows_text()) + packer.compress(rows_text())
    assert len(read_table(whole).values) == 800
    for length in (len(whole) // 4, len(whole) * 3 // 4, len(whole) - 1):
        with pytest.raises(SettingsError, match="damaged or cut short"):
            read_table(whole[:length])


def test_arrays_saved_one_after_another_are_all_read():
    np.save(file := io.BytesIO(), np.ones((30, 2)))
    np.save(file, np.ones((20, 2)))
    assert read_table(file.getvalue()).values.shape == (50, 2)
    np.savez(archive := io.BytesIO(), x=np.ones(30))
    for content in (file.getvalue()[:-8], 2 * archive.getvalue()):
        with pytest.raises(SettingsError, match="damaged or cut short"):
            read_table(content)


@pytest.mark.parametrize("version", ["4", "5"])
def test_each_version_of_mat_is_read_whole_or_named_as_damaged(version):
    savemat(file := io.BytesIO(), {"t": np.arange(30.0), "x": np.ones(30)}, format=version)
    assert read_table(gzip.compress(file.getvalue())).names == ["t", "x"]
    assert read_table(file.getvalue()).values.tolist() == [[t, 1] for t in range(30)]
    with pytest.raises(SettingsError, match="damaged or cut short"):
        read_table(file.getvalue()[:-20])


@pytest.mark.exhaustive
def test_very_long_lines_are_refused_before_they_fill_the_memory():
    content = (b"1.25," * 20_000 + b"1\n") * 300

    def read():
        with pytest.raises(SettingsError, match="limit of 200 columns"):
            read_table(content)

    assert peak_bytes(read) < len(content)


def test_it_says_which_array_it_took_and_another_can_be_chosen():
    content = saved(np.savez, t=T, good=ROWS[:, 1:], other=np.ones((40, 2)), spare=ROWS[:, :2] + 1)
    assert read_table(content).notes == [
        "Left out other, because it has 40 rows where the table has 150 rows."
    ]
    assert read_table(content).arrays == ["good", "other", "spare"]
    assert read_table(content, "good").values == pytest.approx(ROWS)
    with pytest.raises(SettingsError, match="Did you mean good"):
        read_table(content, "god")


@pytest.mark.parametrize("form", ["lists", "objects", "groups"])
def test_runs_in_json_may_differ_in_length(form):
    runs = [{"times": T[:n].tolist(), "x": ROWS[:n, 1].tolist()} for n in (150, 90)]
    lists = {name: [run[name] for run in runs] for name in runs[0]}
    document = {"lists": lists, "objects": runs, "groups": {"first": runs[0], "second": runs[1]}}
    _, data = read(json.dumps(document[form]))
    assert (data.firsts.tolist(), len(data.t), data.observed) == ([0, 150], 240, "x")


def test_hdf5_opens_no_other_file(tmp_path):
    (secret := tmp_path / "secret").write_bytes(np.ones(30).tobytes())
    with h5py.File(file := io.BytesIO(), "w") as root:
        root.create_dataset("x", (30,), float, external=[(str(secret), 0, 240)])
    with pytest.raises(SettingsError, match="the file has none"):
        read_table(file.getvalue())
