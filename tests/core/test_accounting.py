"""Every column and row of a file is used, or the result says which was left out and why."""

import re
from datetime import timedelta

import numpy as np
from hypothesis import event, given, settings
from hypothesis import strategies as st
from laboratory import MONDAY, SI

from lorenz_core import SettingsError
from lorenz_core.data.fitting.fit import interpret
from lorenz_core.data.fitting.subject import read_subject
from lorenz_core.data.reading.formats import read_table


def on(form):
    return lambda day: (MONDAY + timedelta(days=day)).strftime(form)


TIMES = [
    {"t": str},
    {"day": str},
    {"date": on("%Y-%m-%d")},
    {"taken": on("%d/%m/%Y")},
    {"sampled": on("%d %b %y")},
    {"Date": on("%m/%d/%Y"), "Clock": on("%H:%M")},
    {"year": on("%Y"), "month": on("%m"), "Day": on("%d")},
    {"age": str},
    {"stamp": on("%j of %Y")},  # which cannot be read
]
EXTRAS = {
    "operator": lambda day, random: random.choice(["Ann", "Bo"]),
    "remark": lambda day, random: random.choice(["", "", "", "", "redo"]),
    "humidity": lambda day, random: f"{random.uniform(30, 60):.3f}",
    "I_sd": lambda day, random: f"{random.uniform(0, 1):.3f}",
    "instrument": lambda day, random: "mark 2",
    "blank": lambda day, random: "",
    "weekday": lambda day, random: on("%A")(day),
}
FLAWS = ["no time", "no value", "text for a value", "a remark", "cut short"]


@st.composite
def files(draw):
    """A file's lines, its columns' names, and the day and the variable of each value in it."""
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    times = draw(st.sampled_from(TIMES))
    extras = draw(st.lists(st.sampled_from(list(EXTRAS)), unique=True, max_size=3))
    is_long = draw(st.booleans())
    subjects, replicates = draw(st.integers(1, 3)), draw(st.integers(1, 3))
    days = np.cumsum(random.integers(1, 5, 20)).tolist()

    rows, truth = [], {}
    for subject, day, _ in np.ndindex(subjects, len(days), replicates):
        day = days[day]
        values = {}
        for name, level in (("S", 3 + np.cos(day / 20)), ("I", 6 + np.sin(day / 20))):
            values[name] = f"{level + subject + random.normal(0, 0.01):.9f}"
            truth[float(values[name])] = day, name
        cells = {name: write(day) for name, write in times.items()}
        cells |= {"subject": f"s{subject}"} if subjects > 1 else {}
        kinds = [{"key": name, "value": v} for name, v in values.items()] if is_long else [values]
        rows += [cells | kind | {n: EXTRAS[n](day, random) for n in extras} for kind in kinds]

    order = draw(st.sampled_from(["as made", "newest first", "shuffled"]))
    rows = {"as made": rows, "newest first": rows[::-1], "shuffled": random.permutation(rows)}[
        order
    ]
    names = draw(st.permutations(list(rows[0])))
    lines = [",".join(row[name] for name in names) for row in rows]
    for flaw in draw(st.lists(st.sampled_from(FLAWS), max_size=4)):
        place = int(random.integers(3, len(rows)))
        row = rows[place]
        changes = {
            "no time": {list(times)[-1]: "?"},
            "no value": dict.fromkeys(("S", "I", "value"), "NA"),
            "text for a value": {"S": "<LOD", "value": "<LOD"},
        }
        line = ",".join((row | changes.get(flaw, {}))[name] for name in names)
        line = {"a remark": "lamp changed", "cut short": line.rpartition(",")[0]}.get(flaw, line)
        if flaw == "a remark":
            lines.append(line)
        else:
            lines[place] = line
    printed_twice = random.integers(3, len(rows), draw(st.integers(0, 2)))
    lines += [lines[place] for place in printed_twice]
    return [",".join(names), *lines], names, truth


@settings(max_examples=250)
@given(files())
def test_every_column_and_row_is_used_or_named_and_no_time_is_lost(file):
    lines, names, truth = file
    table = read_table("\n".join(lines).encode())
    reading = interpret(table, read_subject(SI))
    try:
        (roles,) = reading.ways()
    except SettingsError as question:
        event("asked")
        assert {"age", "stamp"} & set(names), question  # noqa: PT017
        return
    data = reading.measurements(roles)
    notes = " ".join(table.notes + data.notes)

    for name, role in zip(names, roles, strict=True):
        assert role != "-" or re.search(rf"Left out [^:]*“{name}”[^:]*: \w+", notes)

    fitted = {
        value: (data.t[row], data.channels[i])
        for (row, i), value in np.ndenumerate(data.values)
        if np.isfinite(value)
    }
    assert len(fitted) == np.isfinite(data.values).sum(), "no value counts twice"
    assert {truth[value][1] == name for value, (_, name) in fitted.items()} == {True}
    origins = [t - truth[value][0] for value, (t, _) in fitted.items()]
    assert np.ptp(origins) < 1e-9, "each value has its own time"

    lists = re.findall(r"(?:\(lines? |stray cells: )([\d, ]+)", notes)
    named = {int(number) for listed in lists for number in re.findall(r"\d+", listed)}
    unclaimed = set(fitted)
    for number, line in enumerate(lines[1:], 2):
        values = {float(cell) for cell in re.findall(r"\d\.\d{9}", line)}
        is_used = values and values <= unclaimed and "<LOD" not in line
        is_a_copy = lines.count(line) > 1 and any(lines[n - 1] == line for n in named)
        assert is_used or number in named or is_a_copy, (number, notes)
        unclaimed -= set() if number in named else values
