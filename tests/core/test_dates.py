"""Dates and clock times read as the numbers of the clean table do."""

import io
from datetime import UTC, datetime, time, timedelta, timezone
from zoneinfo import ZoneInfo

import numpy as np
import openpyxl
import pytest
from helpers import command_error, command_json, series, understood
from hypothesis import given, settings
from hypothesis import strategies as st
from laboratory import DAYS, MONDAY, SI, VALUES, assert_clean, moments, outbreak, read, said, table

from lorenz_core import SettingsError, fit
from lorenz_core.data.fitting.guess_unit import _rescaled_guess
from lorenz_core.data.fitting.subject import read_subject
from lorenz_core.data.observations.dates import DAY, EPOCH, kind_of, read_dates
from lorenz_core.data.reading.table import TEXT

BERLIN = ZoneInfo("Europe/Berlin")
GERMAN = {3: "März", 4: "April", 5: "Mai"}


def written(form, days=DAYS, start=MONDAY):
    write = form if callable(form) else lambda moment: moment.strftime(form)
    return [write(moment) for moment in moments(days, start)]


def in_berlin(moment):
    """The clocks there go forward on 31 March, within the outbreak."""
    return moment.replace(tzinfo=UTC).astimezone(BERLIN)


FORMS = {
    "ISO": "%Y-%m-%d",
    "ISO with a time": "%Y-%m-%dT%H:%M:%S.%fZ",
    "ISO weeks": "%G-W%V-%u",
    "day first": "%d/%m/%Y",
    "month first": "%m/%d/%Y",
    "points": "%d.%m.%Y",
    "short year": "%d/%m/%y",
    "short year first": "%y-%m-%d",
    "unpadded": lambda d: f"{d.month}/{d.day}/{d.year}",
    "digits": "%Y%m%d",
    "Excel's": "%d-%b-%y",
    "Excel's with no year": "%d-%b",
    "named": "%A %d %B %Y",
    "American": '"%b %d, %Y %I:%M %p"',
    "German": lambda d: f"{d.day}. {GERMAN[d.month]} {d.year}",
    "SAS": lambda d: d.strftime("%d%b%Y:%H:%M:%S").upper(),
    "offsets": lambda d: in_berlin(d).isoformat(),
    "abbreviations": lambda d: in_berlin(d).strftime("%Y-%m-%d %H:%M %Z"),
    "named zone": lambda d: in_berlin(d).strftime("%Y-%m-%d %H:%M Europe/Berlin"),
    "GMT and an offset": lambda d: in_berlin(d).strftime("%Y-%m-%d %H:%M GMT%z"),
    "a file's name": "%Y-%m-%d_%H-%M-%S",
    "a camera's": "%Y:%m:%d %H:%M:%S",
    "counted days": lambda d: f"Day {(d - MONDAY).days}",
    "pandas' durations": lambda d: f"{(d - MONDAY).days} days 00:00:00",
    "elapsed hours": lambda d: f"{24 * (d - MONDAY).days}:00:00",
}


@pytest.mark.parametrize("header", ["date,S,I", "when,S,I"])
@pytest.mark.parametrize("form", FORMS)
def test_every_way_to_write_the_dates_reads_as_the_clean_table(form, header):
    content = table(header, written(FORMS[form]), VALUES)
    assert_clean(data := read(content))
    assert data.time_unit == "day"


@pytest.mark.parametrize("separator", [";", "\t", " "])
@pytest.mark.parametrize("form", ["%d.%m.%Y", "%Y-%m-%d %H:%M", "%d %b %Y", "%m/%d/%Y %I:%M %p"])
def test_dates_beside_decimal_commas_and_between_spaces(form, separator):
    commas = np.char.replace(VALUES.astype(str), ".", ",")
    assert_clean(read(table("time,S,I", written(form), commas, separator=separator)))


@settings(max_examples=150)
@given(
    moments=st.lists(
        st.datetimes(datetime(1970, 1, 1), datetime(2060, 1, 1)), min_size=1, max_size=9
    ),
    minutes=st.integers(-12 * 60, 14 * 60),
    date=st.sampled_from(["%Y-%m-%d", "%d/%m/%Y", "%m.%d.%y", "%a, %d %b %Y", "%B %d %Y"]),
    clock=st.sampled_from(["%H:%M:%S.%f%z", "%I:%M:%S.%f %p %z", "%H:%M:%S,%f UTC%z"]),
)
def test_what_python_writes_is_read_back(moments, minutes, date, clock):
    moments = [moment.replace(tzinfo=timezone(timedelta(minutes=minutes))) for moment in moments]
    cells = [moment.strftime(f"{date} {clock}") for moment in moments]
    found = read_dates(np.array(cells, TEXT), kind_of(cells), "mdy" if "%m." in date else "dmy")
    expected = [(moment - EPOCH.replace(tzinfo=UTC)).total_seconds() for moment in moments]
    assert found.days * DAY + found.seconds == pytest.approx(expected, abs=1e-6, rel=0)


HOURS = np.arange(60) * 1.125  # days: every 27 hours
PARTS = {
    "date,time": ["%Y-%m-%d", "%H:%M:%S"],
    "time,date": ["%I:%M %p", "%d/%m/%Y"],
    "date,hour": ["%d.%m.%Y", "%H"],
    "year,month,day,hour,minute": ["%Y", "%m", "%d", "%H", "%M"],
    "Day,Month,Year,Time": ["%d", "%B", "%Y", "%H:%M"],
    "year,day,hour": ["%Y", "%j", "%H"],
    "year,doy,hour": ["%Y", "%j", "%H"],
    "YY,MM,DD,hh,mm": ["%y", "%m", "%d", "%H", "%M"],
    "Jahr,Monat,Tag,Stunde": ["%Y", "%m", "%d", "%H"],
    "date,Time (hhmm)": ["%Y-%m-%d", "%H%M"],
    "day,time": [lambda d: (d - MONDAY).days, "%H:%M"],
}


@pytest.mark.parametrize("names", PARTS)
def test_a_time_in_several_columns_is_put_together(names):
    parts = [written(form, HOURS) for form in PARTS[names]]
    content = table(f"{names},S,I", *parts, values := outbreak(HOURS))
    assert_clean(read(content), HOURS, values)
    assert_clean(read(content, columns=["t"] * len(parts) + ["S", "I"]), HOURS, values)


def on_days(days, hours):
    """The day and the hour of each row, and the two together in days."""
    day, hour = np.repeat(days, len(hours)), np.tile(hours, len(days))
    return day, hour, day + hour / 24


@pytest.mark.parametrize("hours", [[0, 6, 12, 18], [8, 12.5, 16], [9, 17]])
@pytest.mark.parametrize(
    ("name", "per_hour"),
    [("time", 1), ("Time (h)", 1), ("Time", 1 / 24), ("time_min", 60), ("time of day", 3600)],
)
def test_a_date_beside_a_number_for_the_time_of_day(name, per_hour, hours):
    day, hour, t = on_days(DAYS, hours)
    values = outbreak(t)
    for heading, dates in {"date": written("%d/%m/%Y", day), "Date": 45_355 + day}.items():
        data = read(table(f"{heading},{name},S,I", dates, per_hour * hour, values))
        assert_clean(data, t - t[0], values)
        assert data.time_origin.startswith("4 March 2024")


def test_excels_number_for_a_date_beside_a_clock_time():
    day, _, t = on_days(DAYS, [0, 8, 16])
    content = table("Date,Time,S,I", 45_355 + day, written("%H:%M", t), values := outbreak(t))
    assert_clean(read(content), t, values)


@pytest.mark.parametrize("hours", [np.arange(24), np.arange(1, 9) / 2, [0, 1, 2, 4, 8, 12, 24]])
@pytest.mark.parametrize("starts", [[0.01] * 3, [0.01, 0.1, 0.05], [0.2, 0.02, 0.1, 0.01]])
def test_an_experiment_on_each_date_is_a_run(starts, hours):
    day, hour, _ = on_days(np.arange(len(starts)), hours)
    values = np.vstack([outbreak(hours, start, seed) for seed, start in enumerate(starts)])
    data = read(table("date,time,S,I", written("%Y-%m-%d", day), hour, values))
    assert_clean(data, hour, values)
    assert len(data.firsts) == len(starts)


def test_a_dose_on_each_date_is_a_run_though_it_ends_where_the_next_begins():
    day, hour, _ = on_days(np.arange(4), np.arange(24))
    blood = (1 + day) * (np.exp(-0.3 * hour) - np.exp(-1.5 * hour))
    data = read(table("date,time,I", written("%Y-%m-%d", day), hour, blood))
    assert len(data.firsts) == 4


def test_elapsed_hours_that_pass_midnight_are_no_time_of_day():
    hours = np.arange(49) / 2
    dates, values = written("%Y-%m-%d", (10 + hours) / 24), outbreak(hours)
    assert_clean(read(table("date,time,S,I", dates, hours, values)), hours, values)


def test_a_date_that_is_written_once_a_day_holds_for_the_rows_below():
    days = np.arange(120) / 2
    dates = [date if i % 2 == 0 else "" for i, date in enumerate(written("%Y-%m-%d", days))]
    content = table("date,time,S,I", dates, written("%H:%M", days), values := outbreak(days))
    assert_clean(read(content), days, values)


T = np.arange(400) * 0.02
LORENZ = series(T).round(5)
BEFORE_MIDNIGHT = datetime(2024, 12, 31, 23, 59, 56)


@pytest.mark.parametrize("order", ["oldest first", "newest first", "shuffled"])
@pytest.mark.parametrize("form", ["%H:%M:%S.%f", "%I:%M:%S.%f %p", "%M:%S.%f"])
def test_clock_times_go_on_past_midnight(form, order):
    rows = np.arange(len(T))[:: -1 if order == "newest first" else 1]
    rows = np.random.default_rng(0).permutation(rows) if order == "shuffled" else rows
    clock = written(form, T[rows] / DAY, BEFORE_MIDNIGHT)
    data = understood(table("time,x,y,z", clock, LORENZ[rows]))
    assert data.t == pytest.approx(T, abs=1e-9)
    assert (data.time_unit, data.values[:, :3].tolist()) == ("second", LORENZ.tolist())


@pytest.mark.parametrize("form", ["%H:%M", "%I:%M"])
def test_clock_times_go_on_for_many_days(form):
    days = np.arange(400) / 24 * 3 * (1 if "H" in form else 1 / 3)
    content = table("time,S,I", written(form, days), values := outbreak(days))
    assert_clean(read(content, time_unit="days"), days, values)


def test_shuffled_clock_times_of_several_days_are_asked_about():
    days = np.random.default_rng(0).permutation(np.arange(400) / 7)
    with pytest.raises(SettingsError, match="gives no date to sort them by"):
        read(table("time,S,I", written("%H:%M", days), outbreak(days)))


def test_a_stopwatch_that_passes_an_hour():
    seconds = np.arange(50) * 90
    cells = [str(timedelta(seconds=int(s))).removeprefix("0:") for s in seconds]
    assert_clean(read(table("time,S,I", cells, VALUES), time_unit="s"), seconds)


def test_stamps_that_are_coarser_than_the_rows_are_no_replicates():
    stamps = written("%H:%M:%S", (T + 0.301) / DAY, BEFORE_MIDNIGHT)
    data = understood(table("stamp,x,y,z", stamps, LORENZ))
    assert np.diff(data.t) == pytest.approx(0.02)
    assert "faster than their clock ticked" in said(data)
    exact = understood(table("stamp,a,x,y,z", stamps, T.round(2), LORENZ))
    assert exact.t == pytest.approx(T)
    assert "Left out “stamp”: another column is taken as the time." in exact.notes


def workbook(cells, number_format=None):
    book = openpyxl.Workbook()
    book.active.append(["when", "S", "I"])
    for cell, values in zip(cells, VALUES.tolist(), strict=True):
        book.active.append([cell, *values])
        if number_format:
            book.active.cell(book.active.max_row, 1).number_format = number_format
    book.save(file := io.BytesIO())
    return file.getvalue()


def test_excel_s_dates_times_and_durations():
    assert_clean(read(workbook(moments())))
    assert_clean(read(workbook([moment.date() for moment in moments()])))
    assert_clean(read(workbook([timedelta(days=int(day)) for day in DAYS])))
    assert_clean(read(workbook([time(10, *divmod(int(d), 60)) for d in DAYS])), DAYS)
    past_midnight = workbook((23 / 24 + DAYS / 24 / 60).tolist(), "hh:mm")
    assert_clean(data := read(past_midnight), 23 * 60 + DAYS)
    assert data.time_unit == "minute"
    serials = read(table("Date,S,I", 45355 + DAYS, VALUES))
    assert_clean(serials, 45355 + DAYS)
    assert (serials.time_unit, serials.time_origin) == ("day", "30 December 1899")


TWELVE = np.arange(12)
AMBIGUOUS = table("date,S,I", written("%d/%m/%Y", TWELVE, datetime(2024, 3, 1)), VALUES[:12])


def test_it_asks_only_where_day_and_month_cannot_be_told_apart():
    with pytest.raises(SettingsError, match=r"11 days from 1 March 2024.* from 3 January") as error:
        read(AMBIGUOUS)
    assert error.value.codes == {"date_order": "ambiguous_dates"}
    assert read(AMBIGUOUS, date_order="dmy", time_unit="d").t.tolist() == TWELVE.tolist()
    assert read(AMBIGUOUS, date_order="month first", time_unit="d").t[1] == 31
    assert read(AMBIGUOUS.replace("date", "date (dd/mm/yyyy)"), time_unit="d").t[1] == 1

    for form in ("%d/%m/%Y %H:%M", "%m/%d/%Y %H:%M"):  # the other would leap a month at midnight
        night = written(form, np.arange(50) / 1440, MONDAY.replace(hour=23, minute=30))
        assert_clean(read(table("date,S,I", night, VALUES), time_unit="min"), np.arange(50))
    early = np.array([day for day in range(70) if moments([day])[0].day <= 12])
    for form in ("%d/%m/%Y", "%m/%d/%Y"):  # the other order would shuffle the rows
        content = table("date,S,I", written(form, early), values := outbreak(early))
        assert_clean(read(content), early, values)
    one_day = read(table("date,S,I", written("%d/%m/%Y %H:%M", DAYS / 1440), VALUES))
    assert_clean(one_day)
    assert one_day.time_origin == "the first row"


def test_dates_in_two_orders_or_in_unknown_zones_are_asked_about():
    mixed = written("%d/%m/%Y")[:25] + written("%m/%d/%Y")[25:]
    with pytest.raises(SettingsError, match="more than one order, such as “13/03/2024” and “04/15"):
        read(table("date,S,I", mixed, VALUES))
    zones = written("%Y-%m-%d 12:00 AAA")[:25] + written("%Y-%m-%d 12:00 BBB")[25:]
    with pytest.raises(SettingsError, match="“AAA” and “BBB”"):
        read(table("date,S,I", zones, VALUES))
    assert_clean(read(table("date,S,I", written("%Y-%m-%d 12:00 AAA"), VALUES)))


def test_a_date_that_does_not_exist_costs_its_row_and_is_named():
    data = read(table("date,S,I", written("%d/%m/%Y"), VALUES).replace("30/04/", "31/04/"))
    assert len(data.t) == len(DAYS) - 1
    assert "1 row with no time that can be read, as “31/04/2024” cannot (line 43)" in said(data)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("quarter", [f"{2000 + i // 4}Q{i % 4 + 1}" for i in range(len(DAYS))]),
        ("time", [f"visit {day}" for day in DAYS]),
        ("date", written(lambda d: int(d.strftime("%d%m%Y")))),
        ("step", DAYS * 2),
        ("", written("%d %Bish %Y")),
    ],
)
def test_what_may_be_the_time_is_never_left_out_unasked(header, cells):
    content = table(f"{header},S,I", cells, VALUES)
    for choices in ({}, {"dt_obs": 1}):
        with pytest.raises(SettingsError, match="may be the time"):
            read(content, **choices)
    assert "not among the columns that you chose" in said(read(content, columns="-,S,I", dt_obs=1))


def test_two_times_must_agree():
    dates = written("%Y-%m-%d")
    agreeing = read(table("date,hours,S,I", dates, 24 * DAYS, VALUES))
    assert_clean(agreeing, 24 * DAYS)
    assert "Left out “date”: another column is taken as the time." in agreeing.notes
    with pytest.raises(SettingsError, match="“day” and “date” may be the time, and they disagree"):
        read(table("date,day,S,I", dates, np.arange(len(DAYS)), VALUES))
    assert_clean(read(table("T,date,year,S,I", np.cos(DAYS), dates, 0 * DAYS + 2024, VALUES)))


@pytest.mark.parametrize("unit", ["second", "minute", "hour", "day"])
@pytest.mark.parametrize("guess", ["b=0.35,g=0.12", "b=0.15,g=0.05", "b=0.6,g=0.2"])
def test_the_unit_is_the_one_that_the_guesses_are_in(unit, guess):
    stamps = [MONDAY.replace(hour=1) + timedelta(**{f"{unit}s": i / 4}) for i in range(280)]
    content = table("when,S,I", stamps, outbreak(np.arange(280) / 4))
    data = understood(content, SI.replace("b=0.35,g=0.12", guess))
    assert (data.time_unit, data.t[4]) == (unit, 1)


@pytest.mark.parametrize("hours", [6, 24, 48])
@pytest.mark.parametrize("unit", ["minute", "hour", "day"])
def test_the_unit_is_found_beside_a_fast_rate_and_a_slow_one(unit, hours):
    t = np.linspace(0, hours, 25)
    blood = 4 * 1.5 / 1.4 * (np.exp(-0.1 * t) - np.exp(-1.5 * t))
    stamps = [MONDAY + timedelta(**{f"{unit}s": time}) for time in t]
    dose = "g'=-a*g\nc'=a*g-e*c\npar a=1.2,e=0.12\ninit g=4,c=0"
    assert understood(table("when,c", stamps, blood), dose).time_unit == unit


def test_the_unit_is_stated_and_another_can_be_chosen(capsys, tmp_path):
    (path := tmp_path / "cases.csv").write_text(table("date,S,I", written("%d/%m/%Y"), VALUES))
    (system := tmp_path / "si.ode").write_text(SI)
    clean = fit(table("day,S,I", DAYS, VALUES).encode(), system=SI)
    daily = command_json(capsys, "fit", path, "--system", system, "--dt-obs", "1")
    assert list(daily["estimate"].values()) == list(clean.estimate)
    assert (daily["time_unit"], daily["time_origin"]) == ("day", "4 March 2024")
    assert daily["message"].endswith("Rates are per day.")

    flags = ["--system", system, "--time-unit", "weeks", "--guess", "2,1"]
    weekly = command_json(capsys, "fit", path, *flags)
    assert weekly["estimate"]["b"] == pytest.approx(7 * clean.estimate.b, rel=1e-4)
    assert weekly["message"].endswith("Rates are per week.")
    assert read(table("Time [h],S,I", 24 * DAYS, VALUES), time_unit="day").t == pytest.approx(DAYS)
    with pytest.raises(SettingsError, match="does not say what unit"):
        read(table("t,S,I", DAYS, VALUES), time_unit="day")
    assert "Did you mean week" in command_error(capsys, "fit", path, "--time-unit", "weak")
    path.write_text(AMBIGUOUS)
    assert "dmy or mdy. Its flag is --date-order" in command_error(
        capsys, "fit", path, "--system", system
    )


WEEKS = 7 * np.arange(50)
AUTUMN = datetime(2020, 9, 7)  # in a year of 53 weeks


@pytest.mark.parametrize(
    "forms", [{"YEAR": "%G", "WEEK": "%V"}, {"year_week": "%G-%V"}, {"epiweek": "%G%V"}], ids=str
)
def test_weeks_go_on_past_new_year(forms):
    parts = [written(form, WEEKS, AUTUMN) for form in forms.values()]
    data = read(table(f"{','.join(forms)},S,I", *parts, values := outbreak(WEEKS / 7)))
    assert_clean(data, WEEKS / 7, values)
    assert (data.time_unit, data.time_origin) == ("week", "7 September 2020")


def test_the_weeks_of_epidemiology_have_other_years_of_53():
    years, weeks = [2014] * 20 + [2015] * 30, [*range(34, 54), *range(1, 31)]
    assert_clean(read(table("year,week,S,I", years, weeks, VALUES), time_unit="week"), range(50))
    with pytest.raises(SettingsError, match="“week” starts again"):
        read(table("week,S,I", weeks, VALUES))


@pytest.mark.parametrize("form", ["%H%M", "%H.%M", "%H%M%S"])
def test_clock_times_without_colons_show_by_their_steps(form):
    minutes = 5 * np.arange(50)
    clock = written(form, minutes / 1440, MONDAY.replace(hour=22))
    assert_clean(read(table("time,S,I", clock, VALUES), time_unit="minute"), minutes)
    assert_clean(read(table("time,S,I", 10 * minutes, VALUES)), 10 * minutes)


def test_one_date_above_clock_times_is_the_day_on_which_they_began():
    clock = written("%H:%M", DAYS / 1440, MONDAY.replace(hour=23, minute=30))
    assert_clean(read(table("date,time,S,I", ["2024-03-04"] * 50, clock, VALUES)))


def test_dates_of_which_many_cannot_be_read_are_asked_about():
    seasons = [f"{1900 + i}/{(i + 1) % 100:02}" for i in range(50)]
    with pytest.raises(SettingsError, match="38 cells of “Year”, such as “1912/13”"):
        read(table("Year,S,I", seasons, VALUES))


@pytest.mark.parametrize(
    ("header", "first", "second", "doubt"),
    [
        ("Time,hours post dose", np.arange(1, 51), DAYS, "they disagree"),
        ("exposure time,hpi", np.cos(DAYS), DAYS, "they disagree"),
        ("t,time unit", DAYS, ["min"] * 25 + ["h"] * 25, "a part of the time"),
        ("t,sec", np.arange(50) // 5, np.arange(50) % 5 * 12, "a part of the time"),
    ],
)
def test_a_second_column_that_bears_on_the_time_is_asked_about(header, first, second, doubt):
    with pytest.raises(SettingsError, match=doubt):
        read(table(f"{header},S,I", first, second, VALUES))


@pytest.mark.parametrize(
    ("unit", "days"), [("second", 1 / DAY), ("hour", 1 / 24), ("year", 365.25)]
)
def test_guesses_follow_the_unit_that_is_chosen(unit, days):
    """b is a rate, and the duration d of the illness is a time."""
    system = "S'=-b*S*I\nI'=b*S*I-I/d\npar b=0.35,d=8\ninit S=0.99,I=0.01\n@ total=70"
    content = table("date,S,I", written("%Y-%m-%d"), VALUES).encode()
    daily, found = fit(content, system=system), fit(content, system=system, time_unit=unit)
    assert found.estimate == pytest.approx((daily.estimate.b * days, daily.estimate.d / days), 1e-4)
    assert f"The guesses suit rates per day, so they were converted to per {unit}." in found.notes


def test_unix_time_keeps_its_seconds_whatever_the_guesses_are_in():
    found = fit(table("timestamp,S,I", 1_709_510_400 + 86_400 * DAYS, VALUES).encode(), system=SI)
    assert (found.time_unit, found.estimate.b * DAY) == ("second", pytest.approx(0.3, rel=0.01))


@pytest.mark.parametrize("is_shuffled", [False, True])
@pytest.mark.parametrize("replicates", [2, 3, 10])
def test_an_unknown_name_for_the_time_of_replicates_is_asked_about(replicates, is_shuffled):
    for seed in range(10):
        ages = np.repeat(DAYS[::3], replicates)
        ages = np.random.default_rng(seed).permutation(ages) if is_shuffled else ages
        values = outbreak(ages, seed=seed)
        with pytest.raises(SettingsError, match="“age” may be the time"):
            read(table("S,age,I", values[:, 0], ages, values[:, 1]))


@pytest.mark.parametrize("cell", ["0" * 39 + ":10.5", "1" * 20 + " days 01:00", "9" * 30 + " min"])
def test_a_time_with_more_digits_than_a_float_holds_is_skipped_and_named(cell):
    cells = [f"{24 * day}:00:00" for day in DAYS]
    data = read(table("time,S,I", [*cells[:-1], cell], VALUES), time_unit="day")
    assert_clean(data, DAYS[:-1], VALUES[:-1])
    assert "Skipped 1 row with no time" in said(data)


@pytest.mark.parametrize("count", [5, 13, 30])
def test_no_number_of_parameters_absorbs_a_unit_beside_a_fixed_rate(count):
    forcing = "+".join(f"a{i}*cos({i + 1}*(x+t))" for i in range(count))
    guesses = ",".join(f"a{i}=1" for i in range(count))
    subject = read_subject(f"x'=-x+{forcing}\npar {guesses}\ninit x=1")
    assert _rescaled_guess(subject, list(range(count)), 1.01) is None
