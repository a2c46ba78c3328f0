import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from lorenz_core import Experiment, SettingsError
from lorenz_core.support.settings import parse_number
from lorenz_core.support.words import show_exactly
from lorenz_core.twin.description import settings_files


def test_defaults_follow_the_method_and_each_other():
    assert Experiment().guess == (8, 0.8 * 28, 0.8 * (8 / 3))
    assert Experiment(dt=1e-3, dt_obs=0.01).mu == (1800, 1800, 1800)
    assert Experiment().replace(dt_obs=0.01).mu_param == pytest.approx(90)
    assert Experiment(mu_param=18).replace(dt_obs=0.01).mu_param == 18
    assert Experiment(method="continuous", sigma=16).guess == (26, 28, 8 / 3)
    assert Experiment(guess_offset=1).guess_sigma == 11
    assert Experiment(observe="zx").learn == ("sigma", "beta")


def test_fractions_are_exact():
    assert Experiment(true="10,28,8/3").beta == 8 / 3
    assert show_exactly(8 / 3) == "8/3"


def test_the_limit_on_steps_admits_5e7():
    assert Experiment(t_end=5000).steps == 5e7


@pytest.mark.parametrize(
    ("settings", "culprit", "words"),
    [
        ({"rho": ""}, "rho", "empty"),
        ({"rho": None}, "rho", "empty"),
        ({"rho": "abc"}, "rho", "must be a number"),
        ({"rho": True}, "rho", "must be a number"),
        ({"rho": "nan"}, "rho", "finite"),
        ({"rho": float("inf")}, "rho", "finite"),
        ({"rho": 10**400}, "rho", "too large"),
        ({"rho": "1/0"}, "rho", "divides by zero"),
        ({"sigma": 0}, "sigma", "positive"),
        ({"noise": -1}, "noise", "negative"),
        ({"seed": 1.5}, "seed", "whole"),
        ({"dt_obs": 5e-5}, "dt_obs", "(5e-5) is shorter than the step dt (0.0001)"),
        ({"t_end": 1e6}, "t_end", "limit is 1e8"),
        ({"spin_up": 1e6}, "t_end", "limit is 1e8"),
        ({"t_end": 0.01}, "t_end", "shorter than the cadence"),
        ({"nosie": 1}, "nosie", "Did you mean noise"),
        ({"method": "magic"}, "method", "Choose from"),
        ({"observe": ""}, "observe", "at least one"),
        ({"observe": "xq"}, "observe", "“q”"),
        ({"observe": "x", "learn": "rho"}, "learn", "unless y is observed"),
        ({"method": "replacement", "observe": "y"}, "observe", "x alone"),
        ({"method": "continuous", "as_published": True}, "as_published", "applies to sparse"),
        ({"true": "1,2"}, "true", "3 numbers"),
        ({"guess_offset": -20}, "guess_offset", "positive"),
    ],
)
def test_bad_settings_name_their_cause(settings, culprit, words):
    with pytest.raises(SettingsError) as caught:
        Experiment(**settings)
    assert list(caught.value.problems) == [culprit]
    assert words in str(caught.value)


ANYTHING = st.recursive(
    st.none() | st.booleans() | st.floats() | st.integers() | st.text(max_size=8),
    lambda inner: st.lists(inner, max_size=4) | st.dictionaries(st.text(max_size=3), inner),
    max_leaves=5,
)


@given(
    st.dictionaries(st.sampled_from([*Experiment.model_fields, "mu", "self"]), ANYTHING, max_size=3)
)
# Nearly all drawn settings are refused, so these examples are what reaches the round trip.
@example({"rho": "63/2", "mu": 1e4, "observe": "zx"})
@example({"method": "continuous", "relax": 0.5, "guess_offset": 3})
@example({"method": "filter", "noise": 0.1, "seed": 7})
@example({"as_published": True, "forcing": 1e-3, "start_x": -1.5})
@example({"system": "rossler", "learn": "a,c", "true": {"c": 4.5}})
def test_any_json_is_accepted_whole_or_refused_in_words(settings):
    try:
        experiment = Experiment(**settings)
    except SettingsError as error:
        assert error.problems  # noqa: PT017
        assert all(text.endswith((".", "?")) for text in error.problems.values())  # noqa: PT017
    else:
        assert Experiment(**experiment.resolved()).resolved() == experiment.resolved()
        assert (
            Experiment(**settings_files.load(settings_files.dump(experiment))["experiment"])
            == experiment
        )


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_shown_numbers_read_back_exactly(value):
    assert parse_number(show_exactly(value), "value") == value


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"rho": 15,\n}', "no comma before a closing }"),
        ('{"true": [1, 2, 3, ]}', "no comma before a closing ]"),
        ('{"rho": 15 // stable\n}', "no comments. See line 1, column 12"),
        ('# mine\n{"rho": 15}', "no comments"),
        ("{'rho': 15}", "straight double quotes"),
        ('{"beta": 8/3}', "a fraction needs quotes"),
        ('{"rho": 15 "beta": 2}', "a comma is missing"),
        ('{"rho": 15,', "ends too soon"),
    ],
)
def test_a_slip_in_a_hand_edited_file_is_named(text, cause):
    with pytest.raises(SettingsError) as refusal:
        settings_files.load(text)
    assert cause in str(refusal.value)


def test_a_whole_format_version_may_have_a_point():
    assert settings_files.load('{"format": 1.0, "rho": 15}') == {"experiment": {"rho": 15}}
