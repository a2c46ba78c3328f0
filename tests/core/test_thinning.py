import numpy as np
import pytest
from helpers import truth_and_observations

from lorenz_core import Experiment, SettingsError, run, zoom
from lorenz_core.support.thinning import BUCKETS, Envelope, Sample
from lorenz_core.twin.simulation import recording


def thinned(t, values):
    envelope = Envelope(t[0], t[-1], 1)
    for rows in np.array_split(np.arange(len(t)), 7):
        envelope.add(t[rows], values[rows, None])
    return envelope.series()


def test_a_spike_of_one_sample_survives():
    t, values = np.linspace(0, 1, 1_000_000), np.zeros(1_000_000)
    values[[123_457, 765_431]] = 9, -4
    series = thinned(t, values)
    assert len(series.t) <= 2 * BUCKETS
    assert (series.values.min(), series.values.max()) == (-4, 9)
    assert series.t[series.values.argmax()] == pytest.approx(t[123_457], abs=1 / BUCKETS)


def test_a_fast_oscillation_becomes_a_band_not_a_slow_wave():
    t = np.linspace(0, 1, 1_000_000)
    wave = np.sin(2 * np.pi * (2 * BUCKETS + 3) * t)
    values = thinned(t, wave).values
    assert abs(values).min() > 0.99
    # A band has both of its edges in every bucket.
    assert ((values > 0).sum(), (values < 0).sum()) == (BUCKETS, BUCKETS)


def test_picked_observations_do_not_lock_on_to_a_period():
    sample, t = Sample(8000, 400, 1), np.arange(8000.0)
    sample.add(t, np.sin(2 * np.pi * t / 20 + 1)[:, None])
    assert sample.series().values.std() == pytest.approx(0.5**0.5, abs=0.05)


def test_zooming_in_reaches_every_step():
    e = Experiment(t_end=10, noise=1e-3, forcing=1e-3)
    trace = zoom(e, 7.0, 7.1)
    states, _ = truth_and_observations(e.replace(dt_obs=e.dt))
    assert np.array_equal(trace.curves.values[:, :3], states[70_000:71_001])
    assert trace.observations.t == pytest.approx([7.0, 7.05, 7.1])
    assert len(trace.log) == 1
    assert np.array_equal(trace.log, run(e).trace.log[2:3])


def test_a_zoom_outside_the_run_is_refused():
    with pytest.raises(SettingsError, match="not within the run"):
        zoom(Experiment(), 200, 300)


def test_the_log_of_updates_is_bounded_and_keeps_the_last(monkeypatch):
    monkeypatch.setattr(recording, "MOST_UPDATES", 100)
    result = run(Experiment(dt_param=0.05, mu_param=1))
    assert 50 <= len(result.updates) <= 101
    assert result.updates[-1][:4] == (150, *result.estimate)
