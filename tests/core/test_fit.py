import json

import numpy as np
import pytest
from helpers import (
    as_text,
    assert_near_bound,
    command_error,
    command_json,
    cramer_rao,
    lorenz,
    series,
)

from layouts.your_data.result import fit_result
from lorenz_core import SettingsError, Status, fit, run
from lorenz_core.data.fitting.example import EXAMPLE, example_file
from lorenz_core.support.tables import to_csv

TRUE = np.array([10, 28, 8 / 3])
T = np.arange(1500) * 0.02
STATES = series(T)
NOISE = np.random.default_rng(0).normal(size=STATES.shape)


def named(t, states, variables="xyz"):
    return {"t": t} | {name: states[:, "xyz".index(name)] for name in variables}


def assert_honest(result, true=TRUE, within=0.01):
    assert result.status == Status.FITTED, result.message
    errors = abs(np.array(result.estimate) - true)
    assert (errors <= 3.5 * np.array(result.stderr)).all()
    assert (errors <= within * np.array(true)).all()
    assert (np.array(result.stderr) <= within * np.array(true)).all(), result.stderr


@pytest.mark.sampled(4)
@pytest.mark.parametrize("variables", ["x", "y", "z", "xz", "xyz"])
@pytest.mark.parametrize("true", [TRUE, (16, 45.92, 4), (10, 160, 8 / 3), (40, 200, 10)])
def test_a_clean_series_needs_no_guess(true, variables):
    result = fit(named(T[:600], states := series(T[:600], tuple(true)), variables))
    assert_honest(result, true, 1e-4)
    claimed = np.isfinite(result.states[:, 0])
    assert abs(result.states[claimed]) == pytest.approx(abs(states[claimed]), abs=0.05)
    assert claimed[30:].all()  # the first rows fall from far outside some of these attractors
    assert claimed.all() or "Left out" in result.notes[-1]


@pytest.mark.parametrize("seed", range(6))
def test_a_short_fast_record_is_integrated_accurately(seed):
    """One step of RK4 to a row fits it nearly as well, with a ρ that is 1.5% too high."""
    true, t = (29, 198, 7.2), np.arange(106) * 0.01
    x = series(t, true, (-9, -14, 130))[:, 0] + np.random.default_rng(seed).normal(size=106)
    assert_honest(fit({"t": t, "x": x}), true, 0.02)


def test_few_rows_at_uneven_times_on_the_way_to_rest():
    t = np.sort(np.random.default_rng(0).uniform(0, 3, 25))
    assert_honest(fit({"t": t, "y": series(t, (10, 15, 8 / 3))}), (10, 15, 8 / 3), 0.005)


@pytest.mark.parametrize("apart", [1e-6, 1e-3])
def test_rows_that_come_in_bursts(apart):
    t = (np.arange(300)[:, None] * 0.05 + np.arange(4) * apart).ravel()
    states = series(t)
    result = fit(named(t, states + 0.1 * NOISE[: len(t)]))
    assert_honest(result)
    assert_near_bound(result.stderr, cramer_rao(t, states, 0.1)["parameters"])


def test_heavy_noise_is_measured():
    result = fit(named(T[:600:3], (STATES + 2.8 * NOISE)[:600:3]))
    assert_honest(result, within=0.15)
    assert_near_bound(result.stderr, cramer_rao(T[:600:3], STATES[:600:3], 2.8)["parameters"])
    assert result.noise == pytest.approx(2.8, rel=0.1)


@pytest.mark.parametrize("variables", ["x", "xyz"])
def test_gaps_missing_values_and_glitches(variables):
    values = np.where(NOISE[::-1] > 0.8, np.nan, STATES + 0.1 * NOISE)
    values[[300, 1200]] = 90
    kept = (T < 10) | (T > 14)
    result = fit(named(T[kept], values[kept], variables))
    assert_honest(result)
    noise = np.where(kept[:, None] & (values < 90), 0.1, np.inf)
    assert_near_bound(result.stderr, cramer_rao(T, STATES, noise, seen=variables)["parameters"])


@pytest.mark.parametrize("variables", ["x", "xyz"])
def test_a_solver_s_loose_tolerance_widens_the_error_bars(variables):
    assert_honest(fit(named(T, series(T, rtol=1e-3), variables)), within=0.03)


@pytest.mark.statistical
@pytest.mark.parametrize("start", [(-8 + k / 1000, 7, 27) for k in range(1, 7)])
def test_model_error_without_noise_settles_from_any_start(start):
    """The first row's prior is then 1e14 times the noise, where rounding is most harmful."""
    assert_honest(fit(named(T, series(T, start=start, rtol=1e-3), "x")), within=0.03)
    fast = (40, 200, 10)
    assert_honest(fit(named(T[:600], series(T[:600], fast, start), "z")), fast, 1e-4)


@pytest.mark.parametrize(("every", "noise"), [(1, 0), (1, 1), (15, 0)])
def test_a_series_made_with_euler_steps_is_recognised(every, noise):
    states = [np.array([0, 1, 1.05])]
    while len(states) < every * len(T):
        states.append(states[-1] + 0.01 * np.array(lorenz(0, states[-1])))
    result = fit(named(T / 2 * every, states[::every] + noise * NOISE, "y"))
    assert_honest(result)
    assert "Euler steps of 0.01" in result.notes[0]


def rossler(_, state, speed, *__):
    x, y, z = state
    return speed * np.array([-y - z, x + 0.2 * y, 0.2 + z * (x - 5.7)])


IMPOSTORS = {
    "noise": 8 * NOISE + [0, 0, 25],
    "sine": 8 * np.sin(7 * T[:, None] + [0, 1, 2]) + [0, 0, 25],
    "noisy sine": np.sin(9 * T[:, None] + [0, 1, 2]) + [8, 8, 25] + 0.2 * NOISE,
    "constant": 0 * STATES + [8, 8, 27],
    "zero": 0 * STATES,
    "rössler": series(T, (1,), (1, -6, 0), rossler),
    "fast, noisy rössler": series(T, (7,), (1, -6, 0), rossler) + 0.5 * NOISE,
}


@pytest.mark.statistical
@pytest.mark.parametrize("variables", ["x", "z", "xyz"])
@pytest.mark.parametrize("name", IMPOSTORS)
def test_what_is_not_lorenz_is_never_fitted(name, variables):
    columns = named(T[:600], IMPOSTORS[name][:600], variables)
    result = fit(columns)
    assert (result.status, result.stderr) == (Status.POOR_FIT, None)
    assert set(result.to_dict()["estimate"].values()) == {None}
    json.dumps([result.to_dict(), fit_result(result)], allow_nan=False)


@pytest.mark.parametrize("method", ["continuous", "sparse", "replacement"])
def test_the_paper_s_methods_apply_to_dense_even_rows(method):
    t = np.arange(10_000) * 0.002
    result = fit(named(t, series(t)), method=method)
    assert (result.status, result.stderr) == (Status.FITTED, None)
    assert result.estimate == pytest.approx(TRUE, rel=0.005)
    assert result.updates[0].sigma != result.estimate.sigma
    with pytest.raises(SettingsError, match="evenly spaced"):
        fit(named(np.delete(t, 50), np.delete(series(t), 50, axis=0)), method=method)


def test_a_paper_s_method_that_noise_defeats_gives_no_numbers():
    assert fit(named(T, STATES + NOISE, "x"), method="sparse").status == Status.POOR_FIT


def test_the_example_and_its_way_back_to_the_lab():
    result = fit(example_file())
    assert_honest(result, EXAMPLE.true, 0.02)
    again = result.experiment()
    assert (again.observe, again.dt_obs, again.noise) == ("x", 0.04, 1)
    assert run(again).estimate == pytest.approx(result.estimate, rel=0.05)


def test_the_command(capsys, tmp_path):
    path, out = tmp_path / "series.txt", tmp_path / "fit.csv"
    path.write_text(as_text(np.column_stack([np.arange(len(T)), STATES]), "", " "))
    assert command_json(capsys, "fit", path)["dt_obs"] == pytest.approx(0.02)
    assert "has 4" in command_error(capsys, "fit", path, "--columns", "t,x,y,z,-")
    assert "Cannot read" in command_error(capsys, "fit", tmp_path / "none.csv")
    answer = command_json(
        capsys, "fit", path, "--columns", "-,-,y", "--dt-obs", "1/50", "--csv", out
    )
    assert answer.keys() >= {"status", "message", "estimate", "stderr", "updates", "seconds"}
    assert list(answer["estimate"].values()) == pytest.approx(TRUE, rel=1e-6)
    assert np.genfromtxt(out, delimiter=",", names=True)["z_fit"] == pytest.approx(
        STATES[:, 2], abs=1e-3
    )


def test_text_in_a_table_cannot_become_a_formula():
    assert to_csv(["=cmd()", "a,b"], [[-1.5, np.nan]]) == '\'=cmd(),"a,b"\n-1.5,\n'


def test_a_fit_takes_the_flags_that_apply(capsys, tmp_path):
    t, path = np.arange(10_000) * 0.002, tmp_path / "series.npz"
    np.savez(path, **named(t, series(t), "xy"))
    words = ["fit", path, "--method", "continuous", "--observe", "x", "--guess", "500,1,1"]
    answer = command_json(capsys, *words, "--mu", "2000")
    assert (answer["columns"], answer["estimate"]["sigma"]) == (["t", "x", "-"], pytest.approx(10))
    assert command_json(capsys, *words, "--mu", "0.1")["status"] == "poor_fit"
    assert "no column of z" in command_error(capsys, "fit", path, "--observe", "z")
    assert "filter needs no mu" in command_error(capsys, "fit", path, "--mu", "5")
