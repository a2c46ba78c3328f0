"""The names of a saved file. Those that only the text itself sees are changed if need be."""

from itertools import count

from lorenz_core.support.words import first_few, spelled
from lorenz_core.systems.text.grammar import walk
from lorenz_core.systems.text.statements import Statement
from lorenz_core.systems.text.xppaut.dialect import MAX_NAME_BYTES, RESERVED, folded
from lorenz_core.systems.text.xppaut.reading import Reading

_MOST_LISTED = 5


def _is_too_long(name: str) -> bool:
    return len(name.encode()) > MAX_NAME_BYTES


class Names:
    """Variables and parameters keep their names, because settings, links and data use them."""

    def __init__(self, reading: Reading) -> None:
        self._reading = reading
        self._public = reading.system.variables + reading.system.parameters
        words = [*reading.declared, *reading.functions, *reading.system.outputs]
        for function in reading.functions.values():
            words += function.words
        self._in_text = {folded(word) for word in words}
        self._serials = count(1)

        taken = {*RESERVED, *map(folded, self._public)}
        self.values = {name: name for name in self._public}
        """This gives the saved name of each declared one."""
        for name in reading.declared:
            if name not in self.values:
                self.values[name] = self._claim(name, taken)
        self.functions = {name: self._claim(name, taken) for name in reading.functions}
        """This gives the saved name of each of the text's own functions."""

    def fresh(self, stem: str) -> str:
        """Make up a name that XPPAUT accepts and that nothing else has."""
        while True:
            ending = f"_{next(self._serials)}"
            room = MAX_NAME_BYTES - len(ending)
            name = stem.encode()[:room].decode(errors="ignore") + ending
            if folded(name) not in self._in_text:
                return name

    def _claim(self, name: str, taken: set[str]) -> str:
        if _is_too_long(name) or folded(name) in taken:
            return self.fresh(name)
        taken.add(folded(name))
        return name

    def outside(self, word: str) -> str:
        """Return how to write a word that is not a function's argument."""
        declared = self._reading.find(word)
        if declared:
            return as_typed_if_alike(word, self.values[declared])
        is_pi_taken = spelled("pi", self._public) is not None
        return "pi" if word.lower() == "π" and not is_pi_taken else word

    def arguments(self, function: Statement) -> list[str]:
        """Name a function's arguments so that none hides anything that its formula uses."""
        assert function.value
        taken = set(RESERVED - {"T", "PI"})
        taken.update(map(folded, self.functions.values()))
        for node in walk(function.value):
            if node.kind == "name" and self._reading.argument(node, function) is None:
                taken.add(folded(self.outside(node.word)))
            for name in self._reading.elements.get((id(node), None), ()):
                taken.add(folded(self.values[name]))
        return [self._claim(word, taken) for word in function.words]

    def problems(self) -> list[str]:
        """Say which variables and parameters have names that XPPAUT refuses."""
        folded_names = [folded(name) for name in self._public]
        long = [name for name in self._public if _is_too_long(name)]
        reserved = [name for name in self._public if folded(name) in RESERVED]
        twins = [name for name in self._public if folded_names.count(folded(name)) > 1]
        length = f"allows {MAX_NAME_BYTES} letters in a name, and a Greek one counts twice"
        reasons = {length: long, "reserves some names": reserved, "ignores case": twins}
        problems = []
        for reason, names in reasons.items():
            if names:
                problems.append(f"XPPAUT {reason}: rename {first_few(names, _MOST_LISTED)}.")
        return problems


def as_typed_if_alike(typed: str, name: str) -> str:
    """Keep a word as it was typed if XPPAUT takes it for `name` anyway."""
    return typed if folded(typed) == folded(name) else name
