import io
import runpy

import numpy as np
import pytest

from layouts.failure_map.colourings import colourings
from lorenz_core import Experiment, fit, preset, run, sweep
from lorenz_core.data.fitting.example import example_file
from lorenz_core.data.fitting.export import fit_snippet
from lorenz_core.sweeps.caption import sweep_caption
from lorenz_core.sweeps.export import sweep_snippet
from lorenz_core.sweeps.plane import Plane
from lorenz_core.twin.caption import caption
from lorenz_core.twin.description.presets import PRESETS
from lorenz_core.twin.export import run_csv, run_snippet

EVENTS = [{"t": 4, "true": {"rho": 36}}, {"t": 6, "true": {"beta": 2}}]


def names_after(code):
    exec(code, names := {})
    return names


def executed(code):
    return names_after(code)["result"]


def caption_of(figure):
    return figure.layout.annotations[-1].text.replace("<br>", " ").replace("\xa0", " ")


@pytest.mark.parametrize("name", PRESETS)
def test_a_snippet_repeats_its_run_to_the_bit(name):
    e = preset(name, beta="8/3", seed=5)
    repeated, first = executed(run_snippet(e)), run(e)
    assert repeated.updates == first.updates
    assert first.updates
    # Without noise, the seed leaves no trace in the updates.
    assert repeated.experiment.resolved() == e.resolved()


def test_a_snippet_repeats_its_sweep():
    first = sweep(Experiment(method="continuous", t_end=5), "sigma=1:9", "mu=10:1e4:log", samples=9)
    assert executed(sweep_snippet(first.experiment, first.plane)).outcomes == first.outcomes


def test_the_table_has_every_observation_and_ends_on_the_estimate():
    e = Experiment(observe="xz", noise=1e-3)
    table = np.genfromtxt(io.StringIO(run_csv(e)), delimiter=",", names=True)
    assert table["t"] == pytest.approx(0.05 * np.arange(3001))
    assert np.std(table["z"] - table["true_z"]) == pytest.approx(1e-3, rel=0.05)
    assert (table["estimate_sigma"][0], table["estimate_sigma"][-1]) == (8, run(e).estimate.sigma)


def test_the_table_follows_a_truth_that_changes():
    e = Experiment(method="continuous", observe="xyz", learn="rho", t_end=10, events=EVENTS)
    table = np.genfromtxt(io.StringIO(run_csv(e)), delimiter=",", names=True)
    assert table.dtype.names[-3:] == ("estimate_beta", "true_rho", "true_beta")
    assert (table["true_rho"] == np.where(table["t"] < 4, 28, 36)).all()
    assert (table["estimate_beta"] == np.where(table["t"] < 6, 8 / 3, 2)).all()


def test_a_snippet_draws_errors_against_the_truth_in_force():
    e = Experiment(method="continuous", observe="xyz", t_end=30, events=EVENTS)
    figure = names_after(run_snippet(e))["figure"]
    error = next(figure.select_traces({"name": "rho"}, row=2, col=1))
    assert error.y[np.searchsorted(error.x, 4.01)] == pytest.approx(8, abs=0.1)
    assert error.y[-1] < 1e-6
    assert all(axis.title.text for axis in (*figure.select_xaxes(), *figure.select_yaxes()))
    assert "At t = 4 the truth changes to ρ = 36." in caption_of(figure)


def test_a_title_in_the_equations_is_not_markup_in_a_snippet_s_figure():
    e = Experiment(system="# <b>Decay</b>\nx' = -k*x\npar k=1\ninit x=4")
    assert caption_of(names_after(run_snippet(e))["figure"]).startswith("&lt;b&gt;Decay")


@pytest.mark.sampled(2)
@pytest.mark.parametrize("colour", colourings("lorenz63"))
def test_a_snippet_draws_its_map_in_each_colouring(colour):
    colouring = colourings("lorenz63")[colour]
    plane = Plane(x_low=10, x_high=40, y_low=8, y_high=12, nx=3, ny=2)
    layers = [colouring.layer] if colouring.layer else []
    code = sweep_snippet(Experiment(method="continuous"), plane, layers, colouring.quantity)
    figure = names_after(code)["figure"]
    cells, hopf = figure.data[0], next(figure.select_traces({"name": "ρ<sub>c</sub>"}))
    assert np.shape(cells.z) == (2, 3)
    assert np.isfinite(cells.z).any() or colour in ("bound_rho", "bound_beta")  # those are known
    assert np.interp(10, hopf.y[:-1], hopf.x[:-1]) == pytest.approx(24.74, abs=0.01)
    assert figure.layout.coloraxis.colorbar.title.text == colouring.quantity.title


def test_a_fit_s_snippet_repeats_it_and_writes_its_figure(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "it's.csv").write_bytes(example_file())
    options = {"system": "lorenz63", "columns": "t,x", "dt_obs": None}
    (tmp_path / "fit.py").write_text(fit_snippet(["it's.csv"], options), "utf-8")
    names = runpy.run_path("fit.py", run_name="__main__")
    assert names["result"].estimate == fit(example_file()).estimate
    traces = [trace.name for trace in names["figure"].data]
    assert traces == ["95% band", "fit", "data", "residual of x"]
    assert "601 rows of x" in (tmp_path / "lorenz_fit.html").read_text("utf-8")


def test_a_caption_gives_the_settings_that_act():
    text = caption(Experiment(observe="x", learn="sigma", noise=0.01, seed=3, copy_y=1.000001))
    for part in ("β = 8/3", "guess: σ = 8.", "x every 0.05", "0.01, seed = 3", "y = 1.000001"):
        assert part in text
    assert "μ₂" not in text  # y is not observed
    assert "truth starts" not in text


def test_a_map_s_caption_gives_no_value_for_what_follows_an_axis():
    text = sweep_caption(Experiment(method="continuous"), Plane(x="rho", y="sigma"))
    assert "σ varies, ρ varies, β = 8/3" in text
    assert "guess: σ varies." in text
    assert "The guess for σ is the true value + 10." in text
