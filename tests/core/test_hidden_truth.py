import json

from layouts.lessons.mystery import mystery_result
from lorenz_core import Status, run
from lorenz_core.paper.diagnostics import diagnose
from lorenz_core.teaching.mystery import FIRST_GUESS, hidden_truth, mystery


def test_the_algorithm_solves_every_mystery():
    assert {run(mystery(case, FIRST_GUESS, True)).status for case in range(100)} == {
        Status.RECOVERED
    }


def test_a_mystery_s_result_holds_the_truth_only_once_it_is_revealed():
    found, rho = diagnose(mystery(7, FIRST_GUESS, False), 0, 12), f"{hidden_truth(7)[1]:g}"
    assert rho not in json.dumps(mystery_result(found, "tune") | {"figure": None})
    learned = mystery_result(diagnose(mystery(7, FIRST_GUESS, True), 0, 12), "learn")
    assert rho not in json.dumps(learned | {"figure": None})
    assert [panel["name"] for panel in learned["figure"]["panels"]] == ["errors"]
    assert f"ρ = {rho}" in mystery_result(found, "reveal")["message"]
