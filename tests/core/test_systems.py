"""Twin experiments on any system."""

import gc
import json
import pickle
import weakref

import numpy as np
import pytest
from helpers import command_error, command_json, truth_and_observations
from scipy.integrate import solve_ivp

from lorenz_core import Experiment, SettingsError, Status, compare, remedies, run, sweep
from lorenz_core.support.lanes import WIDTH, zeros
from lorenz_core.systems.catalogue import NAMES, system_of
from lorenz_core.systems.compiler.program import Program
from lorenz_core.systems.integrators import EULER, RK4
from lorenz_core.systems.text.reader import SYSTEMS, read_system
from lorenz_core.twin.description import settings_files
from lorenz_core.twin.export import run_csv, run_snippet

DRIVEN = """x' = v
v' = -d*v - a*b*x + c*cos(t) + k*x^3
par a=1, b=2, c=1, d=0.1, k=0
"""
EVERYTHING = """x' = sin(y*a) + tanh(x)/(2 + cos(t)) + abs(x)^b + atan2(x, y) + asin(x/9)
y' = exp(-x) - sqrt(y + a) + if(x > 0)then(ln(y)*tan(x/3))else(0) + sinh(x)/cosh(y) + atan(b)
aux e = a*x*y + acos(x/9)
par a=0.7, b=1.5
init x=0.4, y=1.3
"""


@pytest.mark.parametrize("lanes", [1, WIDTH])
@pytest.mark.parametrize("scheme", [RK4, EULER])
@pytest.mark.parametrize("text", [EVERYTHING, system_of("lorenz96").text], ids=["fused", "called"])
def test_the_tangent_agrees_with_finite_differences(text, scheme, lanes):
    system = read_system(text)
    compiled, n = Program(system.field, lanes, scheme, linear=True), len(system.variables)
    code = compiled.code
    direction = np.cos(np.arange(code.clock))

    def end(size):
        point, column = (
            compiled.point(system.start, system.values, 0.01),
            zeros(1, code.clock, lanes),
        )
        point[: code.clock] += size * direction[:, None]
        column[0] = direction[:, None]
        compiled.carry(point, 20, column)
        return point[: code.channels, -1], column[0, : code.channels, -1]

    assert end(0)[1] == pytest.approx((end(1e-6)[0] - end(-1e-6)[0]) / 2e-6, abs=1e-7)
    assert code.variables == n
    # A program that carried nothing would agree with itself.
    assert (end(0)[0][:n] != system.start).any()
    assert end(0)[1][:n] != pytest.approx(direction[:n], abs=1e-3)


def test_lorenz_typed_in_has_the_bits_of_the_built_in():
    same = {"method": "filter", "dt": 0.01, "dt_obs": 0.05, "t_end": 40, "start": (1, 2, 3)}
    typed = Experiment(system=system_of("lorenz63").text, **same)
    assert not typed.lorenz
    assert np.array_equal(
        truth_and_observations(typed)[0], truth_and_observations(Experiment(**same))[0]
    )


def test_time_in_the_equations_starts_at_0_after_the_spin_up():
    e = Experiment(system=DRIVEN, dt=0.01, dt_obs=0.5, t_end=10, spin_up=3)
    exact = solve_ivp(
        lambda t, u: [u[1], -0.1 * u[1] - 2 * u[0] + np.cos(t)],
        (-3, 10), [0, 0], t_eval=np.arange(21) / 2, rtol=1e-11, atol=1e-11,
    )  # fmt: skip
    assert truth_and_observations(e)[0] == pytest.approx(exact.y.T, abs=1e-7)


@pytest.mark.parametrize("name", NAMES[1:])
def test_a_first_run_needs_no_tuning(name):
    result = run(Experiment(system=name))
    assert result.status == Status.RECOVERED
    assert result.estimate == pytest.approx(system_of(name).values, rel=1e-8)


@pytest.mark.parametrize("scale", [1e-4, 1e4])
def test_defaults_follow_the_time_scale_and_the_size(scale):
    text = f"x' = -a*y\ny' = b*x\npar a={scale}, b={2 * scale}\ninit x={1 / scale}"
    e = Experiment(system=text)
    assert 20 < 2 * np.pi / (scale * 2**0.5) / e.dt_obs < 100
    assert run(e).status == run(e.replace(method="filter")).status == Status.RECOVERED


@pytest.mark.parametrize("method", ["gauss-newton", "filter"])
class TestEitherMethod:
    def test_parameters_may_be_zero_or_change_sign(self, method):
        e = Experiment(system=DRIVEN, method=method, learn="c,d,k", guess={"d": -0.02})
        assert abs(e.guess[-1]) > 1e-4, "the guess must lie far outside the tolerance below"
        assert run(e).estimate == pytest.approx(e.true, abs=1e-8)

    def test_a_bound_is_kept(self, method):
        e = Experiment(system=DRIVEN + "@ c=0.9:1", method=method, learn="c", noise=0.5)
        values = [update.c for update in run(e).updates]
        assert (min(values), max(values)) == (pytest.approx(0.95, abs=0.05), 1)

    def test_an_aux_quantity_can_be_all_that_is_observed(self, method):
        text = system_of("van-der-pol").text + "aux mix = x + v/2 + x^3/10"
        assert run(Experiment(system=text, method=method, observe="mix")).status == Status.RECOVERED

    def test_a_trade_off_is_named_and_the_rest_is_given(self, method):
        result = run(Experiment(system=DRIVEN, method=method, learn="a,b,c", guess={"a": 0.7}))
        assert result.status == Status.UNIDENTIFIABLE
        assert "a and b trade against each other" in result.message
        assert result.error.c < 1e-7
        prey = run(Experiment(system="lotka-volterra", method=method, observe="hare"))
        assert "b trades against the unobserved lynx" in prey.message


def test_gauss_newton_learns_all_of_lorenz_from_x_and_survives_noise():
    e = Experiment(method="gauss-newton", observe="x")
    assert max(run(e).error) < 1e-10
    assert run(Experiment(noise=1)).status == Status.DIVERGED
    errors = [np.divide(run(e.replace(noise=1, seed=s)).error, e.true).max() for s in range(9)]
    assert np.median(errors) < 0.05


def test_gauss_newton_reads_no_later_observation():
    e = Experiment(system="rossler", noise=0.1)
    short, long = (run(e.replace(t_end=t)).updates for t in (100, 300))
    assert short == long[: len(short)] != []


@pytest.mark.parametrize(
    ("text", "settings", "cause"),
    [
        ("x' = a/x\npar a=1", {}, "equation for x divides by zero"),
        ("x' = -a*sqrt(x)\npar a=1\ninit x=1", {"t_end": 5}, "square root of a negative"),
        ("x' = a*x^2\npar a=1\ninit x=1", {"t_end": 5}, "itself blows up near t = 1"),
        ("van-der-pol", {"true": {"mu": 500}}, "too stiff for a step"),
        (
            "x' = -a\naux y = ln(x)\npar a=1\ninit x=1",
            {"observe": "y", "t_end": 5},
            "y takes the log",
        ),
    ],
)
def test_a_run_that_cannot_go_on_names_its_cause(text, settings, cause):
    result = run(Experiment(system=text, **settings))
    assert (result.status, cause in result.message) == (Status.DIVERGED, True), result.message
    json.dumps(result.to_dict(), allow_nan=False)


def test_remedies_and_the_comparison_work():
    e = Experiment(system="lotka-volterra", observe="hare")
    (best, *_) = remedies(e)
    assert (best.label, run(e.replace(**best.change)).status) == ("Observe lynx too", "recovered")
    assert [entry.experiment.method for entry in compare(e)] == ["filter", "gauss-newton"]


def test_a_parameter_may_have_the_name_of_a_setting_or_of_a_method_of_tuples():
    text = "x' = count*y\ny' = -dt*x - mu*y + noise*sin(t)\npar count=1, dt=2, mu=0.1, noise=1"
    result = run(Experiment(system=text, dt=0.02, true={"dt": 3}, mu=0.2))
    found = pickle.loads(pickle.dumps(result.estimate))
    assert (found.count, found["dt"], found.mu, result.experiment.dt) == pytest.approx(
        (1, 3, 0.2, 0.02)
    )


def test_a_map_equals_its_single_runs_and_has_every_layer():
    e = Experiment(system="rossler", observe="y", noise=0.01, t_end=100)
    layers = ["regime", "information", "motion", "method"]
    cells = list(sweep(e, "c=2.5:5.7", "gain=1:2", grid=(2, 3), layers=layers))
    for c, gain, outcome in cells[:2]:
        assert outcome.estimate == run(e.replace(c=c, gain=gain)).estimate
    periodic, chaotic = (outcome.attractor for _, _, outcome in cells[:2])
    assert (periodic.kind, chaotic.kind) == ("periodic", "chaotic")
    assert chaotic.lyapunov == pytest.approx(0.071, abs=0.01)
    filtered = run(e.replace(method="filter", c=2.5, dt_obs=e.dt_obs))
    assert cells[0][2].best_stderr == pytest.approx(filtered.stderr, rel=0.15)


def test_equations_travel_in_files_snippets_and_tables():
    e = Experiment(system="# '''\"\"\" \\\n\n" + DRIVEN, true={"c": 2}, learn="c", t_end=20)
    assert json.loads(settings_files.dump(e))["format"] == 2
    assert json.loads(settings_files.dump(Experiment(method="gauss-newton")))["format"] == 1
    assert Experiment(**settings_files.load(settings_files.dump(e))["experiment"]) == e
    exec(run_snippet(e), names := {})
    assert names["result"].estimate == run(e).estimate
    assert run_csv(e).startswith("t,x,v,true_x,true_v,copy_x,copy_v,estimate_a,")


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"method": "sparse"}, "Lorenz-63 alone"),
        ({"rho": 3}, "Lorenz-63 alone"),
        ({"true": (1, 2)}, "needs 3 numbers"),
        ({"true": {"q": 1}}, "no setting"),
        ({"observe": "w"}, "takes x, y, z"),
        ({"system": "rosler"}, "Did you mean rossler"),
        ({"system": "x' = -x"}, "no parameter"),
        ({"system": "sir", "beta": -1}, "cannot be negative"),
    ],
)
def test_bad_settings_name_their_cause(settings, cause):
    with pytest.raises(SettingsError, match=cause):
        Experiment(**{"system": "rossler"} | settings)


def test_the_commands(capsys, tmp_path):
    (path := tmp_path / "driven.ode").write_text(DRIVEN)
    answer = command_json(capsys, "run", "--system", path, "--learn", "c,d", "--true", "c=2")
    assert answer["estimate"] == pytest.approx({"a": 1, "b": 2, "c": 2, "d": 0.1, "k": 0})
    axes = "--x", "a=0.1:0.2", "--y", "noise=0:0.1", "--grid", "2,2"
    assert len(command_json(capsys, "sweep", "--system", "rossler", *axes)["cells"]) == 4
    assert "Line 1, column 9" in command_error(capsys, "run", "--system", "x' = x +")


def test_compiled_code_is_kept_within_a_bound_on_its_bytes(monkeypatch):
    monkeypatch.setattr(SYSTEMS, "most_bytes", 1e6)
    in_use, codes = read_system("x' = -x/3"), []
    for number in range(30):
        system = read_system(f"x' = {number}*x")
        bare = system.nbytes
        Program(system.field)
        assert system.nbytes > bare + 50_000
        codes += map(weakref.ref, system.field.compiled.values())
    assert 0.9e6 < SYSTEMS.trim() <= 1e6
    gc.collect()
    alive = [code() is not None for code in codes]
    assert alive == sorted(alive)
    assert 10 < sum(alive) < 20
    assert read_system("x' = -x/3") is in_use
