"""Fuzz one target with atheris: `python tests/fuzz/run.py TARGET [libFuzzer options]`.

A target is any other module in this folder whose name does not start with `test_`. It offers:

- `seeds() -> list[bytes]`, the inputs to start from;
- `WORDS`, a list of strings or bytes that mean something in its format;
- `INSTRUMENTED`, the names of the modules or packages whose coverage guides the search;
- `check(data: bytes) -> None`, which raises if the product mishandles `data`.

The corpus grows in `.fuzz/TARGET/corpus`, and an input that fails is written beside that folder.
Give the path of such a file in place of the options to run it again.
"""

import gc
import hashlib
import importlib
import random
import re
import sys
from pathlib import Path
from types import FunctionType

import atheris

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]

DEFAULTS = [
    "-max_len=1000",  # short inputs run faster; raise it to look for slow code
    "-timeout=30",  # seconds for one input, which the counters slow several times over
    "-rss_limit_mb=4000",  # under the fuzzer, and only there, memory grows by 17 kB an input
    "-mutate_depth=2",  # more changes at once seldom leave a valid input
    "-entropic_scale_per_exec_time=1",  # prefer the quick inputs of the corpus
    "-print_final_stats=1",
]
"""Options on the command line take precedence over these."""

TOKEN = re.compile(rb"[A-Za-z_]+|[0-9]+|[\xc0-\xff][\x80-\xbf]*|.", re.DOTALL)
BYTE_SHARE = 0.25  # of the mutations are libFuzzer's own


def target_names():
    stems = [path.stem for path in sorted(HERE.glob("*.py"))]
    return [stem for stem in stems if stem != "run" and not stem.startswith("test_")]


def instrument(names):
    """Add coverage counters to the functions of modules that have been imported."""
    prefixes = tuple(f"{name}." for name in names)
    functions = [found for found in gc.get_objects() if type(found) is FunctionType]
    for function in functions:
        module = function.__globals__.get("__name__")
        if f"{module}.".startswith(prefixes):
            atheris.instrument_func(function)


class Mutator:
    """It changes whole tokens and lines, as changed bytes seldom get past a parser."""

    def __init__(self, words, seeds):
        self.words = words
        self.lines = [line for seed in seeds for line in seed.splitlines()]
        self.rng = random.Random()

    def __call__(self, data, max_size, seed):
        self.rng.seed(seed)
        tokens = TOKEN.findall(data)
        if not tokens or self.rng.random() < BYTE_SHARE:
            return atheris.Mutate(data, max_size)
        weights = {self.replace: 8, self.rename: 3, self.copy: 4, self.add_line: 4, self.repeat: 1}
        (change,) = self.rng.choices(list(weights), list(weights.values()))
        start = self.rng.randrange(len(tokens))
        stop = start + self.rng.choice([0, 1, 1, 1, 2, 4])
        change(tokens, slice(start, stop))
        return b"".join(tokens)[:max_size]

    def replace(self, tokens, place):
        tokens[place] = [self.rng.choice(self.words)]

    def rename(self, tokens, place):
        """Replace a token wherever it stands, so that what refers to it still does."""
        old = tokens[place.start]
        new = self.rng.choice([self.rng.choice(self.words), self.rng.choice(tokens)])
        tokens[:] = [new if token == old else token for token in tokens]

    def copy(self, tokens, place):
        start = self.rng.randrange(len(tokens))
        tokens[place] = tokens[start : start + self.rng.randrange(12)]

    def add_line(self, tokens, place):
        starts = [i + 1 for i, token in enumerate(tokens) if token == b"\n"]
        tokens.insert(self.rng.choice([0, *starts]), self.rng.choice(self.lines) + b"\n")

    def repeat(self, tokens, place):
        tokens[place] *= self.rng.choice([3, 39, 200, 3000, 15000])


def write_seeds(corpus, seeds):
    corpus.mkdir(parents=True, exist_ok=True)
    for seed in seeds:
        name = hashlib.sha1(seed).hexdigest()  # as libFuzzer names its own
        (corpus / name).write_bytes(seed)


def write_dictionary(path, words):
    lines = []
    for word in words:
        escaped = "".join(f"\\x{byte:02x}" for byte in word)
        lines.append(f'"{escaped}"\n')
    path.write_text("".join(lines))


def main():
    if len(sys.argv) < 2 or sys.argv[1] not in target_names():
        sys.exit(f"Name a target, and then any libFuzzer options: {', '.join(target_names())}.")
    program, name, *options = sys.argv
    sys.path.insert(0, str(ROOT))
    target = importlib.import_module(name)
    instrument(target.INSTRUMENTED)

    folder = ROOT / ".fuzz" / name
    words = [word.encode() if isinstance(word, str) else word for word in target.WORDS]
    seeds = target.seeds()
    write_seeds(folder / "corpus", seeds)
    write_dictionary(folder / "dictionary", words)

    arguments = [program, *DEFAULTS, f"-dict={folder}/dictionary", f"-artifact_prefix={folder}/"]
    names_inputs = any(not option.startswith("-") for option in options)
    if not names_inputs:
        arguments.append(str(folder / "corpus"))
    atheris.Setup([*arguments, *options], target.check, custom_mutator=Mutator(words, seeds))
    atheris.Fuzz()


if __name__ == "__main__":
    main()
