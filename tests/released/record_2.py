"""What release 5d8d2b5 computed for any system. This file, run there, prints the record.

A link stores only what was set. So it keeps its meaning only while the other settings resolve to
the same values, and while those give the same truth to the last bit.
"""

import json

from helpers import truth_and_observations

from lorenz_core import Experiment
from released import program_2
from released.record_1 import digest

BUILT_IN = [
    *("lorenz63", "rossler", "lorenz96", "chua", "waterwheel", "van-der-pol"),
    *("fitzhugh-nagumo", "lotka-volterra", "sir"),
]
TYPED = [
    "x' = sigma*(y - x)\ny' = x*(rho - z) - y\nz' = x*y - beta*z\n"
    "par sigma=10, rho=28, beta=8/3\ninit x=8, y=11, z=22\n",
    "f(u) = u - u^3\nx' = v\nv' = f(x) - d*v + g*if(mod(t, 6) < 3)then(1)else(-1)\n"
    "aux energy = v^2/2 + x^4/4\npar d=0.25, g=0.3, idle=0\nx(0)=1/2\n@ t0=2, d=0:1\n",
    "u[1..6]' = k*(u[j-1] - 2*u[j] + u[j+1]) + r*u[j]*(1 - u[j])\n"
    "!r = 2*gain\npar k=0.1, gain=0.5\ninit u1=0.5\n@ total=30\n",
    # Each of these means something else in XPPAUT, and must keep the meaning that it has here.
    "g(V) = v*2\nv' = (a + 1 > b) + (1 + 1 & 0) + mod(7*w, -3) - g(w)\nw' = a*v - w\n"
    "par a=8/3, b=3\ninit v=1, w=1\n",
]
WITH_LIBRARY_FUNCTIONS = [
    "x' = v\nv' = -k*sin(x) - d*tanh(v) + exp(-x^2)*cos(t)\npar k=2, d=0.1\ninit x=2\n",
    "n' = r*n*ln(k/n) - n^1.5/sqrt(1 + n)\npar r=2, k=10\ninit n=0.1\n",
]
"""Their last bits are the C library's."""

VARIATIONS = [
    {},
    {"method": "filter", "noise": 1e-3, "forcing": 1e-4, "seed": 3, "spin_up": 2},
    {"method": "gauss-newton", "scheme": "euler", "guess_offset": 0.5, "t_end": 3},
]
SPELLINGS = [
    *({"method": method} for method in ("continuous", "replacement", "translated")),
    {"true": "16,45.92,4", "observe": "zx", "mu": 1e4, "dt_obs": 0.013},
    {"method": "continuous", "guess_offset": -5, "dt": 2e-3, "copy_start": [1, 2, 3]},
    {"system": "Rössler", "c": 6, "guess_a": 0.1, "start_y": -5, "observe": "y", "learn": "a,c"},
    {"system": "sir", "beta": 0.5, "start": "S=0.9,I=0.1", "observe": "cases", "guess_factor": 2},
    {"system": "van-der-pol", "mu": 3, "true.k": 0, "copy_start": {"v": 1}, "dt": 0.002},
    {"system": "lotka-volterra", "true": [1, 0.1, 2, 0.1], "guess_offset": -1, "hold": True},
]


def varied(systems):
    return [{"system": system} | variation for system in systems for variation in VARIATIONS]


def outcome(settings):
    experiment = Experiment(**settings)
    states, observations = truth_and_observations(experiment)
    return {
        "resolved": json.loads(json.dumps(experiment.resolved())),
        "states": digest(states),
        "observations": digest(observations),
    }


if __name__ == "__main__":
    kinds = {
        "arithmetic": varied(BUILT_IN + TYPED) + SPELLINGS,
        "library": varied(WITH_LIBRARY_FUNCTIONS),
    }
    lines = [
        f'"{kind}": [\n'
        + ",\n".join(json.dumps({"settings": s, **outcome(s)}) for s in cases)
        + "\n]"
        for kind, cases in kinds.items()
    ]
    lines += [f'"{name}": {json.dumps(found)}' for name, found in program_2.main().items()]
    print("{\n" + ",\n".join(lines) + "\n}")
