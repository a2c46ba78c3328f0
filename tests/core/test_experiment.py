"""One `Experiment` serves every system, by that system's own names."""

import json
import pickle
import warnings

import pytest
from helpers import command_json
from hypothesis import given
from hypothesis import strategies as st

from layouts.shared.wording import on_screen_all
from lorenz_core import Experiment, SettingsError, fit, sweep
from lorenz_core.cli import main
from lorenz_core.methods import METHODS
from lorenz_core.systems.catalogue import NAMES

BORROWED = (
    "y' = -mu1*y + relax*sigma\npar mu1=0.5, relax=2, sigma=3, noise=4\naux o=noise*y\ny(0)=1\n"
)
"""Its parameters have the names of settings."""
FRACTION = "x' = -k*x\npar k=8/3\ninit x=1\n"


@pytest.mark.parametrize(
    ("system", "name"),
    [
        *(("lorenz63", name) for name in ("beta", "guess_rho", "start_x", "true.rho", "mu2")),
        *(("sir", name) for name in ("beta", "guess_beta", "start_S", "copy.I", "true.gamma")),
        ("van-der-pol", "mu"),
        ("rossler", "copy_x"),
        *((BORROWED, name) for name in ("mu1", "relax", "sigma", "noise", "true.noise", "gain")),
    ],
)
def test_a_setting_reads_back_under_the_name_by_which_it_was_given(system, name):
    assert getattr(Experiment(system=system, **{name: 0.625}), name) == 0.625


def test_a_system_has_no_other_system_s_names():
    e = Experiment(system="rossler", c=6)
    assert type(e) is Experiment
    assert not {"sigma", "rho", "guess_beta", "mu1"} & set(e.model_dump())
    assert not hasattr(e, "sigma")
    assert "true={'a': 0.2, 'b': 0.2, 'c': 6.0}" in repr(e)
    assert "sigma" not in repr(e) + str(e)


@pytest.mark.parametrize("system", ["lorenz63", "sir"])
def test_the_values_go_by_name_and_stay_sequences(system):
    e = Experiment(system=system, true={"beta": 0.5}, guess="beta=0.25")
    assert (e.true.beta, e.guess["beta"]) == (0.5, 0.25)
    assert e.true == tuple(e.true) == e.replace(true=list(e.true)).true
    assert e.start._fields == e.copy_start._fields == e.equations.variables


def copies_of(e):
    yield Experiment(**e.model_dump())
    yield Experiment(**json.loads(e.model_dump_json()))
    yield Experiment(**e.given())
    yield eval(repr(e))
    yield pickle.loads(pickle.dumps(e))


@given(
    system=st.sampled_from([*NAMES, BORROWED]),
    method=st.sampled_from(list(METHODS)),
    offset=st.floats(-9, 9),
    learns_one=st.booleans(),
)
def test_an_experiment_is_rebuilt_from_each_of_its_forms(system, method, offset, learns_one):
    e = Experiment(system=system)
    if METHODS[method].applies_to(e.equations):
        e = e.replace(method=method)
    if learns_one:  # the guesses that are not used may then fall out of range
        e = e.replace(learn=e.learn[0], guess_offset=offset)
    for copy in copies_of(e):
        assert (copy, hash(copy)) == (e, hash(e))
    assert e != e.replace(seed=1)


def test_a_refusal_has_a_code_and_the_page_its_own_words():
    with pytest.raises(SettingsError) as caught:
        Experiment(rho=-1, dt_obs="`t_end` {x}", nosie=1)
    error = pickle.loads(pickle.dumps(caught.value))
    assert error.codes == {"rho": "too_small", "dt_obs": "not_a_number", "nosie": "unknown_name"}
    assert on_screen_all(error.problems) == {
        "rho": "True ρ must be positive, not -1.",
        "dt_obs": "Cadence must be a number such as 2.5, 1e-3 or 8/3, not “`t_end` {x}”.",
        "nosie": "There is no setting “nosie”. Did you mean noise?",
    }


def test_equations_that_xppaut_reads_otherwise_warn_their_caller_once():
    with pytest.warns(UserWarning, match="Line 2.*8 in XPPAUT") as caught:
        e = Experiment(system=FRACTION)
    assert [warning.filename for warning in caught] == [__file__]
    assert e.k == 8 / 3
    with warnings.catch_warnings(action="error"):
        sweep(e.replace(method="gauss-newton"), "k=1:2", "noise=0:1e-3", grid=(2, 2))
        Experiment(system="chua")
    with pytest.warns(UserWarning, match="XPPAUT"):
        Experiment().replace(system=FRACTION)
    with pytest.warns(UserWarning, match="XPPAUT"):
        fit({"t": range(20), "x": [0.1**n for n in range(20)]}, system=FRACTION)


def test_the_command_notes_such_equations_on_standard_error(capsys):
    assert main(["run", "--system", FRACTION]) == 0
    assert capsys.readouterr().err.startswith("note: Line 2, column 5: k is 2.66667 here, but 8")
    assert command_json(capsys, "run", "--system", FRACTION)["experiment"]["true.k"] == 8 / 3


def test_what_an_experiment_has_worked_out_stays_out_of_its_copies():
    e = Experiment()
    assert (e.true.rho, e.regime.stable) == (28, False)
    changed = e.model_copy(update={"rho": 10.0})
    assert (changed.true.rho, changed.regime.stable) == (10, True)
    assert pickle.loads(pickle.dumps(e)) == Experiment() == e
