"""What release 4151cee computed. This file, run there, prints the record.

Chaos turns a change in the last bit of one step into another result, so a stored link keeps
its meaning only while these stay as they are.
"""

import hashlib
import json

import numpy as np
from helpers import truth_and_observations

from lorenz_core import Experiment, run, sweep

DISTURBANCES = [
    {},
    {"noise": 1e-3},
    {"forcing": 1e-4, "seed": 3},
    {"noise": 1e-5, "forcing": 1e-5, "seed": 7},
]
SET_UPS = [
    {"method": "sparse"},
    {"method": "sparse", "observe": "xz", "true": [16, 45.92, 4], "spin_up": 3, "t_end": 40},
    {"method": "sparse", "as_published": True},
    {"method": "continuous"},
    {"method": "continuous", "observe": "xy", "mu": 1e4, "relax": 5, "dt_obs": 0.003},
    {"method": "replacement"},
    {"method": "replacement", "dt_obs": 0.01, "rho": 60},
    {"method": "translated", "rho": 15, "spin_up": 20},
]
EXACT = [set_up | disturbance for set_up in SET_UPS for disturbance in DISTURBANCES]
FILTERED = [
    {"method": "filter", "t_end": 50} | settings
    for settings in (
        {},
        {"observe": "z"},
        {"observe": "x", "noise": 1},
        {"observe": "y", "noise": 0.1, "true": [16, 45.92, 4], "seed": 5},
        {"noise": 1e-3, "forcing": 1e-2},
        {"noise": 0.1, "dt": 1e-3, "t_end": 20},
    )
]


def digest(values):
    return hashlib.sha256(np.ascontiguousarray(values, "<f8").tobytes()).hexdigest()[:16]


def truth(settings):
    states, observations = truth_and_observations(Experiment(**settings))
    return {"states": digest(states), "observations": digest(observations)}


def estimates(settings):
    result = run(Experiment(**settings))
    steps = digest([update[:4] for update in result.updates])
    return {"estimate": list(result.estimate), "updates": steps}


def filtered(settings):
    result = run(Experiment(**settings))
    return {"estimate": list(result.estimate), "stderr": list(result.stderr), "noise": result.noise}


def cells(method):
    """In lanes, and at random points."""
    found = sweep(
        Experiment(method=method, t_end=20), "rho=10:60", "noise=1e-9:1e-3:log", samples=20
    )
    return digest([(x, y, *outcome.estimate) for x, y, outcome in found])


if __name__ == "__main__":
    record = {
        "exact": [{"settings": s, "truth": truth(s), **estimates(s)} for s in EXACT],
        "filter": [{"settings": s, "truth": truth(s), **filtered(s)} for s in FILTERED],
        "sweeps": {method: cells(method) for method in sorted({s["method"] for s in SET_UPS})},
    }
    print(json.dumps(record, indent=1))
