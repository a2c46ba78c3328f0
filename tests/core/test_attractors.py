import pytest

from lorenz_core import Experiment
from lorenz_core.sweeps.cells import attractors


def test_the_lyapunov_exponent_of_the_classical_attractor_from_any_start():
    all_found = attractors([Experiment(start_x=x) for x in range(16)])
    assert len(all_found) == 16
    for found in all_found:
        assert (found.kind, found.lyapunov) == ("chaotic", pytest.approx(0.906, abs=0.02))


@pytest.mark.parametrize(("rho", "period"), [(99.65, 6), (100.5, 3), (160, 4), (350, 2)])
def test_known_periodic_windows(rho, period):
    assert attractors([Experiment(rho=rho)]) == [("periodic", period, pytest.approx(0, abs=0.02))]


def test_rest_and_chaos_beside_stable_fixed_points():
    origin, rest, chaos = attractors([Experiment(rho=rho) for rho in (0.5, 10, 24.5)])
    assert origin == ("origin", None, pytest.approx((-11 + 101**0.5) / 2))
    assert rest == ("fixed point", None, pytest.approx(-0.5955, abs=1e-4))
    assert chaos.kind == "chaotic"
