"""Long tables, replicates, subjects and names read as the clean table does."""

import io
import warnings

import numpy as np
import openpyxl
import pandas as pd
import pytest
from helpers import series, understood
from laboratory import DAYS, SI, VALUES, assert_clean, moments, outbreak, read, said, table
from scipy.optimize import least_squares

from lorenz_core import SettingsError, Status, fit
from lorenz_core.data.reading.formats import read_table

DATES = [moment.date() for moment in moments()]
RANDOM = np.random.default_rng(0)


def melted(times=DAYS, values=VALUES, names=("S", "I")):
    """The columns of a long table, time by time."""
    return np.repeat(times, 2), np.tile(names, len(times)), values.ravel()


ORDERS = {
    "by time": np.arange(100),
    "by name": np.arange(100).reshape(-1, 2).T.ravel(),
    "newest first": np.arange(100)[::-1],
    "shuffled": RANDOM.permutation(100),
}


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize("times", [DAYS, DATES], ids=["days", "dates"])
@pytest.mark.parametrize("header", ["time,compartment,value", "t,what,count", "time,group,y"])
def test_a_long_table_in_any_order(header, times, order):
    t, names, values = (column[ORDERS[order]] for column in melted(times))
    assert_clean(read(table(header, t, names, values)))
    assert_clean(read(table(",".join(header.split(",")[::-1]), values, names, t)))
    assert_clean(read(table("", names, t, values), columns="name,t,value"))


def test_a_long_table_with_units_errors_and_variables_at_their_own_times():
    t, names, values = melted()
    rows = np.flatnonzero((names == "S") | (t % 2 == 0))
    units, errors = np.where(names == "S", "share", "part"), RANDOM.uniform(size=100)
    columns = (column[rows] for column in (t, names, units, values, errors))
    data = read(table("day,variable,unit,value,sd", *columns))
    assert_clean(data, values=np.where((DAYS[:, None] % 2 == 1) & [False, True], np.nan, VALUES))
    assert "“unit”" in said(data)
    assert "“sd”" in said(data)


def test_petab_s_measurement_table():
    header = "observableId,preequilibrationConditionId,simulationConditionId,measurement,time"
    lines = [f"{header},noiseParameters,datasetId,replicateId"]
    conditions = {"low": 0.01, "high": 0.05}
    for condition, infected in conditions.items():
        for replicate in (1, 2):
            cells = melted(values=outbreak(infected=infected, seed=replicate))
            lines += [
                f"obs_{name},,{condition},{value},{t},sd_{name},{condition}_{name},r{replicate}"
                for t, name, value in zip(*cells, strict=True)
            ]
    lines.append("obs_S,,low,0.06,inf,sd_S,low_S,r1")
    found = fit("\n".join(lines).replace(",", "\t").encode(), system=SI)
    assert found.columns == ["name", "-", "run", "value", "t", "-", "-", "-"]
    assert (found.data.run_names, np.isfinite(found.data.values).sum()) == (("low", "high"), 400)
    assert abs(np.subtract(found.estimate, (0.3, 0.1)) / found.stderr).max() < 3
    assert "1 row with no time that can be read, as “inf” cannot (line 402)" in said(found)


def test_names_that_the_equations_lack_are_asked_about_or_reported():
    content = table("day,compartment,value", *melted(names=("Susceptible", "Infected")))
    with pytest.raises(SettingsError, match="are “Susceptible”, “Infected”") as error:
        read(content)
    assert error.value.codes == {"names": "unknown_names"}
    assert_clean(read(content, names={"Susceptible": "S", "Infected": "I"}))
    assert_clean(read(content, names='{"Susceptible": "S", "Infected": "I"}'))
    half = read(content, names="Infected=I")
    assert half.names == ("I",)
    assert "50 rows whose name is not that of a fitted variable: “Susceptible”" in said(half)
    assert read(table("day,key,value", *melted()), observe="S").names == ("S",)
    with pytest.raises(SettingsError, match="Did you mean Infected"):
        read(content, names="Infectd=I")
    assert_clean(read(table("day,well,ill", DAYS, VALUES), names="well=S, ill=I"))


def test_a_name_that_could_pass_for_a_missing_value_is_a_name():
    content = table("t,ion,value", *melted(names=("Na", "K")))
    assert understood(content, "Na'=-a*Na*K\nK'=a*Na*K\npar a=1").names == ("Na", "K")


DECAY = "x'=-k*x\npar k=0.2\ninit x=5"
FOURFOLD = np.repeat([0.0, 1, 2, 4, 7, 12], 4)


def decay(seed):
    return (6 * np.exp(-0.3 * FOURFOLD) + np.random.default_rng(seed).normal(0, 0.2, 24)).round(4)


@pytest.mark.parametrize("seed", range(5))
def test_replicates_are_all_observations_as_they_are_to_scipy(seed):
    x = decay(seed)
    peer = least_squares(lambda p: p[0] * np.exp(-p[1] * FOURFOLD) - x, (5, 0.2))
    stderr = np.sqrt(np.linalg.inv(peer.jac.T @ peer.jac)[1, 1] * 2 * peer.cost / 22)
    rows = np.random.default_rng(seed).permutation(24)
    found = fit(table("t,x", FOURFOLD[rows], x[rows]).encode(), system=DECAY)
    assert (found.status, len(found.data.t)) == (Status.FITTED, 24)
    assert found.estimate.k == pytest.approx(peer.x[1], abs=0.1 * stderr)
    assert stderr <= 1.05 * found.stderr.k < 2 * stderr
    assert "At 6 times there are replicates" in said(found)


def test_replicates_of_a_chaotic_series_narrow_its_errors():
    t = np.repeat(np.arange(200) * 0.04, 4)
    x = np.repeat(series(t[::4])[:, 0], 4) + RANDOM.normal(0, 0.5, len(t))
    one, four = fit({"t": t[::4], "x": x[::4]}), fit({"t": t, "x": x})
    assert abs(np.subtract(four.estimate, (10, 28, 8 / 3)) / four.stderr).max() < 3.5
    assert np.divide(four.stderr, one.stderr) == pytest.approx([0.5] * 3, rel=0.2)
    assert four.forecasts.horizon > 0.5


def test_a_row_that_is_printed_twice_counts_once():
    lines = table("t,x", FOURFOLD, decay(0)).splitlines()
    data = understood("\n".join([*lines[:7], lines[6], *lines[7:], lines[1]]), DECAY)
    assert data.values[:, 0].tolist() == decay(0).tolist()
    assert "Skipped 2 rows printed twice (lines 8, 27)." in data.notes
    rows = table("", DAYS, VALUES).splitlines()
    for again in (rows + rows, rows[:40] + rows[10:]):
        assert_clean(read("\n".join(["t,S,I", *again])))
    numbered = table("index,t,S,I", range(51), [*DAYS, DAYS[-1]], np.vstack([VALUES, VALUES[-1]]))
    assert_clean(read(numbered))


def test_equal_values_from_different_wells_are_both_kept():
    tubes = [f"{letter}{i}" for i in range(6) for letter in "ABCD"]
    assert len(understood(table("t,tube,x", FOURFOLD, tubes, decay(0).round()), DECAY).t) == 24


STARTS = (0.01, 0.04, 0.002)
SUBJECTS = np.vstack([outbreak(infected=infected, seed=1) for infected in STARTS])
BY_TIME = np.arange(150).reshape(3, -1).T.ravel()


@pytest.mark.parametrize("rows", [np.arange(150), BY_TIME], ids=["in blocks", "by time"])
@pytest.mark.parametrize(
    ("name", "labels"),
    [
        ("Subject", ["1", "2", "2b"]),
        ("condition", ["None", "mask", "S"]),
        ("town", ["Aa", "Bree", "Cork"]),
        ("ID", [7, 12, 30]),
        ("dose", [0.5, 1.5, 4.02]),
        ("", ["S1", "S2", "S3"]),
    ],
)
def test_a_column_that_groups_the_rows_makes_runs(name, labels, rows):
    columns = np.repeat(labels, 50), np.tile(DAYS, 3), SUBJECTS
    data = read(table(f"{name},day,S,I", *(column[rows] for column in columns)))
    assert_clean(data, np.tile(DAYS, 3), SUBJECTS)
    assert (data.firsts.tolist(), data.run_names) == ([0, 50, 100], tuple(map(str, labels)))


def test_subjects_with_times_of_their_own_and_subjects_one_after_another():
    t = np.concatenate([DAYS + shift for shift in (0, 0.25, 0.5)])
    towns = np.repeat(["Aa", "Bree", "Cork"], 50)
    mixed = read(table("town,day,S,I", towns[BY_TIME], t[BY_TIME], SUBJECTS[BY_TIME]))
    assert_clean(mixed, t, SUBJECTS)
    in_turn = read(table("town,day,S,I", towns, np.arange(150), SUBJECTS))
    assert mixed.firsts.tolist() == in_turn.firsts.tolist() == [0, 50, 100]


def test_subjects_in_a_long_table_and_under_merged_cells():
    t, names, values = melted(np.tile(DATES, 3), SUBJECTS)
    towns = np.repeat(["Aa", "Bree", "Cork"], 100)
    assert_clean(
        read(table("town,date,key,value", towns, t, names, values)), np.tile(DAYS, 3), SUBJECTS
    )
    assert read(table("date,key,value", t, names, values)).firsts.tolist() == [0, 50, 100]
    merged = np.where(np.arange(150) % 50, "", towns[::2])
    data = read(table("town,day,S,I", merged, np.tile(DAYS, 3), SUBJECTS))
    assert data.run_names == ("Aa", "Bree", "Cork")


@pytest.mark.parametrize(
    "cells",
    [
        [date.strftime("%A") for date in DATES],
        [date.strftime("%B") for date in DATES],
        RANDOM.choice(["Ann", "Bo"], 50),
        ["recounted" if day in (9, 30, 31) else "" for day in DAYS],
        [f"tube-{day}" for day in DAYS],
    ],
    ids=["weekday", "month", "operator", "remark", "tube"],
)
def test_a_column_that_does_not_group_the_rows_is_left_out_and_named(cells):
    data = read(table("date,about,S,I", DATES, cells, VALUES))
    assert_clean(data)
    assert len(data.firsts) == 1
    assert "Left out “about”" in said(data)


def test_animals_that_are_each_measured_once_are_replicates():
    for mice in (range(24), np.repeat(range(6), 4)):
        data = understood(table("mouse,t,x", mice, FOURFOLD, decay(0)), DECAY)
        assert (len(data.t), len(data.firsts)) == (24, 1)
        assert "Left out “mouse”: its groups have too few times to be runs." in data.notes


COOLING = "T'=-k*(T-Ta)\npar k=0.1, Ta=20\ninit T=90"
WARMTH = (23 + 62 * np.exp(-0.07 * DAYS)).round(2)


def test_an_exact_t_is_the_time_even_beside_a_variable_t():
    for content, columns in (
        (table("t,T", DAYS, WARMTH), None),
        (table("T (°C),t (min)", WARMTH, DAYS), None),
        (table("", WARMTH, DAYS), "T,t"),
    ):
        assert_clean(understood(content, COOLING, columns=columns), values=WARMTH[:, None])
    pendulum = understood(table("t,v", DAYS, np.sin(DAYS)), "T'=v\nv'=-k*sin(T)\npar k=2")
    assert (pendulum.names, pendulum.t.tolist()) == (("v",), DAYS.tolist())


def test_an_unknown_name_is_never_taken_for_a_variable_in_silence():
    noise = RANDOM.normal(size=50)
    data = understood(table("t,hum,probe,probe_sd", DAYS, noise, WARMTH, WARMTH / 9), COOLING)
    assert data.notes == [
        "No column is named as a variable, so the fit took “probe” for T.",
        "Left out “hum”: scattered, with no course in time.",
        "Left out “probe_sd”: named as an error, a bound, a derivative or a fit.",
    ]
    with pytest.raises(SettingsError, match="any of “humidity”, “probe” may be one"):
        understood(table("t,humidity,probe", DAYS, 90 - WARMTH, WARMTH), COOLING)
    assert "Took “S_obs” for S and “measured I” for I." in said(
        read(table("t,S_obs,measured I", DAYS, VALUES))
    )


@pytest.mark.parametrize("header", ["t,x", ""])
@pytest.mark.parametrize("step", [0.5, 1, 6])
def test_a_first_row_of_0_and_1_is_data(header, step):
    t = np.arange(1, 16) * step
    content = "\n".join([header, "0,1", table("", t, np.exp(-0.3 * t).round(6))])
    data = understood(content, DECAY)
    assert (data.t.tolist(), data.values[0, 0]) == ([0, *t], 1)


def test_a_header_of_numbers_is_told_from_data_and_reported():
    t = np.arange(100) * 0.02
    numbered = read_table(table("0,1,2,3", t, series(t)).encode())
    assert len(numbered.values) == 100
    assert numbered.notes == ["Took line 1, which numbers the columns, as their header."]


def test_dates_in_a_row_and_titles_above_them():
    columns = [["date", *DATES], ["S", *VALUES[:, 0]], ["I", *VALUES[:, 1]]]
    assert_clean(read("Outbreak\n" + "\n".join(",".join(map(str, row)) for row in columns)))
    content = "Outbreak,,\nWard,7,\n" + table("date,S,I", DATES, VALUES) + "Mean,0.4,0.1"
    assert_clean(data := read(content))
    assert read_table(content.encode()).notes == ["Skipped 2 lines of text or stray cells: 1, 2."]
    assert "“Mean” cannot (line 54)" in said(data)


def test_text_among_the_values_costs_only_its_cell_and_is_named():
    data = read(table("date,S,I", DATES, VALUES).replace(f",{VALUES[3, 0]},", ",<LOD,"))
    assert np.argwhere(np.isnan(data.values)).tolist() == [[3, 0]]
    assert "Took 1 cell of text in “S”, “<LOD”, as missing (line 5)." in data.notes


def test_uneven_whole_times_are_not_made_even():
    weeks = 7 * np.arange(20) + np.resize([0, 0, 1, 0, -1], 20)
    assert read(table("day,S,I", weeks, outbreak(weeks))).t.tolist() == weeks.tolist()


def test_other_sheets_are_named_and_can_be_chosen_as_runs():
    book = openpyxl.Workbook()
    for town, values in zip(("Aa", "Bree"), (SUBJECTS[:50], SUBJECTS[50:100]), strict=True):
        sheet = book.create_sheet(town)
        for row in [["date", "S", "I"], *zip(DATES, *values.T.tolist(), strict=True)]:
            sheet.append(row)
    book.save(file := io.BytesIO())
    first = read_table(file.getvalue())
    assert (first.arrays, first.has_sheets) == (["Sheet", "Aa", "Bree"], True)
    assert "Read the sheet “Aa”, and left out “Sheet” and “Bree”" in said(first)
    assert_clean(read(file.getvalue(), array="Bree"), values=SUBJECTS[50:100])
    assert read(file.getvalue(), array="Aa,Bree").firsts.tolist() == [0, 50]


def test_several_files_keep_their_text_and_their_lines():
    files = [
        table("date,S,I", DATES, VALUES),
        table("I,S,date", SUBJECTS[:50, ::-1], DATES) + "1,2,",
    ]
    data = read([file.encode() for file in files])
    assert_clean(data, np.tile(DAYS, 2), np.vstack([VALUES, SUBJECTS[:50]]))
    assert "Skipped 1 row with no time (line 52 of file 2)." in data.notes


WELLS = np.column_stack([WARMTH, WARMTH / 2 + 11, WARMTH / 4 + 17])


@pytest.mark.parametrize(
    ("header", "choices"),
    [
        ("t,T,T,T", {}),
        ("t,T_1,T_2,T_3", {}),
        ("t,T,T.1,T.2", {}),
        ("t,A1,A2,B1", {}),
        (",T,T,T\nwell,1,2,3\nt,,,", {}),
        ("t,cup,mug,jug", {"columns": "t,T,T,T"}),
        ("t,cup,mug,jug", {"names": "cup=T,mug=T,jug=T"}),
    ],
)
def test_wells_side_by_side_are_runs(header, choices):
    data = understood(table(header, DAYS, WELLS), COOLING, **choices)
    assert_clean(data, np.tile(DAYS, 3), WELLS.T.reshape(-1, 1))
    assert data.firsts.tolist() == [0, 50, 100]
    assert "for T, each in a run of its own" in said(data)


def test_subjects_in_rows_and_variables_side_by_side():
    rows = [["subject", *DAYS], *([i + 1, *WELLS[:, i]] for i in range(3))]
    turned = understood("\n".join(",".join(map(str, row)) for row in rows), COOLING)
    assert_clean(turned, np.tile(DAYS, 3), WELLS.T.reshape(-1, 1))
    pairs = read(table("t,S_1,I_1,S_2,I_2", DAYS, SUBJECTS[:50], SUBJECTS[50:100]))
    assert_clean(pairs, np.tile(DAYS, 2), SUBJECTS[:100])


def test_a_mean_and_its_deviation_under_one_name_are_no_two_runs():
    data = understood(table(",T,T\n,mean,std\nt,,", DAYS, WELLS[:, :2]), COOLING)
    assert_clean(data, values=WARMTH[:, None])
    assert "Left out “T std”" in said(data)


@pytest.mark.parametrize("header", ["time,S,time,I", "t,S,t.1,I", "t_S,S,t_I,I"])
def test_each_variable_may_have_a_time_column_of_its_own(header):
    data = read(table(header, DAYS, VALUES[:, 0], DAYS + 0.5, VALUES[:, 1]))
    assert (data.firsts.tolist(), data.t[:3].tolist()) == ([0], [0, 0.5, 1])
    assert (data.values[::2, 0] == VALUES[:, 0]).all()
    assert (data.values[1::2, 1] == VALUES[:, 1]).all()


def test_times_and_names_in_merged_cells():
    t, names, values = melted()
    assert_clean(read(table("t,key,value", np.where(names == "S", t, ""), names, values)))
    t, names, values = (column[ORDERS["by name"]] for column in melted())
    data = read(table("key,t,value", np.where(t == 0, names, ""), t, values))
    assert_clean(data)
    assert "An empty cell of “key” is read as the cell above it." in data.notes


def with_blank_times(t, is_blank, values):
    return read(table("t,S,I", np.where(is_blank, "", t.astype(str)), values))


@pytest.mark.parametrize("share", [0.3, 0.5, 0.7])
@pytest.mark.parametrize("noise", [0, 0.03])
def test_times_that_are_missing_at_random_are_seldom_taken_from_above(share, noise):
    right = 0
    for seed in range(20):
        random = np.random.default_rng(seed)
        is_blank = np.append(False, random.random(len(DAYS) - 1) < share)
        values = VALUES + random.normal(0, noise, VALUES.shape)
        data = with_blank_times(DAYS, is_blank, values)
        is_reported = f"Skipped {is_blank.sum()} rows with no time" in said(data)
        right += is_reported and np.array_equal(data.t, DAYS[~is_blank])
    assert right >= 18  # At the test's level of 1%, three errors in 20 have a chance of 0.1%.


def test_each_line_of_a_long_table_that_lacks_a_time_is_counted():
    is_lost = np.resize([False, True, False, True, True, False, True, True, True], len(DAYS))
    t, names, values = melted()
    written = np.where(np.repeat(is_lost, 2) | (names == "I"), "", t.astype(str))
    data = read(table("t,key,value", written, names, values))
    assert_clean(data, DAYS[~is_lost], VALUES[~is_lost])
    assert f"Skipped {2 * is_lost.sum()} rows with no time (lines 4, 5, 8, 9," in said(data)


def test_a_missing_value_is_no_sign_of_a_replicate():
    t = np.arange(1000) / 16
    random = np.random.default_rng(0)
    is_blank = np.append(False, random.random(len(t) - 1) < 0.6)
    values = outbreak(t) + random.normal(0, 0.03, (len(t), 2))
    values[is_blank, 1] = np.nan
    assert_clean(with_blank_times(t, is_blank, values), t[~is_blank], values[~is_blank])


def test_a_long_block_of_missing_times_is_no_merged_cell():
    is_blank = (DAYS > 14) & (DAYS < 60)
    assert_clean(with_blank_times(DAYS, is_blank, VALUES), DAYS[~is_blank], VALUES[~is_blank])


@pytest.mark.parametrize(
    ("heights", "noise"),
    [([1, 2, 2, 2, 2], 0), ([1, 2, 3, 4, 5], 0), ([3, 3, 3, 3, 2], 0.1)],
    ids=["pairs and lone rows", "any number", "three as a rule, under noise"],
)
def test_replicates_under_merged_times(heights, noise):
    t = np.repeat(DAYS, np.resize(heights, len(DAYS)))
    values = outbreak(t) + np.random.default_rng(0).normal(0, noise, (len(t), 2))
    data = with_blank_times(t, np.append(False, np.diff(t) == 0), values)
    assert_clean(data, t, values)
    assert "An empty cell of “t” is read as the cell above it." in data.notes


def test_a_second_header_must_name_the_same_columns():
    first = table("t,S,I", DAYS, VALUES)
    assert read(first + table("t,S,I", DAYS, SUBJECTS[:50])).firsts.tolist() == [0, 50]
    with pytest.raises(SettingsError, match="Line 52 names other columns"):
        read(first + table("t,I,S", DAYS, SUBJECTS[:50]))


def test_a_row_of_units_and_subjects_that_begin_like_a_comment():
    data = read(table("Time,S,I\nh,-,-", 24 * DAYS, VALUES), time_unit="day")
    assert_clean(data)
    labels = np.repeat(["#1", "#2", "#3"], 50)
    assert len(read(table("mouse,t,S,I", labels, np.tile(DAYS, 3), SUBJECTS)).firsts) == 3


def test_the_x_and_y_of_a_plot_are_a_time_and_a_series():
    t = np.arange(24) / 2
    data = understood(table("x,y", t, x := np.exp(-0.3 * t).round(5)), DECAY)
    assert_clean(data, t, x[:, None])
    t = np.arange(400) * 0.02
    assert fit({"x_data": t, "y_data": series(t)[:, 2]}).columns == ["t", "z"]


@pytest.mark.parametrize("lowest", [200, 2000])
@pytest.mark.parametrize(
    ("separator", "write"),
    [
        (",", lambda n: f'"{n:,}"'),
        (";", lambda n: f"{n:,.1f}".replace(",", " ").replace(".", ",").replace(" ", ".")),
        ("\t", lambda n: f"{n:,.1f}"),
        (";", lambda n: f"{n:,}".replace(",", "'")),
    ],
    ids=["English", "German", "with decimals", "Swiss"],
)
def test_thousands_are_not_taken_for_decimals(separator, write, lowest):
    counts = (lowest * np.exp(0.1 * np.arange(24))).astype(int)
    content = table("t,x", range(24), list(map(write, counts.tolist())), separator=separator)
    assert understood(content, DECAY).values[:, 0].tolist() == counts.tolist()


def test_commas_that_may_mark_either_are_reported():
    table_of_counts = read_table(b"t;x\n0;1,250\n1;1,125\n")
    assert table_of_counts.values[0, 1] == 1.25
    assert "“1,250” was read as 1.25" in said(table_of_counts)
    assert read_table(b"t;x\n0;1.250\n1;987\n").values[0, 1] == 1250


def test_slices_of_one_frame_are_runs():
    frame = pd.DataFrame(SUBJECTS, columns=["S", "I"]).assign(t=np.tile(DAYS, 3))
    data = read([frame[first : first + 50] for first in (0, 50, 100)])
    assert_clean(data, np.tile(DAYS, 3), SUBJECTS)
    assert read([frame[:50], frame[50:100]], columns="S,I,t").firsts.tolist() == [0, 50]


def test_a_variable_with_values_only_in_rows_without_a_time_raises_no_warning():
    """The fuzzer found that NumPy warned of the spread of no values."""
    content = table("t,about,S,I", DAYS, ["a", "b"] * 25, VALUES[:, 0], [""] * 50) + ",a,1,2"
    with warnings.catch_warnings(action="error"):
        data = read(content)
    assert data.names == ("S",)
    assert "Skipped 1 row with no time (line 52)." in data.notes


@pytest.mark.parametrize("step", [0.002, 0.004, 0.005, 0.007])
def test_times_with_too_few_digits_are_no_replicates(step):
    t = np.arange(1000) * step
    data = understood(table("t,x,y,z", t.round(2), series(t)))
    assert np.diff(data.t) == pytest.approx(step, rel=1e-3)


def test_numbered_columns_beside_the_variables_themselves_are_left_out():
    data = read(table("t,S,I,S1,I1,S2,I2", DAYS, VALUES, SUBJECTS[:50], SUBJECTS[50:100]))
    assert_clean(data)
    assert "Left out “S1”, “I1”, “S2” and “I2”" in said(data)


def test_several_files_of_arrays_have_rows_and_no_lines(tmp_path):
    run = np.column_stack([DAYS, VALUES])
    np.save(tmp_path / "1.npy", run)
    run[4, 1:] = np.nan
    np.save(tmp_path / "2.npy", run)
    data = read([tmp_path / "1.npy", tmp_path / "2.npy"], columns="t,S,I")
    assert "Skipped 1 row with no value (row 5 of file 2)." in data.notes
