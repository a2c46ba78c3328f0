"""The mathematics of `inference/`, against finite differences, dense algebra and SciPy."""

import ast

import numpy as np
import pytest
from helpers import series
from scipy.integrate import solve_ivp
from scipy.linalg import toeplitz
from scipy.optimize import brentq, curve_fit, minimize_scalar
from scipy.stats import norm
from scipy.stats import t as student

from benchmarks.server import ROOT
from lorenz_core import fit
from lorenz_core.data.fitting.path import fitted_curves
from lorenz_core.inference.constants import PRIOR_WIDTH, Effort
from lorenz_core.inference.likelihood.integration import free_run
from lorenz_core.inference.likelihood.linearisation import Linearisation
from lorenz_core.inference.likelihood.model import IMPLICIT, Estimate, Integrator
from lorenz_core.inference.likelihood.regression import solve
from lorenz_core.inference.optimiser.levenberg_marquardt import optimise
from lorenz_core.inference.optimiser.refinement import accurate
from lorenz_core.systems.integrators import EULER, RK4

NOISE = np.random.default_rng(0).normal(size=400)
T = np.linspace(0.5, 8, 16)
DECAY = "c' = -k*c\npar k=1\ninit c=10"
DECAYED = 10 * np.exp(-0.3 * T) + 0.4 * NOISE[:16]

EVERY_FEATURE = """
x' = v
v' = u - k*sin(x) - c*v
aux height = 1 - cos(x) + c*u
par k=2, c=0.3
x(0)=k/4
"""


@pytest.fixture(scope="module")
def driven():
    """An input, an output and a formula, with the clock, the gains and the offsets all free."""
    table = {"t": T, "u": np.sin(T), "v": np.cos(T) + NOISE[:16], "height": 1 + NOISE[16:32] ** 2}
    model = fit(table, system=EVERY_FEATURE, noise_model="proportional").optimum.model
    free = [(place,) for place in model.equations.open_calibration]
    model = model.changed(observations=model.observations.whole(), process_noise=0.0)
    return model.with_pattern(None).by_multiple_shooting().freeing(free)


@pytest.mark.parametrize(
    "integrator",
    [Integrator(RK4, 0.05), Integrator(EULER, 0.05), Integrator(IMPLICIT, tolerance=1e-10)],
    ids=["RK4", "Euler", "implicit"],
)
def test_the_jacobians_agree_with_finite_differences(driven, integrator):
    model = driven.changed(integrator=integrator)
    constants = model.equations.nominal + 0.1
    nodes = free_run(model, constants, np.array([0.0, 0.4]))
    at = Linearisation(model, Estimate(constants, nodes))
    assert abs(at.defects).max() < 1e-8

    def slopes(of_nodes, of_constants):
        """Of each forecast, and of each predicted value."""
        ends = []
        for step in (1e-5, -1e-5):
            estimate = Estimate(constants + step * of_constants, nodes + step * of_nodes)
            moved = Linearisation(model, estimate)
            ends.append(np.hstack([moved.defects + moved.estimate.nodes, -moved.residuals]))
        return (ends[0] - ends[1]) / 2e-5

    directions = [(row, 0.0) for row in np.eye(2)]
    directions += [(0.0, row) for row in np.eye(len(constants))[model.leaders]]
    for column, direction in enumerate(directions):
        exact = np.hstack([at.links[..., column], at.design[..., column]])
        assert exact[2:] == pytest.approx(slopes(*direction)[2:], abs=1e-6)
    assert at.links[0, 0, 2] == pytest.approx(1 / 4), "x(0) = k/4"


def test_the_implicit_solver_follows_robertson_s_kinetics_over_seven_decades():
    text = "A' = -a*A + 1e4*B*C\nB' = a*A - 1e4*B*C - 3e7*B^2\nC' = 3e7*B^2\npar a=0.04\ninit A=1"

    def rates(_, y):
        back, forth = 1e4 * y[1] * y[2] - 0.04 * y[0], 3e7 * y[1] ** 2
        return [back, -back - forth, forth]

    t = np.geomspace(0.01, 1e5, 15)
    exact = solve_ivp(rates, (0, 1e5), [1, 0, 0], "Radau", t, rtol=1e-11, atol=1e-16).y.T
    model = fit({"t": t, "A": exact[:, 0]}, system=text, start="init").optimum.model
    model = model.changed(integrator=Integrator(IMPLICIT, tolerance=1e-8))
    assert free_run(model, model.equations.nominal, np.zeros(3))[1:] == pytest.approx(exact, 1e-6)


def test_the_sensitivities_are_right_across_a_transient_that_one_step_leaps():
    """A settles at once at 6/(1 + K), so that is all its dependence on K."""
    text = "A' = 1e6*(B - K*A)\nB' = 1e6*(K*A - B) - k*B\npar K=2, k=1e-9\ninit A=6"
    found = fit({"t": T, "A": 2 + 0.1 * NOISE[:16]}, system=text, start="init", learn="K")
    links = Linearisation(found.optimum.model, found.optimum.estimate).links
    assert links[1, 0, 2] == pytest.approx(-6 / (1 + found.closest.K) ** 2, rel=1e-5)


def test_steps_so_coarse_that_they_move_the_answer_are_halved():
    t = np.arange(400) * 0.04
    found = fit({"t": t, "x": series(t)[:, 0] + 1e-3 * NOISE}).optimum
    coarse = optimise(found.model.changed(integrator=Integrator(RK4, 0.021)), found.estimate)
    errors = [
        max(abs(one.parameters - (10, 28, 8 / 3)) / found.solution.stderr)
        for one in (accurate(coarse), coarse)
    ]
    assert errors[0] < 4 < errors[1]


@pytest.mark.parametrize(("process_noise", "correlation"), [(0, 0), (0.1, 0), (0, 0.6), (1, -0.3)])
def test_the_smoother_gives_what_dense_algebra_does(process_noise, correlation):
    """For x′ = a the model is a straight line, plus a random walk, plus noise."""
    t, y = 0.5 * np.arange(30), 2 + 0.15 * np.arange(30) + 0.5 * NOISE[:30]
    y[[4, 17]] = np.nan
    found = fit({"t": t, "x": y}, system="x' = a\npar a=1").optimum
    noise = found.model.noise._replace(correlation=correlation)
    model = found.model.changed(noise=noise, process_noise=process_noise, single_shooting=False)
    optimum = optimise(model, found.estimate)

    t, y = t[np.isfinite(y)], y[np.isfinite(y)]
    walk = process_noise * np.minimum.outer(t, t) / 0.5
    shape = toeplitz(correlation ** np.arange(28)) + walk  # rows with no value are not kept
    design = np.column_stack([np.ones(28), t])
    information = design.T @ np.linalg.solve(shape, design)
    line = np.linalg.solve(information, design.T @ np.linalg.solve(shape, y))
    residuals = y - design @ line
    variance = residuals @ np.linalg.solve(shape, residuals) / 26
    assert optimum.parameters[0] == pytest.approx(line[1], rel=1e-4)
    assert optimum.noise**2 == pytest.approx(variance, rel=1e-3)
    prior = np.diag([0, (PRIOR_WIDTH * optimum.sizes[0]) ** -2])
    covariance = np.linalg.inv(information / variance + prior)
    assert optimum.solution.stderr[0] ** 2 == pytest.approx(covariance[1, 1], rel=1e-3)
    assert optimum.nodes[:, 0] == pytest.approx(
        design @ line + walk @ np.linalg.solve(shape, residuals), abs=1e-3
    )

    # The deviance is the restricted likelihood's, but for a constant that the priors set.
    plain = solve(Linearisation(found.model.by_multiple_shooting(), found.estimate).regression())
    plain_variance = np.linalg.lstsq(design, y)[1][0] / 26
    expected = 26 * np.log(variance / plain_variance) + np.linalg.slogdet(shape)[1]
    expected += np.linalg.slogdet(information)[1] - np.linalg.slogdet(design.T @ design)[1]
    expected += 2 * np.log(optimum.sizes[0] / found.sizes[0])
    assert optimum.solution.deviance - plain.deviance == pytest.approx(expected, abs=0.02)


def test_the_log_likelihood_is_that_of_the_residuals():
    found = fit({"t": T, "c": DECAYED}, system=DECAY, noise_model="additive")
    residuals = DECAYED - found.expected[:, 0]
    expected = norm.logpdf(residuals, scale=np.sqrt(np.mean(residuals**2))).sum()
    assert found.log_likelihood == pytest.approx(expected, abs=1e-4)
    given = fit({"t": T, "c": DECAYED}, system=DECAY, errors=0.4)
    assert given.log_likelihood == pytest.approx(norm.logpdf(residuals, scale=0.4).sum(), abs=1e-4)


@pytest.mark.parametrize("guess", [-0.4, 0.01, 3.0])
def test_no_step_of_the_optimiser_makes_the_fit_worse(guess):
    found = fit({"t": T, "c": DECAYED}, system=DECAY, noise_model="additive").optimum
    model = found.model.changed(single_shooting=True)
    start = found.estimate._replace(constants=np.append(guess, found.constants[1:]))
    reached = [optimise(model, start, Effort(steps, 0.01)) for steps in range(25)]
    squares = [np.sum(Linearisation(model, one.estimate).residuals ** 2) for one in reached]
    assert (np.diff(squares) <= 1e-9).all()
    assert reached[-1].parameters == pytest.approx(found.parameters, rel=1e-3)


def test_an_interval_is_where_the_profile_t_reaches_student_s_quantile():
    t, y = T[::3], DECAYED[::3] + NOISE[20:26]
    found = fit({"t": t, "c": y}, system=DECAY, noise_model="additive")

    def squares(k):
        return np.linalg.lstsq(np.exp(-k * t)[:, None], y)[1][0]

    best = minimize_scalar(squares, bounds=(0, 2))
    limit = best.fun * (1 + student.ppf(0.975, 4) ** 2 / 4)
    ends = [brentq(lambda k: squares(k) - limit, best.x, far) for far in (0, 2)]
    assert found.interval.k == pytest.approx(ends, rel=0.02)
    assert ends[1] - best.x > 1.2 * (best.x - ends[0]), "so no quadratic likelihood would pass"


def test_the_band_is_that_of_the_delta_method():
    found = fit({"t": T, "c": DECAYED}, system=DECAY, noise_model="additive")
    path, band = fitted_curves(found)
    (c, k), covariance = curve_fit(lambda t, c, k: c * np.exp(-k * t), T, DECAYED, (10, 0.3))
    slopes = np.exp(-k * path.t) * np.array([np.ones(len(path.t)), -c * path.t])
    stderr = np.sqrt(np.sum(slopes * (covariance @ slopes), axis=0))
    assert path.values[:, 0] == pytest.approx(c * slopes[0], rel=1e-3)
    assert band[:, 0] == pytest.approx(student.ppf(0.975, 14) * stderr, rel=0.15)


def test_each_constant_has_its_reason_and_is_used():
    folder = ROOT / "lorenz_core"
    body = ast.parse((folder / "inference" / "constants.py").read_text("utf-8")).body
    code = "".join(p.read_text("utf-8") for p in folder.rglob("*.py") if p.stem != "constants")
    places = [i for i, node in enumerate(body) if isinstance(node, ast.AnnAssign)]
    assert places
    for i in places:
        assert isinstance(body[i + 1], ast.Expr), f"{body[i].target.id} has no reason"
        assert body[i].target.id in code
