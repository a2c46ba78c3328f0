import pytest

from callbacks.config import Config
from callbacks.exports import EXPORT
from callbacks.jobs.stores.job_store import JobStore
from callbacks.sweeps import SWEEP
from layouts.failure_map.result import map_result
from lorenz_core import Experiment, sweep
from lorenz_core.sweeps import sweep as sweeps

GIVEN = {"method": "continuous", "t_end": 8}
REQUEST = {"experiment": GIVEN, "map": {"x_high": 40, "y_high": 20, "nx": 5, "ny": 4}}


class Context:
    def __init__(self, store):
        self.store = store

    def __call__(self, fraction, partial=None):
        pass

    def request_helpers(self, *_):
        return False


@pytest.fixture
def ask(tmp_path):
    config = Config(cache_dir=str(tmp_path))
    context = Context(JobStore.open(config))
    return lambda task, request: task.compute(context, task.plan(request, config).arguments)


@pytest.fixture
def methods_run(monkeypatch):
    run, outcomes = set(), sweeps.outcomes

    def recorded(experiments, *arguments):
        run.update(e.method for e in experiments)
        return outcomes(experiments, *arguments)

    monkeypatch.setattr(sweeps, "outcomes", recorded)
    return run


@pytest.mark.parametrize("first", [None, "motion"])
def test_a_layer_a_table_or_another_method_does_not_run_the_sweep_again(ask, methods_run, first):
    expected = sweep(Experiment(**GIVEN), "rho=0:40", "sigma=0:20", grid=(5, 4), layers=["regime"])
    methods_run.clear()
    ask(SWEEP, REQUEST | {"layer": first})
    assert methods_run == {"continuous"}
    methods_run.clear()

    layered = REQUEST | {"layer": "regime"}
    assert ask(SWEEP, layered) == map_result(expected, ["regime"])
    assert ask(EXPORT, layered | {"what": "map-table"})["text"] == expected.to_csv()
    ask(SWEEP, REQUEST | {"map": REQUEST["map"] | {"beside": "least-squares"}})
    assert methods_run == {"least-squares"}
