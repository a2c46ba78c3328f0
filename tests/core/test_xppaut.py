"""Warnings on texts that XPPAUT reads otherwise, and saved files, both against the real program."""

import random
import time

import numpy as np
import pytest
from helpers import installed
from hypothesis import given
from hypothesis import strategies as st

from benchmarks import xppaut
from lorenz_core import SettingsError
from lorenz_core.systems.catalogue import NAMES, resolve, system_of
from lorenz_core.systems.compiler.program import Program
from lorenz_core.systems.text.grammar import NotationError
from lorenz_core.systems.text.reader import read_system
from lorenz_core.systems.text.xppaut.differences import xppaut_differences, xppaut_warnings
from lorenz_core.systems.text.xppaut.saving import for_xppaut

DT, STEPS = 1 / 64, 8
PRINTED = 1e-6  # XPPAUT prints 7 digits


def formula(right):
    return f"x' = {right}\npar a=2, b=3\ninit x=0.5\n"


def gap(text, theirs):
    installed("xppaut")
    return xppaut.apart(read_system(text), theirs, DT, STEPS).max()


def meaning(text):
    """All that a text means here, with the bits of some steps."""
    system = read_system(text)
    program = Program(system.field)
    path = program.path(program.point(system.start, system.values, 1e-4), STEPS, 1)
    names = system.variables, system.parameters, system.outputs
    return names, system.values, system.bounds, system.start, system.hints, path.tobytes()


def assert_saved_faithfully(text):
    saved = for_xppaut(text)
    assert saved.problems == ()
    assert xppaut_differences(saved.text) == []
    assert meaning(saved.text) == meaning(text)
    assert gap(text, saved.text) < PRINTED


DIFFERENT = [
    ("grouping", 1, 6, formula("a+1>b")),
    ("mod", 1, 6, formula("mod(7, -b)")),
    ("argument", 2, 8, "v' = f(1)\nf(V) = v*2\ninit v=5"),
    ("value", 2, 5, "x' = a\npar a=8/3"),
    ("start", 2, 1, "x' = 1\nx(0) = -2"),
    ("index", 1, 12, "x[1..3]' = x[2*j]\ninit x1=1, x2=2, x3=3"),
    ("order", 2, 1, "x' = u\nu = 2*w\nw = x + 1"),
    ("constant", 2, 1, "x' = u\n!u = 2*x\ninit x=1"),
    ("option", 2, 3, "x' = t\n@ t0 = 3"),
    ("line", 2, 3, "x' = 1\n# \\alpha\ninit x=2"),
    ("grouping", 1, 8, formula("b<a*2")),
    ("grouping", 1, 6, formula("-a<b")),
    ("grouping", 1, 6, formula("1+1&0")),
    ("grouping", 1, 8, formula("0|1+1")),
    ("grouping", 1, 8, formula("b<a^2")),
    ("grouping", 1, 8, formula("0&not(0)")),
    ("grouping", 1, 6, formula("not(a)<b")),
    ("mod", 2, 10, "x' = f(7, x - 3)\nf(u,w) = mod(u, w)"),
    ("argument", 2, 10, "x' = f(1, 2)\nf(u,U) = U"),
    ("value", 2, 5, "x' = a\npar a=pi"),
    ("value", 2, 5, "x' = a\npar a=−2"),
    ("value", 2, 8, "x' = n\nnumber n=2*a\npar a=3"),
    ("value", 2, 5, "x[1..2]' = a[j]\npar a[1..2]=1/4"),
    ("start", 2, 1, "x' = 1\nx(0)=1/2"),
    ("start", 2, 1, "x' = 1\nx(0)=a\npar a=2"),
    ("start", 2, 1, "x' = 1\nx(0)=2 # metres"),
    ("start", 2, 6, "x' = 1\ninit x=1/2"),
    ("start", 2, 12, "x[1..3]' = 1\ninit x1=5, x[1..3]=2"),
    ("start", 3, 6, "x[1..3]' = 1\nx[1..3](0)=[j]/2\ninit x1=9"),
    ("index", 1, 12, "x[1..3]' = [j/2]"),
    ("index", 1, 12, "x[1..3]' = [j-2]^2"),
    ("index", 1, 12, "x[1..3]' = x[j−1]\ninit x1=1, x2=2"),
    ("order", 2, 1, "x' = u\nu = f(1)\nf(v) = v*w\nw = x + 1"),
    ("order", 2, 1, "x' = u1\nu[1..2] = u[j+1] + 1\nu3 = x"),
    ("order", 2, 1, "x' = p\n!p = q\n!q = r\n!r = s\n!s = a\npar a=2"),
    ("constant", 2, 1, "x' = u\n!u = 2*c\nc = 3"),
    ("option", 2, 3, "x' = t\n@ t0=1/2"),
    ("line", 2, 1, "x' = 1\na e = 3"),
    ("line", 2, 1, "x' = 1\ny′ = 2"),
    ("line", 1, 8, "# note \\\ny' = 2\nx' = 1"),
]


@pytest.mark.sampled(10)
@pytest.mark.parametrize(("code", "line", "column", "text"), DIFFERENT)
def test_a_difference_is_real_is_found_and_is_mended_on_saving(code, line, column, text):
    (found,) = xppaut_differences(text)
    assert (found.code, found.line, found.column) == (code, line, column)
    assert str(found).startswith(f"Line {line}, column {column}: ")
    assert gap(text, text) > 100 * PRINTED
    assert_saved_faithfully(text)


ALIKE = [
    formula("((a+1)>b) + (x>0&x<2) + (x^2>1|a<b) - a*(-b) + (-x^2) + not(x)*b + (a!=b)"),
    formula("mod(t, 6) + mod(-x, b) + mod(x, 2 + sin(t)) + mod(x, 1 + x^2) + heav(0) + log(a)"),
    formula("erf(x) - erfc(a*x)"),
    "v' = f(v) + g(1)\nf(V) = V*2\ng(w) = W + v\ninit v=1",
    "x' = a*b*p\na = 8/3\npar b=4/1\n!p = 2*q\n!q = b\nx(0) = 2",
    "x[1..3]' = x[j]*[j] + y[j - 1]\ny[0..2]' = 1\nx[1..3](0)=[j]/2\n",
    "θ' = σ*t\npar σ=2\n@ σ=0:5, t0=3\n",
]


@pytest.mark.sampled(2)
@pytest.mark.parametrize("text", ALIKE)
def test_text_that_means_the_same_draws_no_warning(text):
    assert xppaut_differences(text) == []
    assert gap(text, text) < PRINTED


LONG_SUM = " + ".join(f"{k}.5*sin(x + {k})" for k in range(90))
REFUSED = [
    "x′ = a·x² − π*-x^-1 + +b && 2 != a # rate\npar a = 2, b = 3 # both\ninit x = 1;",
    "x' = f(x, 2) + erf(x) + long_quantity\nf(u, w) = u*w\nerf(u) = 3*u\nlong_quantity = x + 1",
    "dx / dt = A*a + Λ + sin\nnumber A=1/3, sin=2\na = 2, λ=4",
    "x' = \\\n 1\nunused(u) = u*nothing\n\" see [j]\n",
    "x[1..4]' = x[5-j] + x[ j ] + q[j]\nq[1..4] = [j/2]\ninit x[1..4]=[j]/3",
    "x[1..2]' = a[j]*b\npar a[1..2]=2, b=1",
    f"#\nx' = {LONG_SUM} + u + f(x)\nu = {LONG_SUM}\nf(x) = {LONG_SUM}",
]


@pytest.mark.sampled(2)
@pytest.mark.parametrize("text", REFUSED, ids=range(len(REFUSED)))
def test_text_that_xppaut_refuses_is_mended_on_saving(text):
    assert_saved_faithfully(text)


@pytest.mark.parametrize("option", ["transmit=2:5", "meth=dormand"])
def test_an_option_that_xppaut_mistakes_is_hidden_from_it(option):
    text = f"x' = transmit\npar transmit=3\n@ xp=x, {option}\n"
    assert [found.code for found in xppaut_differences(text)] == ["option"]
    saved = for_xppaut(text).text
    assert [line for line in saved.splitlines() if line[0] == "@"] == ["@ xp=x", "@ bound=1e30"]
    assert read_system(saved).bounds == read_system(text).bounds


@pytest.mark.sampled(4)
@pytest.mark.parametrize("name", NAMES)
def test_a_built_in_system_draws_no_warning_and_is_saved_faithfully(name):
    assert xppaut_differences(system_of(name).text) == []
    assert_saved_faithfully(system_of(name).text)


def test_saving_keeps_comments_and_layout():
    text = "# Mine\n\n  x'  =  a*( y-x )   # pulled\ny' = x+1>y\npar a=8/3,b=1\n@ bound=9\nd\nBye\n"
    assert for_xppaut(text).text == (
        "# Mine\n\n# pulled\n  x'  =  a*( y-x )\ny' = (x+1)>y\npar a=2.6666666666666665, b=1\n"
        "# Written out for XPPAUT from a = 8/3\n@ bound=9\nd\nBye\n"
    )
    assert read_system(for_xppaut("x' = -x # decay").text).title == "Your equations"


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("susceptible' = -susceptible", "rename susceptible"),
        ("v' = V\nV' = -v", "rename v, V"),
        ("T' = -T", "rename T"),
        ("x[1..2]' = f(1) + f(2)\nf(i) = x[i]", "index from a function's argument"),
        ("x' = 1\nnumber n[1..300]=1", "room for 290"),
    ],
)
def test_what_cannot_be_carried_over_is_said_and_keeps_its_meaning_here(text, problem):
    saved = for_xppaut(text)
    (sentence,) = saved.problems
    assert problem in sentence
    assert meaning(saved.text) == meaning(text)


@pytest.mark.parametrize("text", ["x' = (\r\n", "x' = 1\n" + "# a" * 6660], ids=["mistake", "full"])
def test_a_text_that_cannot_be_rewritten_is_saved_as_typed(text):
    saved = for_xppaut(text)
    assert saved.text == text
    assert "saved as typed" in saved.problems[0]


def test_warnings_beyond_the_first_few_are_counted():
    text = "".join(f"x{i}' = t+1>2\n" for i in range(4))
    assert xppaut_warnings(text, 2) == [*xppaut_warnings(text)[:2], "And 2 more."]


def random_formula(rng, depth, plain):
    """With `plain`, it keeps to what XPPAUT loads. Its values are exact in binary."""

    def operand():
        inner = [random_formula(rng, depth - 1, plain) for _ in range(3)] if depth else []
        choices = ["a", "b", "x", "t", "0", "1", "2", "0.5"]
        if inner and rng.random() < 0.5:
            u, v, w = inner
            choices = [f"({u})", f"not({u})", f"max({u}, {v})", f"if({u})then({v})else({w})"]
            choices += [f"mod({u}, 4)", f"mod({u}, -2)", f"sign({u})", f"heav({u})", f"flr({u})"]
        powers = ["", "", "", "^2", "**2", "/2"] + ([] if plain else ["²", "*2^-1"])
        sign = "" if plain else rng.choice(["", "", "", "-", "+", "--"])
        return sign + rng.choice(choices) + rng.choice(powers)

    signs = ["+", "-", "*", "<", ">", "<=", ">=", "==", "&", "|"]
    signs += [] if plain else ["!=", "&&", "||", " − "]
    text = rng.choice(["", "", "-"]) + operand()
    for _ in range(rng.randrange(3)):
        text += rng.choice(signs) + operand()
    return text


def with_outputs(formulas):
    outputs = "".join(f"aux e{i} = {right}\n" for i, right in enumerate(formulas))
    return f"x' = 0\npar a=2, b=-3\ninit x=-1.5\n{outputs}"


@pytest.mark.sampled(1)
@pytest.mark.parametrize("seed", range(40))
def test_random_formulas_agree_once_saved_or_if_they_draw_no_warning(seed):
    rng = random.Random(seed)
    assert_saved_faithfully(with_outputs(random_formula(rng, 2, False) for _ in range(32)))

    drawn = [random_formula(rng, 1, True) for _ in range(60)]
    unwarned = [right for right in drawn if not xppaut_differences(with_outputs([right]))]
    assert 5 < len(unwarned) < len(drawn)
    text = with_outputs(unwarned[:32])
    assert gap(text, text) < PRINTED


WHOLE = (
    "# Title\nx[1..3]' = f(x[j-1], a) + u # c\nf(v,w) = mod(v, w) > n\nu = k*y\n!k = a/2\n"
    "y' = -y\npar a=8/3\nnumber n=2\ninit x[1..3]=1\ny(0)=a\naux e = u\n@ a=0:, t0=1\ndone\n"
)
DAMAGE = [*"xyajJtT()[]=,#\\\n\t -+*/^!@'\";:012²π′", "par ", "init ", "[3..1]", "\\\n"]


@given(st.lists(st.sampled_from(DAMAGE), max_size=2), st.integers(0, len(WHOLE)), st.integers(0, 2))
def test_any_text_that_loads_is_checked_and_rewritten(pieces, at, removed):
    text = WHOLE[:at] + "".join(pieces) + WHOLE[at + removed :]
    saved = for_xppaut(text)
    try:
        read_system(text)
    except NotationError:
        assert saved.text == text
    else:
        assert all(found.line <= text.count("\n") + 1 for found in xppaut_differences(text))
        assert not any("as typed" in problem for problem in saved.problems)


@pytest.mark.exhaustive
@pytest.mark.parametrize(
    "text",
    [
        "".join(f"x{i}' = " + "+".join(["(t+1>t)"] * 35) + "\n" for i in range(64)),
        "x' = u1\nu[1..1900] = u[j-1] + x\nu0 = x",
        "x' = u0\n" + "".join(f"u{i} = u{i + 1}\n" for i in range(198)) + "u198 = x",
        "x' = 1\nf(u) = " + "(1|1&1<1+1*-2^" * 39 + "u" + ")" * 39,
    ],
    ids=["wide", "array", "chain", "nested"],
)
def test_the_largest_texts_are_checked_and_saved_quickly(text):
    system = read_system(text)
    began = time.process_time()
    xppaut_differences(text)
    assert read_system(for_xppaut(text).text).variables == system.variables
    assert time.process_time() - began < 3


@pytest.mark.exhaustive
def test_debian_s_examples_keep_their_meaning_in_both_once_saved():
    installed("xppaut")
    if not xppaut.EXAMPLES.is_dir():
        pytest.skip("this machine installs packages without their examples")
    gaps = []
    for path in sorted(xppaut.EXAMPLES.glob("*.ode")):
        try:
            expected = meaning(resolve(path))
        except SettingsError:
            continue
        saved = for_xppaut(resolve(path))
        assert saved.problems == (), path.name
        assert meaning(saved.text) == expected, path.name
        gaps.append(xppaut.disagreement(path, saved=True))
    assert len(gaps) >= 53
    assert np.max(gaps) < 1e-5
