"""A fuzzing target: any text or .ode file gives a sound system, or a sentence on its mistake."""

import ast
import json
import math
import re
import warnings
from pathlib import Path

from layouts.shared.looks import channel_looks, parameter_looks
from layouts.sidebar.systems import start_note, typeset
from lorenz_core import SettingsError
from lorenz_core.systems.catalogue import NAMES, decoded, name_or_text, system_of
from lorenz_core.systems.compiler.terms import ordered, tangents
from lorenz_core.systems.system import LARGEST
from lorenz_core.systems.text import reader
from lorenz_core.systems.text.grammar import NAME, NotationError
from lorenz_core.systems.text.scope import ARGUMENT_COUNTS
from lorenz_core.systems.text.xppaut.checks import is_same_system
from lorenz_core.systems.text.xppaut.differences import xppaut_differences
from lorenz_core.systems.text.xppaut.reading import Reading
from lorenz_core.systems.text.xppaut.saving import _Writer, for_xppaut

INSTRUMENTED = [
    "lorenz_core.systems.text",
    "lorenz_core.systems.catalogue",
    "lorenz_core.systems.system",
    "lorenz_core.systems.compiler.terms",
]

WORDS = [
    *"xyajJtTe_ ()[]=,#\\\n\r\t-+*/^!@'\";:.<>&|%012²³πΛ′−·\xa0\ufeff\x00\x0c\u2028İſ٣½",
    *["**", "<=", "==", "!=", "&&", "||", "\\\n", "pi", "dt", "(0)", "''", "long_quantity"],
    *["[j]", "[j-1]", "[1..3]", "[0..63]", "[3..1]", "[2]", "x1", "if(x)then(1)else(a)"],
    *["1e308", "1e-320", "1e999", "1e15", "999999", "8/3", "1/0", ".5", "nan", "inf"],
    *["\npar ", "\ninit ", "\naux ", "\nnumber ", "\nset ", "\ndone\n", "\n#include ", "\n@ "],
    *["\npar a=2\n", "\ny' = x\n", "\ndz/dt = t\n", "\nx(0)=a\n", "\naux e = x\n", "\nc = 3\n"],
    *["\nf(u,w) = u*w\n", "f(x,1)", "\nu = x\n", "\n!k = 2*a\n", "\nq[1..3] = [j]\n"],
    *["\n@ a=0:9\n", "t0=", "total=", "dt=", "meth=", "bound=", "delay(", "sum(", "int{"],
    *[f"{name}(" for name in ARGUMENT_COUNTS],
    *["sqrt(x)", "abs(a)", "not(x)", "mod(x,a)", "max(x,t)"],
    b"\xff\xfe",
    b"\xed\xa0\x80",
]

TESTS_WITH_EQUATIONS = ["test_notation.py", "test_xppaut.py", "test_fuzzed_equations.py"]
LONGEST_MESSAGE = 3000  # it may list 40 missing names twice
A_LIMIT = re.compile(r"limit|at most|more than")


def seeds():
    """The built-in systems, and every string in the tests that looks like equations."""
    texts = [system_of(name).text for name in NAMES]
    for name in TESTS_WITH_EQUATIONS:
        source = (Path(__file__).parents[1] / "core" / name).read_text("utf-8")
        for node in ast.walk(ast.parse(source)):
            is_string = isinstance(node, ast.Constant) and isinstance(node.value, str)
            if is_string and "=" in node.value:
                texts.append(node.value)
    files = [text.encode("utf-8", "surrogatepass") for text in dict.fromkeys(texts)]
    return [*files, texts[1].encode("utf-16"), texts[1].encode("cp1252")]


def text_of(data):
    """Take bytes for typed text, which may hold half a surrogate pair, or else for a file."""
    try:
        return data.decode("utf-8", "surrogatepass")
    except UnicodeDecodeError:
        return decoded(data)


def check(data):
    text = text_of(data)
    with warnings.catch_warnings(action="error"):
        try:
            system = system_of(name_or_text(text))
        except SettingsError as error:
            check_refusal(text, error)
            return
        check_names(system)
        check_numbers(system)
        check_page(system)
        check_saving(system)


def check_sentence(sentence):
    assert 0 < len(sentence.encode()) <= 4 * LONGEST_MESSAGE
    assert "\n" not in sentence


def check_place(text, line, column):
    lines = re.split(r"\r\n|\r|\n", text + "\n")
    assert 1 <= line <= len(lines)
    assert 1 <= column <= len(lines[line - 1]) + 1


def check_refusal(text, error):
    if "=" not in text and "\n" not in text:
        assert error.codes == {"system": "unknown_name"}
        return
    assert isinstance(error, NotationError)
    check_sentence(str(error))
    check_place(text, error.line, error.column)
    assert error.missing or str(error).endswith((".", "?"))


def check_names(system):
    assert 1 <= len(system.variables) <= reader.MAX_VARIABLES
    assert len(system.parameters) <= reader.MAX_PARAMETERS
    assert len(system.outputs) <= reader.MAX_OUTPUTS
    for names in (system.channels, system.variables + system.parameters):
        assert len({"t", *names}) == 1 + len(names)
        for name in names:
            assert re.fullmatch(rf"{NAME}(\.\w*)*", name)
            assert len(name) <= reader.MAX_NAME_LENGTH


def check_numbers(system):
    assert len(system.start) == len(system.variables)
    assert all(abs(value) <= LARGEST for value in system.values + system.start)
    assert all(map(math.isfinite, system.hints.values()))
    for value, (low, high) in zip(system.values, system.bounds, strict=True):
        assert low <= value <= high

    field = system.field
    given = {field.time, *field.state, *field.parameters}
    results = [*field.rates, *field.outputs]
    slopes = tangents(results, dict.fromkeys(given, field.time))
    for term in ordered(results + slopes):
        assert term.operation != "input" or term in given
        assert term.value is None or math.isfinite(term.value)


def check_page(system):
    """Derive all that the page shows of a system without running it."""
    assert system.title
    shown = [
        system.title,
        system.ring,
        system.acting(system.outputs),
        start_note(system),
        typeset(system),
        parameter_looks(system),
        channel_looks(system),
    ]
    json.dumps(shown, ensure_ascii=False, allow_nan=False).encode()
    for difference in xppaut_differences(system.text):
        check_place(system.text, difference.line, difference.column)
        str(difference).encode()


def check_saving(system):
    """The saved file is the same system, and only a limit may keep it from being rewritten."""
    saved = for_xppaut(system.text)
    if not saved.problems:
        assert xppaut_differences(saved.text) == []
    if saved.text == system.text and saved.problems:
        rewritten = _Writer(Reading(system.text)).text()
    else:
        rewritten = saved.text
    try:
        reread = reader.read_system(rewritten)
    except NotationError as error:
        if not A_LIMIT.search(str(error)):
            raise
    else:
        assert is_same_system(reader.read_system(system.text), reread)
