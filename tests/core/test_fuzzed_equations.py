"""What fuzzing the equation parser brought up, each with its right outcome."""

import json
import pickle
import time

import pytest

from layouts.sidebar.systems import system_config, typeset
from lorenz_core.systems.text.reader import read_system
from lorenz_core.systems.text.xppaut.checks import is_same_system
from lorenz_core.systems.text.xppaut.differences import xppaut_differences
from lorenz_core.systems.text.xppaut.saving import for_xppaut

LONG = 19_000


@pytest.fixture
def quickly():
    """Time that grows with the square of a long text's length is well over this limit."""
    began = time.process_time()
    yield
    assert time.process_time() - began < 2


def saved_lines(text):
    """Save a text, check that nothing is lost or left to differ, and return the file's lines."""
    saved = for_xppaut(text)
    assert saved.problems == ()
    assert xppaut_differences(saved.text) == []
    assert is_same_system(read_system(text), read_system(saved.text))
    return saved.text.splitlines()


@pytest.mark.usefixtures("quickly")
@pytest.mark.parametrize(
    ("line", "value"),
    [
        ("a=" + "0" * LONG + "2", 2),
        ("a=" + "0" * (LONG // 2) + "1/" + "0" * (LONG // 2) + "4", 0.25),
        ("par a=" + "0" * LONG + "+3", 3),
    ],
    ids=["number", "fraction", "sum"],
)
def test_a_long_run_of_digits_is_read_and_saved_quickly(line, value):
    text = f"x' = a\n{line}\n"
    assert read_system(text).values == (value,)
    assert f"par a={value}" in saved_lines(text)


@pytest.mark.usefixtures("quickly")
def test_a_long_word_among_options_is_passed_over_quickly():
    assert read_system("x' = 1\n@ " + "a" * LONG + " dt=2").hints == {"dt": 2}


@pytest.mark.usefixtures("quickly")
def test_a_title_with_a_long_gap_is_found_quickly():
    assert read_system("# a" + " " * LONG + "b\nx' = 1").title.strip() == "a"


@pytest.mark.parametrize("comment", ["#", "# ...", "## . Later", "#: later"])
def test_a_title_is_never_empty(comment):
    assert read_system(f"{comment}\nx' = 1").title == "Your equations"


def test_a_function_with_too_many_arguments_for_xppaut_is_not_split():
    """Each part would repeat all the arguments, and the file would outgrow the limit."""
    arguments = ",".join(f"u{i}" for i in range(200))
    total = arguments.replace(",", "+")
    text = f"x' = f({'x,' * 199}x)\nf({arguments}) = {total}\n"
    saved = for_xppaut(text)
    assert f"f({arguments}) = {total}" in saved.text.splitlines()
    assert "room for 20 arguments" in saved.problems[0]


@pytest.mark.usefixtures("quickly")
def test_a_name_is_found_quickly_among_many_arguments():
    arguments = ",".join(chr(ord("一") + i) for i in range(3000))  # names of one letter
    text = f"x' = f({'1,' * 2999}1)\nf({arguments}) = {'t+' * 3500}t\n"
    assert xppaut_differences(text) == []


@pytest.mark.parametrize(("opening", "closing"), [("g(", ")²"), ("if(", ")then(1)else(1)²")])
def test_the_deepest_formula_is_typeset_and_can_be_sent(opening, closing):
    nested = f"{opening}1|1&1<1+1*-2^-" * 40 + "u" + closing * 40
    trees = typeset(read_system(f"x' = 1\nf(u) = {nested}"))
    assert pickle.loads(pickle.dumps(trees)) == trees
    assert "…" in json.dumps(trees, ensure_ascii=False)


def test_a_polynomial_in_forty_brackets_is_typeset_in_full():
    trees = typeset(read_system("x' = " + "1 + x*(" * 40 + "x" + ")" * 40))
    assert "…" not in json.dumps(trees, ensure_ascii=False)


@pytest.mark.parametrize(
    ("option", "written"),
    [
        ("@ t0=٣", "@ t0=3"),
        ("@ t0=1_2", "@ t0=12"),
        ("@ dt=0.0_1", "@ dt=0.01"),
        ("@ t0`=1", "# @ t0`=1"),
    ],
)
def test_a_saved_option_means_in_xppaut_what_it_means_here(option, written):
    assert written in saved_lines(f"x' = t\n{option}\n")


@pytest.mark.parametrize(
    "middle",
    ['" a note \\\nin two lines', "# a note \\\t\nin two lines", "@ xp=a\\b", "set s\\ # a note"],
)
def test_a_backslash_neither_splits_nor_swallows_a_saved_line(middle):
    assert "y' = 2" in saved_lines(f"x' = 1\n{middle}\ny' = 2\n")


def test_the_constant_stays_apart_from_a_parameter_called_pi():
    saved = for_xppaut("x' = π*pi\npar pi=2\n")
    assert saved.problems == ("XPPAUT reserves some names: rename pi.",)
    assert "x' = π*pi" in saved.text.splitlines()


@pytest.mark.parametrize("text", ["x'=a-x\npar a=1\n@ a=1:1.0", "x'=a*x\npar a=1e15\ninit x=1e15"])
def test_the_page_takes_a_parameter_that_is_pinned_or_at_its_limit(text):
    assert '"true.a"' in json.dumps(system_config(text), allow_nan=False)
