"""A fuzzing target: any text gives observations that account for all of it, or a sentence."""

import json
import re
import warnings

import numpy as np

from layouts.your_data.preview import preview
from lorenz_core import SettingsError
from lorenz_core.data.fitting.fit import interpret
from lorenz_core.data.fitting.subject import read_subject
from lorenz_core.data.reading.formats import read_table

INSTRUMENTED = ["lorenz_core.data.reading", "lorenz_core.data.observations"]

WORDS = [
    *"tTSIxy ,;\t|\n\r\"'#%.:/-+0123456789eZ()[]{}−\xa0\x00٣",
    *["date", "time", "day", "year", "month", "hour", "minute", "hours", "timestamp", "(mm:ss)"],
    *["run", "subject", "id", "index", "name", "value", "observableId", "replicateId", "S_sd"],
    *["NA", "nan", "inf", "-999", "1e308", "1e-320", "<LOD", "None", "0,1", '""', ",,", "\n\n"],
    *["2024-03-04", "04/03/24", "31.12.1999", "29 Feb", "March", "2024-W53-7", "20240304", "9999"],
    *["23:59:59.999", "24:00", "12:00 AM", " PM", "+01:00", " CET", " XYZ", " Europe/Berlin"],
    *["1 days 02:00:00", "15 min", "Day 3", "45355", "1709510400", "1709510400000", "0000"],
    *["null", "true", '"data"', '"columns"', '"index"'],
]

SUBJECTS = [read_subject("S'=-b*S*I\nI'=b*S*I-g*I\npar b=0.35,g=0.12\ninit S=0.99,I=0.01")]
SUBJECTS.append(read_subject())
CHOICES = [{}, {}, {}, {"dt_obs": 2}, {"date_order": "mdy", "time_unit": "hour"}]
CHOICES += [{"columns": "t,name,value"}, {"columns": "t,t,-,run"}]
IN_ANOTHER_PROCESS = re.compile(rb"MATLAB|\x89HDF|CDF|\0")  # which the fuzzer cannot see into

LINES = {
    "t,S,I": "{i},0.{j},0.0{i}",
    "": "0.{i:02} {j} -{i}.{j} 3",
    "date;S;I": "{i}.03.2024;0,{j};1,{i}",
    "when,x,y": "0{j}/{i:02}/24,{j},{i}.5",
    "date,time,S,I": "2024-03-0{half},{i}:{j}0,{j},.{i}",
    "Date,Time,S,I": "4535{half},1{odd}.5,{half}{half}.{j},{i}",
    "date,time of day,S,I": "2024-03-0{half},{i}{odd}0,{i}.{j},{i}",
    "time\tS\tI": "23:5{j}:{i:02}.5 CET\t{j}\t{i}.1",
    "year,month,day,S,I": "2024,Mar,{i},{j},{i}.5",
    "day,name,value": "{half},S,{j}\n{half},I,{i}",
    "subject,hours,S,I,note": "a{odd},{half},{j},{i}.5,ok",
    "time,S,S,time,I": "{i},{j},{i}.5,{i}.5,{j}",
    "year,week,S,I": '202{odd},{i},"1,02{j}",{i}.5',
    ",town,t,S,x": "{i},b{odd},{half},{j},{i}.5",
    "[": '{{"date":"2024-03-{i:02}","S":{j},"I":{i}.5}},',
}


def seeds():
    files = []
    for header, form in LINES.items():
        rows = [form.format(i=i, j=i * 7 % 10, half=(i + 1) // 2, odd=i % 2) for i in range(1, 13)]
        text = "\n".join([header, *rows])
        files.append(text[:-1] + "]" if header == "[" else text)
    numbers = ",".join(str(i * 7 % 10) for i in range(16))
    files.append(f"date,{','.join(f'{i + 10}/3/2024' for i in range(16))}\nS,{numbers}")
    return [text.encode() for text in files]


def check(data):
    if IN_ANOTHER_PROCESS.match(data) or b"\0" in data[:20]:
        return
    with warnings.catch_warnings(action="error"):
        try:
            table = read_table(data)
        except SettingsError as error:
            check_sentence(str(error))
            return
        assert table.values.shape[1] == len(table.names)
        for subject in SUBJECTS:
            check_reading(table, subject, CHOICES[len(data) % len(CHOICES)])


def check_sentence(sentence):
    assert sentence.endswith((".", "?"))
    assert "nan" not in re.sub("“.*?”", "", sentence, flags=re.DOTALL).split()
    sentence.encode()


def check_reading(table, subject, choices):
    try:
        reading = interpret(table, subject, **choices)
        json.dumps(preview(reading), allow_nan=False)
        with np.errstate(all="ignore"):
            way = reading.ways()[0]
            found = reading.measurements(way)
    except SettingsError as error:
        check_sentence(str(error))
        return
    assert np.isfinite(found.t).all()
    assert (found.gaps >= 0).all()
    assert 0 < found.cadence < np.inf
    assert np.isfinite(found.values).any(axis=1).all()
    for note in found.notes:
        check_sentence(note)

    left_out = " ".join(note for note in found.notes if note.startswith(("Left out", "No column")))
    for column, role in zip(reading.roles.columns, way, strict=True):
        assert role != "-" or column.title in left_out
    used = np.isfinite(found.values).sum() if reading.roles.is_long else len(found.t)
    counts = [re.match(r"Skipped ([\d,]+) row", note) for note in found.notes]
    skipped = sum(int(count[1].replace(",", "")) for count in counts if count)
    assert used + skipped == len((reading.stacked or reading).table.values)
