"""`python -m benchmarks [NAME ...]` prints the tables of docs/performance.md."""

import importlib
import sys

from benchmarks.report import HEADER
from lorenz_core.cli.warm import warm_up

NAMES: tuple[str, ...] = (
    "core",
    "sweep",
    "recovery",
    "remedies",
    "first_remedy",
    "accuracy",
    "systems",
    "fits",
    "ordinary",
    "fit_speed",
    "reading",
)
NAMES += ("start", "page", "network", "load", "sharing", "neighbours")

if __name__ == "__main__":
    if set(sys.argv[1:]) - set(NAMES):
        sys.exit(f"Choose from: {', '.join(NAMES)}.")
    warm_up()
    met = True
    for name in sys.argv[1:] or NAMES:
        print(f"\n## {name}\n\n{HEADER}")
        for row in importlib.import_module(f"benchmarks.{name}").rows():
            print(row, flush=True)
            met &= row.met
    sys.exit(not met)
