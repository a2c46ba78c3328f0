"""Equations as people write them, and as nobody should."""

import math
import pickle

import numpy as np
import pytest
from helpers import installed
from hypothesis import example, given
from hypothesis import strategies as st

from benchmarks import xppaut
from layouts.sidebar.systems import typeset
from lorenz_core import Experiment, SettingsError
from lorenz_core.support.lanes import WIDTH, zeros
from lorenz_core.systems.catalogue import NAMES, from_folder, system_of
from lorenz_core.systems.compiler.program import Program
from lorenz_core.systems.integrators import EULER
from lorenz_core.systems.text.grammar import NotationError
from lorenz_core.systems.text.reader import read_system

ROSSLER = (
    "x' = -y - z\ny' = x + a*y\nz' = b + z*(x - c)\npar a=0.2, b=0.2, c=5.7\ninit x=1, y=2, z=3\n"
)


def rates(text, t=0.0):
    system = read_system(text)
    program, start = Program(system.field, 1, EULER), np.array([system.start])
    return program.rates(start, np.array(system.values), np.array([t]))[0].tolist()


SPELLINGS = {
    "d/dt": ROSSLER.replace("y' =", "dy/dt="),
    "abbreviated": ROSSLER.replace("par ", "p ").replace("init ", "i ").replace(",", " "),
    "x(0)": ROSSLER.replace("init x=1, y=2, z=3", "x(0)=1\ny(0) = 2\nz(0)=3"),
    "alone": ROSSLER.replace("par a=0.2, b=0.2, c=5.7", "a = 0.2\nb=1/5\nc = 5.7 # fixed"),
    "case": ROSSLER.replace("a*y", "A*Y").replace("par", "PAR"),
    "typeset": ROSSLER.replace("-", "−").replace("*", "·").replace("'", "′"),
    "windows": "\ufeff" + ROSSLER.replace("\n", "\r\n"),
    "continued": ROSSLER.replace("b + z", "b + \\\n   z"),
    "function": ROSSLER.replace("z*(x - c)", "f(x, z)") + "f(u, x) = x*(u - c)\n",
    "named": ROSSLER.replace("(x - c)", "gap") + "gap = x - twice/2\n!twice = 2*c\n",
    "passed over": f"\" a note\n{ROSSLER}@ total=9, xp=x\nset s {{a=1}}\nb x-x'\ndone\n???",
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_every_spelling_is_the_same_system(name):
    assert read_system(SPELLINGS[name]).parameters == ("a", "b", "c")
    assert rates(SPELLINGS[name]) == pytest.approx([-5, 1.4, 0.2 - 3 * 4.7], rel=1e-14)


@pytest.mark.parametrize(
    ("formula", "value"),
    [
        ("-x^2 + 2**-1 + x²", 0.5),
        ("1/x/2*3", 0.75),
        ("ln(x) - log(x) + log10(100) + sqrt(8*x) + abs(-x)", 8),
        ("heav(x - 2) + sign(-x) + min(x, 1) + max(x, 1) + mod(-x, 3) + flr(x + 0.5)", 6),
        ("if(x > 1 & x <= 2 | 0)then(7)else(1/0)", 7),
        ("sin(pi*t) + atan2(x, x)*4/π + x^0.5", 2 + math.sqrt(2)),
    ],
)
def test_formulas_have_their_usual_values(formula, value):
    assert rates(f"x' = {formula}\ninit x=2", 0.5) == pytest.approx([value])


@pytest.mark.sampled(1)
@pytest.mark.parametrize("lanes", [WIDTH, 1])
def test_erf_and_erfc_have_their_values_and_slopes(lanes):
    system = read_system("x' = 0\naux e = erf(x)\naux c = erfc(x)\ninit x=0.7")
    program = Program(system.field, lanes, linear=True)
    point, column = program.point(system.start, (), 0.1), zeros(1, 3, lanes)
    column[0, 0] = 1
    program.carry(point, 1, column)
    slope = (math.erf(0.7 + 1e-6) - math.erf(0.7 - 1e-6)) / 2e-6
    assert point[1:3, -1] == pytest.approx([math.erf(0.7), math.erfc(0.7)], rel=1e-15)
    assert column[0, 1:, -1] == pytest.approx([slope, -slope], rel=1e-8)


def test_a_text_s_own_erf_comes_first():
    assert rates("x' = erf(2)\nerf(u) = 3*u") == pytest.approx([6])
    assert rates("x' = erf*erfc\npar erf=2, erfc=4") == pytest.approx([8])


def test_an_index_wraps_round_only_if_nothing_else_has_that_name():
    ring = "x[1..3]' = x[j+1] + [j]\ninit x1=10, x2=20, x3=30\n"
    assert rates(ring) == pytest.approx([21, 32, 13])
    assert rates(ring + "x4 = 7") == pytest.approx([21, 32, 10])


def test_names_that_differ_only_by_case_stay_apart():
    assert rates("v' = V - v\nV' = Λ\npar λ=2\ninit v=1, V=5") == pytest.approx([4, 2])


NESTED = "".join(f"f{i + 1}(u) = f{i}(u) + f{i}(u + 1)\n" for i in range(40))
MISTAKES = {
    "x' = 2x": (1, 7, "operator is missing"),
    "x' = y\ny' = (x + 1": (2, 6, "never closed"),
    "x' = x +": (1, 9, "must follow"),
    "x' = sinn(x)": (1, 6, "Did you mean sin"),
    "x' = a(x + 1)\npar a=1": (1, 6, "to multiply"),
    "x' = min(x)": (1, 6, "takes 2 arguments"),
    "x' = a*x + b": (1, 6, "a, b have no values"),
    "x' = 1\nx' = 2": (2, 1, "declared twice"),
    "x' = u\nu = w\nw = u + x": (3, 5, "itself"),
    "x'' = -x": (1, 1, "two steps"),
    "x' = 1\ninit q=1": (2, 6, "no equation"),
    "x' = a\npar a=1/0": (2, 5, "divides by zero"),
    "x' = a\npar a=2\n@ a=0:1": (3, 3, "enclose"),
    "x' = __import__('os')": (1, 17, "cannot stand here"),
    "# nothing": (1, 1, "no equation"),
    "x' = delay(x, 1)": (1, 6, "delays"),
    "x(t+1) = x": (1, 1, "maps"),
    "x' = x\n@ meth=discrete": (2, 3, "maps"),
    "table w % 3 0 1 t": (1, 1, "tables"),
    "x' = 1\nglobal 1 x {x=0}": (2, 1, "events"),
    "wiener w": (1, 1, "noise sources"),
    "x' = int{t#x}": (1, 6, "integrals"),
    "x[1..65]' = 1": (1, 1, "limit of 64"),
    "x[1..999999]' = 1": (1, 1, "2,000 names"),
    "x' = " + "(" * 41 + "x" + ")" * 41: (1, 46, "40 deep"),
    "x' = 1\n" + "#" * 20_000: (2, 19_994, "20,000 characters"),
    "x' = f40(x)\nf0(u) = u\n" + NESTED: (None, None, "25,000 terms"),
}


@pytest.mark.parametrize("text", MISTAKES, ids=lambda text: MISTAKES[text][2])
def test_a_mistake_is_named_at_its_place(text):
    line, column, cause = MISTAKES[text]
    with pytest.raises(NotationError, match=cause) as caught:
        read_system(text)
    assert line is None or (caught.value.line, caught.value.column) == (line, column)


def test_the_stated_limits_can_be_reached():
    sums = [" + ".join(f"p{(i + k) % 30}*x{(i + k) % 40}" for k in range(24)) for i in range(40)]
    text = "".join(f"x{i}' = {total}\n" for i, total in enumerate(sums))
    text += "par " + ", ".join(f"p{i}=1" for i in range(30)) + "\ninit x[0..39]=1"
    assert len(text) > 9_000
    assert rates(text + "\n#" + "." * 1000) == pytest.approx([24] * 40)


PIECES = [
    "x",
    "y'",
    "a",
    "f(",
    ")",
    "(",
    "[",
    "]",
    "j",
    "1..3",
    "=",
    ",",
    "\n",
    " ",
    "par ",
    "init ",
]
PIECES += [
    "aux ",
    "@ ",
    "if(",
    ")then(",
    ")else(",
    "^",
    "-",
    "/",
    "*",
    "0",
    "1e308",
    "t",
    ":",
    "!",
    "\\",
    "²",
]


@given(
    st.lists(st.sampled_from(PIECES) | st.characters(), max_size=6),
    st.integers(0, len(ROSSLER)),
    st.integers(0, 9),
)
# Most drawn damage is refused, so these examples add some that leaves a system.
@example(["w' = -w^2\n"], 0, 0)
@example(["w[1..3]' = -w[j]\n"], 0, 0)
@example(["aux e = if(x)then(y)else(t)\n"], len(ROSSLER), 0)
def test_damaged_equations_give_a_system_or_a_sentence(pieces, at, removed):
    text = ROSSLER[:at] + "".join(pieces) + ROSSLER[at + removed :]
    try:
        system = read_system(text)
        formulas = sum(t[0] == "math" for t in typeset(system))
        each = 64 if "[" in text else 1  # Only an array has one formula for several variables.
        outcome = len(rates(text)) == len(system.variables) <= formulas * each
    except NotationError as error:
        outcome = 1 <= error.line <= len(text.splitlines()) + 1
    assert outcome


@pytest.mark.parametrize("name", NAMES)
def test_a_system_survives_pickling(name):
    assert pickle.loads(pickle.dumps(system_of(name))).values == system_of(name).values


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_is_read_by_its_path_and_then_travels_as_text(tmp_path, encoding):
    (path := tmp_path / "mine.ode").write_bytes(f"# Rössler\n{ROSSLER}".encode(encoding))
    assert (
        Experiment(system=path).system
        == Experiment(system=str(path)).system
        == f"# Rössler\n{ROSSLER}"
    )
    with pytest.raises(SettingsError, match="Cannot read"):
        Experiment(system=str(tmp_path / "none.ode"))


def test_a_folder_gives_its_systems_and_names_the_others(tmp_path):
    (tmp_path / "spiral.ode").write_text(ROSSLER)
    (tmp_path / "bad.ode").write_text("x' = (")
    systems, problems = from_folder(str(tmp_path))
    assert [system.title for system in systems] == ["spiral"]
    assert problems == ["bad.ode: Line 1, column 6: this ( is never closed."]


@pytest.mark.parametrize("name", ["lecar", "hhred", "wave", "doubpend", "wcstim", "lamprey"])
def test_xppaut_solves_its_examples_alike(name):
    installed("xppaut")
    if not (path := xppaut.EXAMPLES / f"{name}.ode").exists():
        pytest.skip("this machine installs packages without their examples")
    assert xppaut.disagreement(path) < 1e-5
