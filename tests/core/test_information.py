import numpy as np
import pytest
from helpers import truth_and_observations

from lorenz_core import Experiment
from lorenz_core.twin.simulation.batch import Batch
from lorenz_core.twin.simulation.information import best_stderr


@pytest.mark.parametrize(
    "changes",
    [{}, {"observe": "xy"}, {"method": "filter", "observe": "z"}, {"rho": 15, "t_end": 75}],
)
def test_the_fisher_information_agrees_with_finite_differences(changes):
    e = Experiment(method="continuous", dt_obs=0.05, t_end=3, spin_up=0, start=(8, 10, 22)).replace(
        **changes
    )
    columns = []
    for name in (*e.learn, "start_x", "start_y", "start_z"):
        up, down = (e.replace(**{name: getattr(e, name) + h}) for h in (1e-5, -1e-5))
        columns.append((truth_and_observations(up)[1] - truth_and_observations(down)[1]) / 2e-5)
    jacobian = np.array(columns).reshape(len(columns), -1).T
    expected = 0.1 * np.sqrt(np.diag(np.linalg.inv(jacobian.T @ jacobian)))[: len(e.learn)]
    found = best_stderr(Batch([e.replace(noise=0.1)]))[: len(e.learn), 0]
    assert found == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    ("rho", "reached"), [(15, (7e-3, None, None)), (22, (1e-4, 5e-3, None)), (28, (2e-6,) * 3)]
)
def test_the_approach_to_rest_carries_information_and_rest_carries_none(rho, reached):
    """`reached` is one digit of what a Kalman filter attains, so the bound is at or under it."""
    for spin_up, size in zip((5, 50, 200), reached, strict=True):
        e = Experiment(method="continuous", rho=rho, spin_up=spin_up, t_end=75, dt_obs=0.05)
        found = best_stderr(Batch([e.replace(noise=1e-3)]))[0, 0]
        assert size / 10 < found < 1.25 * size if size else found > e.sigma
