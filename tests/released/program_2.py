"""A user's program, written against release 5d8d2b5. It is never edited to suit a later one.

It uses every name that the manual of that release gives, and returns what it found: `values`, which
must stay as they are, and `names`, of which a later release may have more.
"""

import contextlib
import copy
import io
import json
import pickle
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import lorenz_core
from lorenz_core import (
    Experiment,
    Fit,
    Remedy,
    Result,
    SettingsError,
    Status,
    SweepResult,
    compare,
    fit,
    preset,
    remedies,
    run,
    sweep,
    zoom,
)

PRESETS = ["figure-1", "figure-5", "figure-6", "figure-7", "z-alone", "stable", "rescue"]
PRESETS += ["too-sparse", "filter"]
DECAY = "x' = -k*x + s\npar k=0.4, s=1\ninit x=9\n"


def attributes(thing):
    return sorted(name for name in dir(thing) if not name.startswith("_"))


def experiments(values, names, things):
    e = Experiment(method="continuous", true=(10, 35, "8/3"), observe="xy", mu=1e4, start="1,2,3")
    values["lorenz"] = [e.sigma, e.rho, e.beta, e.guess_rho, e.start_x, e.copy_z, e.mu1, e.observe]
    values["sequences"] = [e.true, e.guess, e.start, e.copy_start, e.mu, e.learn, e.steps]
    values["given"] = e.replace(noise=0.1).given()
    values["dump"] = [e.model_dump(), json.loads(e.model_dump_json(exclude_unset=True)), dict(e)]
    values["fields"] = [sorted(e.model_fields_set), "rho" in Experiment.model_fields]
    values["changed copy"] = e.model_copy(update={"rho": 40.0}).true
    copies = [Experiment(**e.resolved()), Experiment.model_validate(e.model_dump())]
    copies += [pickle.loads(pickle.dumps(e)), copy.deepcopy(e), eval(repr(e))]
    values["copies"] = [(other == e, hash(other) == hash(e)) for other in copies]
    values["presets"] = {name: preset(name, seed=1).resolved() for name in PRESETS}
    names["settings"] = list(Experiment.declared())

    other = Experiment(system="rossler", true={"c": 6}, guess=(0.1, 0.3, 5), learn="a,c")
    values["rossler"] = [other.true, other.guess, other.start, other.copy_start, other.observe]
    values["dotted"] = [getattr(other, name) for name in ("true.c", "guess.a", "start.x", "copy.x")]
    values["dormant"] = [other.as_published, other.mu, other.relax, other.lorenz, e.lorenz]
    values["scales"] = [e.loop, e.swing, e.sizes, other.swing, other.sizes, other.tolerances]
    values["is an experiment"] = isinstance(other, Experiment)
    try:
        Experiment(rho="abc", nosie=1)
    except SettingsError as error:
        values["refusal"] = [error.problems, isinstance(error, ValueError)]
    things["Experiment"] = e


def runs(values, names, things):
    shares = []
    result = run(preset("figure-1", rho=35), progress=shares.append)
    values["run"] = [result.status, result.estimate, result.estimate["sigma"], result.error.sigma]
    values["ending"] = [result.stderr, result.noise, result.alternatives, result.t_end]
    first = result.updates[0]
    values["update"] = [len(result.updates), first.t, first.sigma, first.skipped, first._fields]
    values["kinds"] = [isinstance(result, Result), result.status == Status.RECOVERED, bool(shares)]
    detail = zoom(result.experiment, 1, 2)
    values["zoom"] = [detail.span, detail.curves.values.shape[1], detail.observation_count]

    entries = compare(Experiment(t_end=10, noise=1e-3))
    errors = {entry.experiment.method: entry.error for entry in entries}
    values["compare"] = errors["sparse"]
    names["compared"] = list(errors)

    remedy = remedies(Experiment(method="continuous", hold=True, t_end=15))[0]
    values["remedy"] = [isinstance(remedy, Remedy), remedy.status, remedy.kind, remedy.change]
    names["remedy"] = list(remedy.to_dict())
    names["Status"] = [status.value for status in Status]
    things |= {"Result": result, "Trace": detail, "Entry": entries[0], "Remedy": remedy}


def sweeps(values, names, things):
    e = Experiment(method="continuous", t_end=15)
    cells = sweep(e, "rho=0:60", ("mu", 100, 1e4, "log"), grid=(3, 2), layers=["motion"], threads=1)
    values["cells"] = [(x, y, o.status, o.estimate, o.error, o.stable) for x, y, o in cells]
    values["sweep"] = [isinstance(cells, SweepResult), cells.tally(), cells.done, cells.fraction]
    values["cell"] = cells.experiment_at(30, 100).resolved()
    values["points"] = sweep(e, "rho=20:30", "sigma=5:15", samples=2).x.tolist()
    names["sweep table"] = cells.to_csv().splitlines()[0].split(",")
    names["cell"] = list(cells.to_dict()["cells"][0])
    things |= {"SweepResult": cells, "Outcome": cells.outcomes[-1]}


def decay():
    t = np.linspace(0, 10, 200)
    return t, 2 + 7 * np.exp(-0.5 * t) + 0.01 * np.random.RandomState(0).standard_normal(200)


def fits(values, names, things):
    t, x = decay()
    found = fit({"t": t, "x": x}, system=DECAY, learn="k,s", calibration={"gain.x": 1})
    low, high = found.interval.k
    values["fit"] = [isinstance(found, Fit), found.status, found.columns, found.states.shape]
    values["estimate"] = [round(found.estimate.k, 2), round(found.estimate["s"], 2)]
    values["uncertainty"] = [low < 0.5 < high, found.stderr.k < 0.01, round(found.noise, 2)]
    values["findings"] = [found.alternatives, found.undetermined, found.trade_offs]
    values["calibration"] = [found.calibration.gain["x"].value, found.calibration.time_scale.stderr]
    values["twin"] = found.experiment().method
    unnamed = fit(np.column_stack([x, x]), "x,-", t[1], system=DECAY, guess={"k": 0.6})
    values["unnamed"] = round(unnamed.estimate.k, 2)
    names["fit"] = list(found.to_dict())
    names["fit table"] = found.to_csv().splitlines()[0].split(",")
    things["Fit"] = found


def commands(values, names, things):
    from lorenz_core.cli import main

    def printed(*words):
        with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.suppress(SystemExit):
            assert main(list(map(str, words))) == 0
        return out.getvalue()

    for command in ("run", "sweep", "fit", "lesson"):
        names[f"{command} flags"] = sorted({*re.findall(r"--[a-z][\w-]+", printed(command, "-h"))})
    ran = json.loads(printed("run", "--true", "10,28,8/3", "--t-end", 100, "--remedies", "--json"))
    values["run command"] = [ran["status"], ran["estimate"], ran["experiment"]]
    names["run"] = list(ran)
    axes = "--x", "rho=20:30", "--y", "noise=1e-9:1e-6:log", "--grid", "2,2", "--t-end", 5
    swept = json.loads(printed("sweep", *axes, "--json"))
    values["sweep command"] = [swept["experiment"], [cell["estimate"] for cell in swept["cells"]]]
    names["sweep"], names["map"] = list(swept), list(swept["map"])
    with tempfile.TemporaryDirectory() as folder:
        data, equations = Path(folder, "a.csv"), Path(folder, "a.ode")
        np.savetxt(data, np.column_stack(decay()), delimiter=",")
        equations.write_text(DECAY)
        found = json.loads(
            printed("fit", data, "--system", equations, "--columns", "t,x", "--json")
        )
    values["fit command"] = [found["status"], found["rows"], round(found["estimate"]["k"], 2)]
    refused = subprocess.run([sys.executable, "-m", "lorenz_core", "run", "--rho", "x"], stderr=-1)
    values["exit code"] = refused.returncode


def use():
    """Also returns one object of each public class."""
    values, names, things = {}, {"exports": list(lorenz_core.__all__)}, {}
    for part in (experiments, runs, sweeps, fits, commands):
        part(values, names, things)
    return json.loads(json.dumps(values, default=bool)), names, things


def main():
    values, names, things = use()
    found = {kind: attributes(thing) for kind, thing in things.items()}
    return {"values": values, "names": names, "attributes": found}
