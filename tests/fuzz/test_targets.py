"""Each fuzzing target holds on its own seeds. This needs no fuzzer."""

import importlib
import sys
from pathlib import Path

import pytest

STEMS = [path.stem for path in sorted(Path(__file__).parent.glob("*.py"))]
TARGETS = [stem for stem in STEMS if stem != "run" and not stem.startswith("test_")]


@pytest.mark.parametrize("name", TARGETS)
def test_a_target_holds_on_its_seeds(name):
    target = importlib.import_module(name)
    assert target.WORDS
    assert target.INSTRUMENTED
    assert set(target.INSTRUMENTED) <= sys.modules.keys()
    seeds = target.seeds()
    assert seeds
    for seed in seeds:
        target.check(seed)
