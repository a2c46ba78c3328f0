"""Series as instruments and other programs give them. None may get a confident wrong answer."""

import json

import numpy as np
import pytest
from helpers import as_text, assert_near_bound, command_json, cramer_rao, series
from scipy.integrate import solve_ivp
from scipy.ndimage import gaussian_filter1d
from scipy.signal import lfilter

from benchmarks.fits import outcome
from benchmarks.series import TIGHT, case, orbit
from benchmarks.systems import ROWS, fitted, measured
from lorenz_core import Experiment, SettingsError, Status, fit, run
from lorenz_core.systems.catalogue import system_of

TRUE = np.array([10, 28, 8 / 3])
T = np.arange(1000) * 0.02
STATES = series(T)
NOISE = np.random.default_rng(0).normal(size=STATES.shape)
UNITS = ["clock", "gain.x", "gain.y", "gain.z", "offset.x", "offset.y", "offset.z"]


def named(states, t=T, variables="xyz"):
    columns = {name: states[:, "xyz".index(name)] for name in variables}
    return columns if t is None else {"t": t} | columns


def assert_within_bars(found, true=TRUE):
    """Wide bars pass this, so a caller must also limit their width."""
    assert found.status == Status.FITTED, found.message
    assert (abs(np.subtract(found.estimate, true)) <= 4 * np.array(found.stderr)).all()
    json.dumps(found.to_dict(), allow_nan=False)


def assert_covered(found, bound, true=TRUE, **margins):
    """The bars reach the truth, and are as wide as `bound`, from `cramer_rao`, says."""
    assert_within_bars(found, true)
    assert_near_bound(found.stderr, bound["parameters"], **margins)


def assert_measured(measured, value, bound):
    assert abs(measured.value - value) <= 4 * measured.stderr
    assert_near_bound(measured.stderr, bound)


def assert_bars_match_scatter(fits, truths, wider):
    """The bars are at most `wider` times the root mean square of the errors."""
    scores = [
        np.subtract(found.estimate, true) / found.stderr
        for found, true in zip(fits, truths, strict=True)
        if found.status == Status.FITTED
    ]
    assert scores
    assert np.sqrt(np.mean(np.square(scores))) >= 1 / wider


@pytest.fixture
def benchmark_fits(monkeypatch):
    """The fits that the benchmarks make. Their own verdicts count any wide bar as right."""
    made = []

    def recorded(*arguments, **options):
        made.append(fit(*arguments, **options))
        return made[-1]

    monkeypatch.setattr("benchmarks.fits.fit", recorded)
    monkeypatch.setattr("benchmarks.systems.fit", recorded)
    return made


@pytest.fixture
def benchmark_truths(monkeypatch):
    """The true parameters of the series that `outcome` draws."""
    truths = []

    def recorded(family, seed):
        drawn = case(family, seed)
        truths.append(drawn.true)
        return drawn

    monkeypatch.setattr("benchmarks.fits.case", recorded)
    return truths


def test_a_sound_file_needs_no_calibration_and_says_what_it_assumes():
    found = fit(named(STATES + NOISE))
    assert_covered(found, cramer_rao(T, STATES, 1))
    assert (found.calibration, found.alternatives) == (None, ())
    assert "assumes that the times are right, gains are 1 and offsets are 0" in found.notes[0]


def assert_allows_for_other_errors(stderr, alone, with_every_other):
    """One calibration error can pass for another. So the bars lie between the Cramér–Rao bounds
    with this one free and with them all."""
    assert (np.divide(stderr, alone) > 0.8).all()
    assert (np.divide(stderr, with_every_other) < 1.25).all()


def test_a_wrong_clock_gain_or_offset_is_found_and_named():
    clock = fit(named(STATES + NOISE, 1.02 * T))
    offset, gain = (
        fit(named(wrong + NOISE)) for wrong in (STATES + np.array([0, 0, 1]), STATES * [1.04, 1, 1])
    )
    widest = cramer_rao(T, STATES, 1, free=UNITS)
    for found, fault, unit, value in (
        (clock, "clock", clock.calibration.time_scale, 1 / 1.02),
        (offset, "offset.z", offset.calibration.offset["z"], 1),
        (gain, "gain.x", gain.calibration.gain["x"], 1.04),
    ):
        bound = cramer_rao(T, STATES, 1, free=[fault])
        assert_within_bars(found)
        assert_allows_for_other_errors(found.stderr, bound["parameters"], widest["parameters"])
        assert abs(unit.value - value) <= 4 * value * bound[fault]
        assert_allows_for_other_errors(unit.stderr / value, bound[fault], widest[fault])
    assert "too long" in clock.message


def test_a_circuit_s_volts_and_seconds_and_what_the_user_fixes():
    volts = np.round(32 * (STATES * [0.1, -0.1, 0.1] + [0.02, -0.01, 0.03])) / 32
    content = as_text(np.column_stack([T / 500, volts]), "TIME,CH1,CH2,CH3", form="{:.8f}").encode()
    free, fixed = fit(content), fit(content, "t,x,y,z", calibration="time_scale=500, gain.x=0.1")
    noise = 1 / 32 / 12**0.5 / 0.1  # Rounding leaves an error that is uniform over one step.
    bounds = [cramer_rao(T, STATES, noise, free=units) for units in (UNITS, UNITS[2:])]
    for found, bound in zip((free, fixed), bounds, strict=True):
        assert_covered(found, bound)
        assert_measured(found.calibration.gain["y"], -0.1, 0.1 * bound["gain.y"])
    assert_measured(free.calibration.time_scale, 500, 500 * bounds[0]["clock"])
    assert fixed.calibration.time_scale == (500, 0)
    assert fixed.stderr.rho < free.stderr.rho / 3
    with pytest.raises(SettingsError, match="other than 0"):
        fit(content, calibration={"gain": 0})


def test_with_no_step_only_the_step_is_estimated():
    found = fit(named(STATES + 0.1 * NOISE, None))
    bound = cramer_rao(T, STATES, 0.1, free=["clock"])
    assert_covered(found, bound)
    assert_measured(found.calibration.step, 0.02, 0.02 * bound["clock"])
    assert found.calibration.gain["x"] == (1, 0)


@pytest.mark.parametrize("column", ["x", "x^2"])
def test_one_column_scaled_to_between_0_and_1(column):
    values = STATES[:, 0] ** (1 + (column == "x^2"))
    found = fit((values - values.min()) / np.ptp(values) + 1e-3 * NOISE[:, 0], column)
    # Noise in x² tells as much about x as noise in x that is 2|x| times smaller. The offset of
    # x² is no offset of x, but one unknown offset costs the parameters little either way.
    slope = abs(2 * STATES[:, :1]) if column == "x^2" else 1
    noise = 1e-3 * np.ptp(values) / slope
    bound = cramer_rao(T, STATES, noise, seen="x", free=["clock", "gain.x", "offset.x"])
    assert_covered(found, bound)


@pytest.mark.parametrize("correlation", [0.2, 0.9])
def test_correlated_noise_is_modelled_and_named(correlation):
    found = fit(named(STATES + 0.3 * lfilter([1], [1, -correlation], NOISE, axis=0)))
    # At every frequency, this noise is between 1/(1 + c) and 1/(1 − c) times the white noise.
    margins = {"narrower": 1.5 * (1 + correlation), "wider": 1.5 / (1 - correlation)}
    assert_covered(found, cramer_rao(T, STATES, 0.3), **margins)
    assert found.correlation == pytest.approx(correlation, abs=0.06)
    assert "correlation" in found.message


SPIRAL = {"true": (16, 15, 4), "start": (7.3, 7, 14)}


def test_z_near_rest_has_two_answers_in_a_fit_and_in_the_lab():
    t = np.arange(500) * 0.01
    found = fit({"t": t, "z": series(t, **SPIRAL)[:, 2] + 0.01 * NOISE[:500, 0]})
    assert found.status == Status.AMBIGUOUS
    low, high = sorted(found.alternatives, key=lambda answer: answer.estimate.sigma)
    assert (
        abs(high.estimate.sigma - 16)
        < 4 * high.stderr.sigma
        < high.estimate.sigma - low.estimate.sigma
    )
    assert "would decide" in found.message
    lab = run(Experiment(method="filter", observe="z", noise=0.01, dt_obs=0.01, t_end=5, **SPIRAL))
    assert (lab.status, len(lab.alternatives)) == (Status.UNIDENTIFIABLE, 1)
    assert lab.error.sigma < 2 * lab.stderr.sigma
    # Two standard errors must reach the other answer, so one need not.
    assert lab.stderr.sigma < abs(lab.estimate.sigma - lab.alternatives[0].sigma)


def test_a_short_record_takes_its_interval_from_the_profile():
    found = fit(named((STATES + 0.3 * NOISE)[:45], T[:45], "x"))
    bound = cramer_rao(T[:45], STATES[:45], 0.3, seen="x")
    # The bound takes the likelihood as quadratic, and so short a record has longer tails.
    assert_covered(found, bound, wider=4)
    low, high = found.interval.rho
    assert low < found.estimate.rho < high
    assert_near_bound((high - low) / (2 * 1.96), bound["parameters"][1], wider=2)
    assert high - found.estimate.rho > 1.05 * (found.estimate.rho - low)


@pytest.mark.parametrize("noise", [0.1, 1])
def test_a_solver_s_default_tolerance_is_allowed_for_and_no_integrator_is_named(noise):
    t = np.arange(5000) * 0.01
    fits = []
    for seed in range(3):
        random = np.random.default_rng(seed)
        x = series(t, start=random.normal((3, 3, 20), 3), method="RK45")[:, 0]
        found = fit({"t": t, "x": x + noise * random.normal(size=len(t))})
        assert_within_bars(found)
        assert "steps of" not in " ".join(found.notes)
        fits.append(found)
    # The bars allow for the worst that a solver may do, so they may be wide by one digit.
    assert_bars_match_scatter(fits, [TRUE] * 3, wider=10)


def test_a_parameter_that_steps_or_drifts_is_named():
    def varying(rho):
        def equations(t, u):
            return [10 * (u[1] - u[0]), u[0] * (rho(t) - u[2]) - u[1], u[0] * u[1] - 8 / 3 * u[2]]

        return fit(named(series(T, (), equations=equations) + 0.1 * NOISE))

    step, drift = varying(lambda t: 28 + 4 * (t > 11)), varying(lambda t: 28 + t / 4)
    assert step.message == "No single fit holds: ρ changes from 28 to 32 near t = 11."
    assert "ρ drifts from 28" in drift.message
    assert step.status == drift.status == Status.POOR_FIT


def test_forecasts_hold_longer_on_cleaner_data_and_use_no_later_row():
    clean, noisy = (fit(named(STATES + size * NOISE, T, "x")).forecasts for size in (0.01, 2))
    assert clean.horizon > 2 * noisy.horizon > 0
    assert T[-1] / 2 < clean.unseen_from <= T[-1] - clean.horizon
    assert min(curve.t[0] for curve in clean.curves) >= clean.unseen_from - 0.021


CALM = (10, 14, 8 / 3)
ORBITS = np.array([series(T[:200], CALM, start) for start in NOISE[:4] * 8])
RUNS = ORBITS + 0.05 * NOISE[:800].reshape(4, 200, 3)
FLAT = RUNS.reshape(-1, 3)


@pytest.mark.parametrize(
    "source",
    [
        {"run": np.repeat([7, 3, 5, 1], 200), **named(FLAT, np.tile(T[:200], 4))},
        named(FLAT, np.tile(T[:200], 4)),
        {"t": T[:200], "states": RUNS},
        named(FLAT, T[:800]),
        [named(states, T[:200]) for states in RUNS],
    ],
    ids=["column", "times start again", "3-D", "end to end", "several"],
)
def test_several_runs_share_one_set_of_parameters(source):
    found = fit(source)
    assert_covered(found, cramer_rao(T[:200], ORBITS, 0.05, CALM), CALM)
    assert len(found.data.t) == 800
    single = fit(named(RUNS[0], T[:200]))
    assert_covered(single, cramer_rao(T[:200], ORBITS[0], 0.05, CALM), CALM)
    assert found.stderr.sigma < 0.7 * single.stderr.sigma


@pytest.mark.statistical
@pytest.mark.parametrize(
    "family", ["white noise", "forcing", "z near P±", "1–10 time units", "unknown units, xyz"]
)
def test_a_few_of_the_benchmark_s_fits(family, benchmark_fits, benchmark_truths):
    found = [outcome(family, seed) for seed in range(6)]
    assert not any(o.wrong for o in found)
    assert sum(o.status != Status.POOR_FIT for o in found) >= 5
    # Six honest errors scatter by less than a quarter of their bars once in 1,000 draws. Under
    # forcing, the bars also allow for a pull that need not come, so they may be wide by one digit.
    wider = 10 if family == "forcing" else 4
    assert_bars_match_scatter(benchmark_fits, benchmark_truths, wider)


@pytest.mark.sampled(2)
@pytest.mark.parametrize("name", ["rossler", "chua", "fitzhugh-nagumo", "sir"])
def test_other_systems_are_fitted_from_a_guess(name, benchmark_fits):
    assert fitted(system_of(name), None) == "right"
    # Noise of 1% averages out over the rows. A parameter that acts weakly may lose one digit.
    (found,) = benchmark_fits
    shares = np.divide(found.stderr, np.abs(system_of(name).values))
    assert shares.max() < 10 * 0.01 / ROWS**0.5


def test_years_and_counts_by_name_and_the_trade_off_from_prey_alone(capsys, tmp_path):
    true, t = (0.5, 0.025, 0.85, 0.026), np.arange(21.0)

    def equations(_, u, a, b, c, d):
        return [(a - b * u[1]) * u[0], (d * u[0] - c) * u[1]]

    states = series(t, true, (33, 5), equations)
    counts = states + 2 * NOISE[:21, :2]
    (path := tmp_path / "pelts.csv").write_text(
        as_text(np.column_stack([1900 + t, counts[:, ::-1]]), "Year,Lynx,Hare")
    )
    answer = command_json(capsys, "fit", path, "--system", "lotka-volterra")
    assert (answer["columns"], answer["calibration"]) == (["t", "lynx", "hare"], None)
    assert (
        abs(np.subtract([*answer["estimate"].values()], true))
        < 3 * np.array([*answer["stderr"].values()])
    ).all()
    bound = cramer_rao(t, states, 2, true, "xy", equations=equations)
    assert_near_bound([*answer["stderr"].values()], bound["parameters"])

    system = system_of("lotka-volterra")
    prey = fit({k: v for k, v in measured(system).items() if k != "lynx"}, system=system.text)
    assert (prey.trade_offs, prey.undetermined) == ((("b", "lynx"),), ("b",))
    assert abs(prey.estimate.a - 1) < 4 * prey.stderr.a < 0.1


def test_another_system_in_unknown_units_with_a_parameter_held():
    columns = measured(system_of("rossler"), rows=800)
    scaled = {name: 3 * columns[name] + 1 for name in "xyz"}
    found = fit(scaled, system="rossler", learn="a,c", guess={"a": 0.15, "c": 5})
    assert_within_bars(found, (0.2, 0.2, 5.7))

    def equations(_, u, a, c):
        x, y, z = u
        return [-y - z, x + a * y, 0.2 + z * (x - c)]

    t, true = columns["t"], (0.2, 5.7)
    states = series(t, true, system_of("rossler").start, equations)
    bound = cramer_rao(t, states, 0.01 * states.std(axis=0), true, free=UNITS, equations=equations)
    assert found.stderr.b == 0
    assert_near_bound([found.stderr.a, found.stderr.c], bound["parameters"])
    assert_measured(found.calibration.gain["z"], 3, 3 * bound["gain.z"])


@pytest.mark.sampled(2)
@pytest.mark.parametrize(
    ("family", "seed"),
    [
        pytest.param("a gain, offset or clock 2–5% off", 0, id="a clock like forcing"),
        pytest.param("a gain, offset or clock 2–5% off", 6, id="an offset like Euler steps"),
        pytest.param("default tolerance", 1, id="a solver like forcing"),
        pytest.param("default tolerance", 38, id="a solver like a clock"),
    ],
)
def test_one_cause_that_looks_like_another_gives_no_wrong_answer(
    family, seed, benchmark_fits, benchmark_truths
):
    found = outcome(family, seed)
    assert (found.status, found.wrong) == (Status.FITTED, False)
    # One fit has only three errors, which may all be small by chance, so the margin is large.
    # Those of a calibration error allow for others too, so they must only be narrow.
    (one,) = benchmark_fits
    if one.calibration:
        assert (np.divide(one.stderr, one.estimate) < 0.03).all()
    else:
        assert_bars_match_scatter(benchmark_fits, benchmark_truths, wider=20)


@pytest.mark.statistical
def test_a_smooth_series_of_other_equations_is_followed_in_pieces_and_gets_no_numbers():
    """A wheel with a second friction, filmed: x in other units, and smoothed."""

    def rates(_, u):
        x, y, z = u
        return 3 * (y - x) - 2 * np.tanh(x), x * (70 - z) - y, x * y - z

    t = np.arange(3000) * 0.01
    x = solve_ivp(rates, t[[0, -1]], (5, 9, 60), t_eval=t, **TIGHT).y[0]
    seen = gaussian_filter1d(0.2 * x + 0.05 * np.random.default_rng(0).normal(size=len(t)), 4)
    found = fit({"t": 5 * t, "omega": seen})
    assert (found.status, found.stderr, found.columns) == (Status.POOR_FIT, None, ["t", "x"])
    assert "In pieces of" in found.message
    assert found.forecasts.horizon > 5 * 0.5, "about a loop"
    assert found.forecasts.horizon <= 5 * t[-1] - found.forecasts.unseen_from


@pytest.mark.parametrize("start", [(4, -10, 17), (-9, 6, 30), (12, -14, 8)])
def test_z_alone_from_a_start_between_the_wings(start):
    true = np.array([20, 21, 7.4])
    states = orbit(true, np.array(start), 500, **TIGHT)
    found = fit(named(states + 0.02 * NOISE[:500], T[:500] / 2, "z"))
    assert_covered(found, cramer_rao(T[:500] / 2, states, 0.02, true, "z"), true)
    assert (found.calibration, found.correlation) == (None, 0)
