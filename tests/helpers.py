import base64
import json
import time

import numpy as np

from lorenz_core.batch import Batch
from lorenz_core.cli import main
from lorenz_core.truth import simulate_truth


def truth_and_observations(experiment):
    """The true state and what is observed of it, at each observation."""
    states, values = [], []
    for stretch in simulate_truth(Batch([experiment]), sampled=True):
        states.append(stretch.samples[:, 0, :, 0].copy())
        values.append(stretch.observations.values[:, :, 0].copy())
    return np.concatenate(states), np.concatenate(values)


def lorenz(_, state, sigma=10, rho=28, beta=8 / 3):
    x, y, z = state
    return [sigma * (y - x), x * (rho - z) - y, x * y - beta * z]


def strict_json(text):
    def refuse(constant):
        raise AssertionError(f"{constant} is not JSON")

    return json.loads(text, parse_constant=refuse)


def command_json(capsys, *words):
    assert main([*map(str, words), "--json"]) == 0
    return strict_json(capsys.readouterr().out)


def command_error(capsys, *words):
    assert main(list(map(str, words))) == 2
    out, err = capsys.readouterr()
    assert not out
    assert err.count("\n") == 1
    return err


def eventually(condition, seconds=30):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.05)
    return value


def decoded(array):
    return np.frombuffer(base64.b64decode(array["bdata"]), array["dtype"])
