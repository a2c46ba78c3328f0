import json

import pytest

from layouts.lessons.mystery import mystery_result
from lorenz_core import Status, run
from lorenz_core.paper.diagnostics import diagnose
from lorenz_core.teaching.mystery import FIRST_GUESS, hidden_truth, mystery


def words(result):
    """All of it but the numbers that are drawn."""
    return json.dumps(result | {"figure": None, "attractors": None})


def test_the_algorithm_solves_every_mystery():
    assert {run(mystery(case, FIRST_GUESS, True)).status for case in range(100)} == {
        Status.RECOVERED
    }


def test_a_mystery_s_result_holds_the_truth_only_once_it_is_revealed():
    found, rho = diagnose(mystery(7, FIRST_GUESS, False), 0, 12), f"{hidden_truth(7)[1]:g}"
    assert rho not in words(mystery_result(found, "tune"))
    learned = mystery_result(diagnose(mystery(7, FIRST_GUESS, True), 0, 12), "learn")
    assert rho not in words(learned)
    assert [panel["name"] for panel in learned["figure"]["panels"]] == ["errors"]
    assert f"ρ = {rho}" in mystery_result(found, "reveal")["message"]
    assert f"ρ = {rho}" in mystery_result(found, "reveal")["settings"]


def attractors_for(guess):
    return mystery_result(diagnose(mystery(7, guess, False), 0, 12), "tune")["attractors"]


def test_the_two_attractors_share_their_axes_and_match_at_the_truth():
    wrong = attractors_for(FIRST_GUESS)
    assert wrong["guess"]["x"] == wrong["observed"]["x"]
    assert wrong["guess"]["panels"] == wrong["observed"]["panels"]
    assert wrong["arrays"]["made_z"] != wrong["arrays"]["z"]
    right = attractors_for(hidden_truth(7))["arrays"]
    assert right["made_z"] == right["z"] == wrong["arrays"]["z"]


def test_a_guess_that_comes_to_rest_is_drawn_at_its_fixed_point():
    point = attractors_for((4, 21, 5))["guess"]["data"][-1]
    assert point["name"] == "your guess, at rest"
    assert (abs(point["x"][0]), point["y"][0]) == pytest.approx((10, 20), abs=1e-3)
