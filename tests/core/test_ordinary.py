"""Problems of the ordinary kind: few rows, a known start, inputs, and noise that is not plain."""

import pickle

import numpy as np
import pytest
from helpers import as_text, command_error, command_json, series
from scipy.optimize import curve_fit
from scipy.signal import lfilter

from benchmarks.fits import outcome as lorenz_outcome
from benchmarks.ordinary import outcome
from benchmarks.textbook import FAMILIES
from lorenz_core import SettingsError, Status, fit
from lorenz_core.cli import main
from lorenz_core.data.fitting.example import OUTBREAK, outbreak_file

# Formulas in the start are not XPPAUT's.
pytestmark = pytest.mark.filterwarnings("ignore:.*XPPAUT")

NOISE = np.random.default_rng(0).normal(size=2000)
DECAY = "c' = -k*c\npar k=1\ninit c=10\n"
ORAL = "gut' = -ka*gut\nconc' = ka*gut/V - ke*conc\npar ka=1, ke=0.2, V=20\n"
HOURS = np.array([0.25, 0.5, 1, 1.5, 2, 3, 4, 6, 8, 12, 16, 24])
PATIENT = (1.3, 0.11, 32)
T = np.arange(1.0, 9)


def decay(t, k=0.3, c=10):
    return c * np.exp(-k * t)


def oral(t, ka, ke, v, dose=250):
    return dose * ka / v / (ka - ke) * (np.exp(-ke * t) - np.exp(-ka * t))


CONC = oral(HOURS, *PATIENT) + 0.1 * NOISE[:12]


def assert_like_scipy(found, peer):
    """`peer` is what `curve_fit` returned. Its first unknowns are the parameters."""
    count = len(found.estimate)
    estimate, stderr = peer[0][:count], np.sqrt(peer[1].diagonal())[:count]
    assert found.status == Status.FITTED, found.message
    assert (abs(found.estimate - estimate) < 0.1 * stderr).all()
    assert found.stderr == pytest.approx(stderr, rel=0.15)


def assert_holds(found, true, within):
    """Within four standard errors, which are at most this share of the truth."""
    assert found.status == Status.FITTED, found.message
    assert (abs(np.subtract(found.estimate, true)) <= 4 * np.array(found.stderr)).all()
    assert (np.divide(found.stderr, true) < within).all()


@pytest.mark.sampled(5)
@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("seed", range(5))
def test_a_textbook_problem_agrees_with_scipy(family, seed):
    found = outcome(family, seed)
    assert (found.is_fitted, found.agrees) == (True, True)
    assert 0.5 < found.width < 2


@pytest.mark.statistical
@pytest.mark.parametrize("rows", [3, 6])
def test_intervals_are_right_for_few_rows(rows):
    """Of 100, a true 95% falls below 88 one time in 700, and normal quantiles would give 70–87."""
    t, covered = np.linspace(0, 8, rows), 0
    for noise in NOISE[: 100 * rows].reshape(100, rows):
        low, high = fit({"t": t, "c": decay(t) + 0.2 * noise}, system=DECAY).interval.k
        covered += low < 0.3 < high
    assert 88 <= covered < 100


def test_a_record_needs_just_one_value_more_than_its_unknowns():
    table = {"t": T[:2], "c": decay(T[:2]) + 0.1 * NOISE[:2]}
    low, high = fit(table, system=DECAY, start="init").interval.k
    assert 0 < low < 0.3 < high < 1
    with pytest.raises(SettingsError, match="1 parameter and 1 initial condition"):
        fit(table, system=DECAY)


@pytest.mark.parametrize("start", ["init", {"gut": 250, "conc": 0}, (250, 0), "gut=250,CONC=0"])
def test_a_known_start_in_any_form(start):
    found = fit({"t": HOURS, "conc": CONC}, system=ORAL + "init gut=250", start=start)
    assert_like_scipy(found, curve_fit(oral, HOURS, CONC, PATIENT))
    assert (found.start, found.start_time) == ({"gut": 250, "conc": 0}, 0)
    assert "known at t = 0: gut = 250, conc = 0" in " ".join(found.notes)


def test_it_says_when_only_a_free_start_hides_a_parameter():
    found = fit({"t": HOURS, "conc": CONC}, system=ORAL + "init gut=250")
    assert found.undetermined == ("V",)
    assert ("needs_known_start", {"parameters": ["V"]}) in found.reasons
    assert "only because the start is free" in found.message
    assert 'start="init"' in str(found)

    product = fit({"t": T, "c": decay(T) + 0.1 * NOISE[:8]}, system="c' = -a*b*c\npar a=1, b=0.5")
    assert product.trade_offs == (("a", "b"),)
    assert "needs_known_start" not in [why.code for why in product.reasons]


@pytest.mark.parametrize(
    ("shift", "start_time", "expected"), [(0, None, 0), (1990, None, 1991), (1990, 1990, 1990)]
)
def test_the_start_is_at_0_unless_the_times_are_far_from_it(shift, start_time, expected):
    values = decay(T + shift - expected) + 0.05 * NOISE[:8]
    found = fit({"t": T + shift, "c": values}, system=DECAY, start="init", start_time=start_time)
    assert_holds(found, [0.3], within=0.02)
    assert (found.start_time, found.calibration) == (expected, None)
    assert f"t = {expected}" in " ".join(found.notes)


def test_a_parameter_in_a_formula_is_learned_unless_it_is_a_dose():
    values = decay(T) + 0.1 * NOISE[:8]
    found = fit({"t": T, "c": values}, system="c' = -k*c\npar k=1, c0=3\nc(0)=c0")
    assert_like_scipy(found, curve_fit(decay, T, values))

    text = ORAL + "par dose=250\ngut(0)=dose"
    found = fit({"t": HOURS, "conc": CONC}, system=text, start="init")
    assert found.estimate[:3] == pytest.approx(curve_fit(oral, HOURS, CONC, PATIENT)[0], rel=1e-3)
    assert (found.estimate.dose, found.stderr.dose) == (250, 0)
    assert "Held dose as given" in " ".join(found.notes)


def test_a_known_start_of_chaos_narrows_the_intervals():
    t = np.arange(1001) * 0.02
    table = {"t": t[1:], "x": series(t)[1:, 0] + 0.1 * NOISE[:1000]}
    free, known = fit(table), fit(table, start=(-8, 7, 27))
    assert_holds(known, (10, 28, 8 / 3), within=0.002)
    assert (np.array(known.stderr) < free.stderr).all()


@pytest.mark.parametrize("order", ["by dose", "by time"])
def test_a_dose_is_a_constant_of_each_run(order):
    doses, t = np.repeat([100.0, 250, 400], 12), np.tile(HOURS, 3)
    conc = oral(t, *PATIENT, doses) + 0.1 * NOISE[:36]
    rows = np.argsort(doses if order == "by dose" else t, kind="stable")
    table = {"t": t[rows], "Dose": doses[rows], "conc": conc[rows]}
    found = fit(table, system=ORAL + "gut(0)=dose", start="init")
    assert_like_scipy(found, curve_fit(lambda t, *p: oral(t, *p, doses), t, conc, PATIENT))
    assert (found.inputs, len(found.data.firsts)) == ({"dose": "constant"}, 3)


def test_runs_that_differ_by_more_than_their_noise_widen_the_intervals():
    rates = 0.3 + 0.03 * NOISE[100:110]
    values = decay(np.tile(T, 10), np.repeat(rates, 8)) + 0.02 * NOISE[:80]
    table = {"subject": np.repeat(np.arange(10), 8), "t": np.tile(T, 10), "c": values}
    found = fit(table, system=DECAY, start="init")
    of_the_mean = rates.std(ddof=1) / 10**0.5
    assert found.estimate.k == pytest.approx(rates.mean(), abs=of_the_mean)
    assert 0.8 * of_the_mean < found.stderr.k < 2 * of_the_mean


@pytest.mark.parametrize("kind", ["held", "linear"])
def test_a_measured_input_is_held_if_it_moves_in_steps(kind):
    """With x′ = a·u, the exact solution is a sum of rectangles or of trapezoids."""
    t = np.arange(60.0)
    u = np.repeat(NOISE[100:106], 10) if kind == "held" else np.sin(t)
    areas = u[:-1] if kind == "held" else (u[:-1] + u[1:]) / 2
    x = 2.5 * np.append(0, np.cumsum(areas)) + 0.01 * NOISE[:60]
    found = fit({"t": t, "u": u, "x": x}, system="x' = a*u\npar a=1")
    assert_holds(found, [2.5], within=0.002)
    assert found.noise == pytest.approx(0.01, rel=0.25)
    assert found.inputs == {"u": kind}
    assert kind in " ".join(found.notes)
    assert found.experiment() is None
    assert pickle.loads(pickle.dumps(found)).to_dict() == found.to_dict()


def test_proportional_noise_is_found_and_each_column_has_its_own():
    t = np.linspace(0, 20, 60)
    table = {"t": t, "a": decay(t, 0.4, 1e4) * (1 + 0.1 * NOISE[:60])}
    table["b"] = decay(t, 0.1) + 0.3 * NOISE[60:120]
    found = fit(table, system="a' = -p*a\nb' = -q*b\npar p=1, q=0.2\ninit a=1e4, b=10")
    assert_holds(found, (0.4, 0.1), within=0.03)
    assert found.noise_model == "proportional"
    assert found.noise_levels["a"].proportional == pytest.approx(0.1, rel=0.25)
    assert found.noise_levels["b"] == pytest.approx((0.3, 0), rel=0.25)


def test_a_stated_noise_model_is_kept_against_the_data():
    values = decay(T) + 0.1 * NOISE[:8]
    additive, proportional = (
        fit({"t": T, "c": values}, system=DECAY, noise_model=kind)
        for kind in ("additive", "proportional")
    )
    assert_like_scipy(additive, curve_fit(decay, T, values))
    assert (additive.noise_model, proportional.noise_model) == ("additive", "proportional")
    slope, _ = np.polyfit(T, np.log(values), 1)
    assert proportional.estimate.k == pytest.approx(-slope, abs=proportional.stderr.k / 2)


ERRORS = 0.05 + 0.05 * decay(T)
WEIGHED = {"t": T, "c": decay(T) + ERRORS * NOISE[:8], "spread": ERRORS}


@pytest.mark.parametrize(
    "options",
    [
        {"errors": {"c": "spread"}},
        {"errors": "c=spread"},
        {"errors": "spread"},
        {"errors": {"c": ERRORS}},
        {"columns": "t,c,c.sd"},
    ],
    ids=["a column", "as text", "for all", "an array", "a role"],
)
def test_given_errors_weigh_the_values_and_set_the_scale(options):
    found = fit(WEIGHED, system=DECAY, **options)
    assert_like_scipy(found, curve_fit(decay, T, WEIGHED["c"], sigma=ERRORS, absolute_sigma=True))
    assert (found.errors, found.noise_model) == (["c"], "given")


def test_given_errors_are_enlarged_if_the_misfit_demands_it_but_never_shrunk():
    table = {"t": T, "c": decay(T) + 0.1 * NOISE[:8]}
    plain, small, large = (fit(table, system=DECAY, errors=e) for e in (None, 0.001, 0.4))
    assert small.stderr.k == pytest.approx(plain.stderr.k, rel=0.1)
    assert "times the errors that you gave" in small.message
    assert large.stderr.k == pytest.approx(plain.stderr.k * 0.4 / plain.noise, rel=0.1)


def test_a_lone_outlier_is_left_out_and_named():
    t = np.arange(25) * 0.4
    values = decay(t) + 0.05 * NOISE[:25]
    values[10] += 3
    found = fit({"t": t, "c": values}, system=DECAY)
    assert_like_scipy(found, curve_fit(decay, np.delete(t, 10), np.delete(values, 10)))
    assert "Left out 1 outlier, at t = 4." in found.notes


def test_a_short_record_with_a_correlated_misfit_keeps_all_its_values():
    """One row is far from its neighbours, though hardly farther from the curve than others are."""
    t = np.arange(100) * 0.1
    values = decay(t) + lfilter([0.1], [1, -0.7], NOISE[:100])
    values[10] += 0.7
    found = fit({"t": t, "c": values}, system=DECAY)
    assert found.estimate.k == pytest.approx(curve_fit(decay, t, values)[0][0], rel=1e-3)
    assert "outlier" not in " ".join(found.notes)


@pytest.mark.parametrize(("rate", "guess"), [(3e-7, 1), (0.3, 1000), (2e5, 1), (0.3, 0)])
def test_a_guess_may_be_many_decades_off(rate, guess):
    values = 1e-9 * (decay(T) + 0.05 * NOISE[:8])
    found = fit({"t": T * 0.3 / rate, "c": values}, system=f"c' = -k*c\npar k={guess}\ninit c=1")
    assert_holds(found, [rate], within=0.02)
    assert found.calibration is None


def pendulum(_, state, length, friction):
    return [state[1], -9.81 / length * np.sin(state[0]) - friction * state[1]]


PENDULUM = "th' = w\nw' = -9.81/l*sin(th) - b*w\npar l=0.7, b=0.2\ninit th=1\n"
SECONDS = np.arange(400) * 0.02
SWING = series(SECONDS, (0.5, 0.15), (1.6, 0), pendulum)[:, 0]


def test_an_angle_in_degrees():
    found = fit({"t": SECONDS, "th": np.degrees(SWING) + 3 + 0.5 * NOISE[:400]}, system=PENDULUM)
    assert_holds(found, (0.5, 0.15), within=0.02)
    gain, offset = found.calibration.gain["th"], found.calibration.offset["th"]
    assert abs(gain.value - 180 / np.pi) < 4 * gain.stderr < 4
    assert abs(offset.value - 3) < 4 * offset.stderr < 1


def test_a_near_miss_shows_its_closest_values_and_no_error_bars():
    """Friction that grows with the speed squared is missing from the equations."""

    def with_drag(t, state, *true):
        return np.add(pendulum(t, state, *true), [0, -0.05 * state[1] * abs(state[1])])

    angle, speed = series(SECONDS, (0.5, 0.02), (1.6, 0), with_drag).T
    found = fit({"t": SECONDS, "th": angle, "w": speed}, system=PENDULUM)
    assert (found.status, found.is_near_miss) == (Status.POOR_FIT, True)
    assert found.closest.l == pytest.approx(0.5, rel=0.02)
    assert "closest value, with no error bars" in str(found)
    answer = found.to_dict()
    assert answer["closest"] == found.closest._asdict()
    assert [answer[key] for key in ("stderr", "interval", "covariance")] == [None] * 3


def test_a_far_miss_shows_no_values():
    t = np.arange(400) * 0.02
    found = fit(dict(zip("tzyx", [t, *series(t).T], strict=True)))
    assert (found.status, found.is_near_miss) == (Status.POOR_FIT, False)
    assert "closest" not in str(found)


def test_no_search_is_reported_that_did_not_run():
    """Every trial run of these equations blows up, so none can suggest other units."""
    t = np.arange(200) * 0.1
    found = fit({"x": np.sin(t) + 0.01 * NOISE[:200]}, system="x' = a*x^2 + 1\npar a=1\ninit x=1")
    assert found.status == Status.POOR_FIT
    assert ("any others that were tried" in found.message) == found.reasons[0].values["other_units"]


@pytest.mark.exhaustive
def test_ten_columns_with_no_times_are_fitted():
    def ring(_, x, forcing):
        return (np.roll(x, -1) - np.roll(x, 2)) * np.roll(x, 1) - x + forcing

    states = series(np.arange(260) * 0.05, (8,), 3 * NOISE[:10], ring)[60:]
    columns = (states + 0.05 * NOISE.reshape(200, 10)).T
    text = "x[1..10]' = (x[j+1] - x[j-2])*x[j-1] - x[j] + F\npar F=7\ninit x1=1"
    found = fit({f"x{i}": column for i, column in enumerate(columns, 1)}, system=text)
    assert_holds(found, [8], within=0.01)
    assert found.calibration.step.value == pytest.approx(0.05, rel=0.01)


@pytest.mark.sampled(3)
@pytest.mark.parametrize(
    "family",
    ["one gain on all columns", "two errors of gain, offset or clock", "z after a spin-up"],
)
@pytest.mark.parametrize("seed", range(4))
def test_no_confident_wrong_answer_where_causes_look_alike(family, seed):
    found = lorenz_outcome(family, seed)
    assert found.status != Status.POOR_FIT
    assert not found.wrong


@pytest.mark.parametrize("sign", [1, -1])
def test_of_two_mirror_images_the_guess_chooses(sign):
    """From x alone, g and −g fit exactly as well, with y and z mirrored."""

    def hadley(_, state, a, b, f, g):
        x, y, z = state
        return [a * (f - x) - y * y - z * z, g + x * y - y - b * x * z, b * x * y + x * z - z]

    t = np.arange(2000) * 0.029
    x = series(t, (0.2, 4, 9, 1), (1.4, 0.9, 0.6), hadley)[:, 0] + 0.006 * NOISE
    text = "x' = a*(f - x) - y^2 - z^2\ny' = g + x*y - y - b*x*z\nz' = b*x*y + x*z - z\n"
    text += f"par a=0.25, b=3.2, f=7, g={0.7 * sign}\ninit x=1.4, y={0.9 * sign}, z={0.6 * sign}"
    assert fit({"t": t, "x": x}, system=text).estimate.g == pytest.approx(sign, rel=0.01)


def test_a_large_offset_leaves_the_gain_in_doubt():
    """With no times, a spiral seen through x trades its gain for the parameters almost whole."""
    assert not lorenz_outcome("unknown units, x", 171).wrong


def test_the_covariance_is_that_of_least_squares():
    found = fit({"t": HOURS, "conc": CONC}, system=ORAL, start=(250, 0), noise_model="additive")
    assert found.covariance == pytest.approx(curve_fit(oral, HOURS, CONC, PATIENT)[1], rel=0.05)
    assert np.sqrt(found.covariance.diagonal()) == pytest.approx(found.stderr)


def test_the_second_example_has_a_dozen_rows_and_a_known_start():
    found = fit(outbreak_file(), system=OUTBREAK.system, start="init")
    assert len(found.data.t) == 12
    assert_holds(found, OUTBREAK.true, within=0.05)


REFUSED = {
    "no variable “q”": {"start": {"q": 1}},
    "takes init, a value for each variable": {"start": "maybe"},
    "later than the first row": {"start": "init", "start_time": 5},
    "none is given": {"start_time": 0},
    "additive, proportional": {"noise_model": "log"},
    "no column “sd”": {"errors": "sd"},
    "must be positive": {"errors": -1},
    "8 rows, but 2 errors": {"errors": [1, 2]},
    "not for “q”": {"errors": {"q": 1}},
    "already say how large": {"errors": 1, "noise_model": "additive"},
    "u has no value, and no column": {"system": "c' = u - k*c\npar k=1"},
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_refusal_names_its_cause(cause):
    with pytest.raises(SettingsError, match=cause):
        fit({"t": T, "c": decay(T)}, **{"system": DECAY} | REFUSED[cause])


def test_the_command_takes_it_all(capsys, tmp_path):
    rows = np.column_stack([HOURS + 2, np.full(12, 250), CONC, np.full(12, 0.1)])
    (data := tmp_path / "a.csv").write_text(as_text(rows, "t,dose,conc,conc_sd"))
    (system := tmp_path / "a.ode").write_text(ORAL + "gut(0)=dose")
    words = ["fit", data, "--system", system, "--start", "conc=0", "--start-time", 2]
    answer = command_json(capsys, *words, "--errors", "conc=conc_sd")
    peer = curve_fit(oral, HOURS, CONC, PATIENT, sigma=rows[:, 3], absolute_sigma=True)
    assert [*answer["estimate"].values()] == pytest.approx(peer[0], rel=1e-3)
    assert np.array(answer["covariance"]) == pytest.approx(peer[1], rel=0.05)
    assert (answer["start"], answer["start_time"]) == ({"gut": 250, "conc": 0}, 2)
    assert (answer["errors"], answer["inputs"]) == (["conc"], {"dose": "constant"})

    assert main([*map(str, words), "--noise-model", "proportional"]) == 0
    assert "% of the value" in capsys.readouterr().out
    assert "no variable" in command_error(capsys, *words[:4], "--start", "blood=0")
