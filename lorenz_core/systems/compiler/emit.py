"""A field's steps and their tangents, as LLVM's assembly. No text of a user's enters it.

A *point* is the variables, the outputs, the parameters, t and dt, in that order. A *column* is
a small change of the first three. Each number of either may be a vector of lanes.

    advance(point, count)                   takes `count` steps, then works out the outputs
    tangent(point, count, columns, rows)    also carries `rows` columns along
"""

import struct
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager

from lorenz_core.support.host import HOST
from lorenz_core.systems.compiler.field import Field
from lorenz_core.systems.compiler.terms import COMPARISONS, Term, inputs, ordered, tangents

_MOST_FUSED = 150  # terms; a larger right-hand side is called, not written out at every stage
_LINES_AT_A_TIME = 1000  # between checkpoints
_ARITHMETIC = {"add": "fadd", "sub": "fsub", "mul": "fmul", "div": "fdiv"}
_INTRINSICS = ("sqrt", "fabs")

Values = Sequence[str]


class _Function:
    """Instructions in the making. One that was written before is not written again."""

    def __init__(self, lanes: int, declarations: dict[str, str]) -> None:
        self.lanes, self.declarations = lanes, declarations
        self.type = "double" if lanes == 1 else f"<{lanes} x double>"
        self.lines: list[str] = []
        self._written: dict[str, str] = {}

    def fresh(self, instruction: str) -> str:
        if len(self.lines) % _LINES_AT_A_TIME == 0:
            HOST.get().give_way()
        name = f"%v{len(self.lines)}"
        self.lines.append(f"{name} = {instruction}")
        return name

    def pure(self, instruction: str) -> str:
        if instruction not in self._written:
            self._written[instruction] = self.fresh(instruction)
        return self._written[instruction]

    def number(self, value: float) -> str:
        bits = f"0x{struct.pack('>d', value).hex()}"
        return bits if self.lanes == 1 else f"<{', '.join([f'double {bits}'] * self.lanes)}>"

    def at(self, array: str, index: int | str) -> str:
        return self.pure(f"getelementptr {self.type}, ptr {array}, i64 {index}")

    def load(self, array: str, first: int, count: int) -> list[str]:
        places = [self.at(array, i) for i in range(first, first + count)]
        return [self.fresh(f"load {self.type}, ptr {place}, align 8") for place in places]

    def store(self, array: str, first: int, values: Values) -> None:
        for i, value in enumerate(values, first):
            place = self.at(array, i)
            self.lines.append(f"store {self.type} {value}, ptr {place}, align 8")

    def do(self, operation: str, *values: str) -> str:
        kind, mask = self.type, "i1" if self.lanes == 1 else f"<{self.lanes} x i1>"
        if operation in _ARITHMETIC:
            return self.pure(f"{_ARITHMETIC[operation]} {kind} {values[0]}, {values[1]}")
        if operation == "neg":
            return self.pure(f"fneg {kind} {values[0]}")
        if operation in COMPARISONS.values():
            holds = self.pure(f"fcmp o{operation} {kind} {values[0]}, {values[1]}")
            return self.pure(f"uitofp {mask} {holds} to {kind}")
        if operation == "if":
            holds = self.pure(f"fcmp one {kind} {values[0]}, {self.number(0)}")
            return self.pure(f"select {mask} {holds}, {kind} {values[1]}, {kind} {values[2]}")
        arguments = ", ".join(f"{kind} {value}" for value in values)
        return self.pure(f"call {kind} @{self._callee(operation, len(values))}({arguments})")

    def _callee(self, name: str, count: int) -> str:
        kind, lanes = self.type, self.lanes
        if name in _INTRINSICS:
            name = f"llvm.{name}.{'' if lanes == 1 else f'v{lanes}'}f64"
            self.declarations[name] = f"declare {kind} @{name}({kind})"
            return name
        self.declarations[name] = f"declare double @{name}({', '.join(['double'] * count)})"
        if lanes == 1:
            return name
        each, result = _Function(lanes, {}), "undef"  # the C library takes one lane at a time
        for lane in range(lanes):
            parts = [each.fresh(f"extractelement {kind} %a{i}, i32 {lane}") for i in range(count)]
            value = each.fresh(f"call double @{name}({', '.join(f'double {p}' for p in parts)})")
            result = each.fresh(f"insertelement {kind} {result}, double {value}, i32 {lane}")
        head = f"internal {kind} @each_{name}({', '.join(f'{kind} %a{i}' for i in range(count))})"
        self.declarations[f"each_{name}"] = each.text(head, f"{kind} {result}")
        return f"each_{name}"

    def terms(self, results: Sequence[Term], given: Mapping[Term, str]) -> list[str]:
        made = dict(given)
        for term in ordered(results):
            if term.value is not None:
                made[term] = self.number(term.value)
            elif term not in made:
                made[term] = self.do(term.operation, *(made[a] for a in term.arguments))
        return [made[result] for result in results]

    def moved(self, state: Values, h: str, direction: Values) -> list[str]:
        pairs = zip(state, direction, strict=True)
        return [self.do("add", x, self.do("mul", h, k)) for x, k in pairs]

    @contextmanager
    def loop(self, count: str, carried: list[str]) -> Iterator[str]:
        """Yields the index. `carried` holds the values that each pass hands to the next."""
        tag, outside, first = f"l{len(self.lines)}", dict(self._written), list(carried)
        self.lines += [f"br label %{tag}.in", f"{tag}.in:", f"br label %{tag}", f"{tag}:"]
        place, names = len(self.lines), [f"%{tag}.{i}" for i in range(len(carried))]
        self.lines += [""] * (len(carried) + 1)
        more = self.fresh(f"icmp slt i64 %{tag}.i, {count}")
        self.lines += [f"br i1 {more}, label %{tag}.do, label %{tag}.end", f"{tag}.do:"]
        carried[:] = names
        yield f"%{tag}.i"
        self.lines += [f"br label %{tag}.on", f"{tag}.on:"]
        index = self.fresh(f"add i64 %{tag}.i, 1")
        self.lines += [f"br label %{tag}", f"{tag}.end:"]
        kinds = ["i64"] + [self.type] * len(names)
        rows = zip([f"%{tag}.i", *names], kinds, ["0", *first], [index, *carried], strict=True)
        for i, (name, kind, before, after) in enumerate(rows, place):
            self.lines[i] = f"{name} = phi {kind} [{before}, %{tag}.in], [{after}, %{tag}.on]"
        carried[:], self._written = names, outside

    def text(self, head: str, result: str = "void") -> str:
        return "\n".join(
            [f"define {head} nounwind {{", "entry:", *self.lines, f"ret {result}", "}"]
        )


def _step(
    f: _Function, rk4: bool, state: Values, dt: str, slope: Callable[[int, Values], Values]
) -> list[str]:
    """One step, rounded as the Lorenz kernels round RK4. `slope` takes the stage's number."""
    k1 = slope(0, state)
    if not rk4:
        return f.moved(state, dt, k1)
    half, two = f.do("mul", f.number(0.5), dt), f.number(2)
    k2 = slope(1, f.moved(state, half, k1))
    total = f.moved(k1, two, k2)
    k3 = slope(2, f.moved(state, half, k2))
    total = f.moved(total, two, k3)
    k4 = slope(3, f.moved(state, dt, k3))
    total = [f.do("add", a, b) for a, b in zip(total, k4, strict=True)]
    return f.moved(state, f.do("div", dt, f.number(6)), total)


class _Module:
    def __init__(self, field: Field, lanes: int) -> None:
        self.field, self.parts = field, dict[str, str]()
        self.f = f = _Function(lanes, self.parts)
        self.n, self.first = len(field.state), len(field.state) + len(field.outputs)
        self.changes, self.shifts = inputs(self.n), inputs(len(field.parameters))
        seeds = dict(zip(field.state + field.parameters, self.changes + self.shifts, strict=True))
        linear = tangents([*field.rates, *field.outputs], seeds)
        self.rate_changes, self.output_changes = linear[: self.n], linear[self.n :]
        self.fused = len(ordered(field.rates)) <= _MOST_FUSED
        self.work = f.fresh(f"alloca {f.type}, i64 {6 * (self.n + 1)}, align 64")
        self.clock = self.first + len(field.parameters)
        self.parameters = f.load("%point", self.first, len(field.parameters))

    def _given(self, state: Values, t: str) -> dict[Term, str]:
        names = (*self.field.state, *self.field.parameters, self.field.time)
        return dict(zip(names, (*state, *self.parameters, t), strict=True))

    def _changed(self, f: _Function, change: Values, column: str) -> dict[Term, str]:
        shifts = f.load(column, self.first, len(self.shifts))
        return dict(zip(self.changes + self.shifts, (*change, *shifts), strict=True))

    def _called(self, stage: int, column: str | None) -> list[str]:
        """The rates, or their changes, by a function that reads the stage from `work`."""
        name, field, n = "changes" if column else "rates", self.field, self.n
        if name not in self.parts:
            g = _Function(self.f.lanes, self.parts)
            values = g.load("%stage", 0, n + 1) + g.load("%point", self.first, len(self.shifts))
            given = dict(zip((*field.state, field.time, *field.parameters), values, strict=True))
            given |= self._changed(g, g.load("%out", 0, n), "%column") if column else {}
            g.store("%out", 0, g.terms(self.rate_changes if column else field.rates, given))
            head = f"internal void @{name}(ptr %stage, ptr %point, ptr %column, ptr %out)"
            self.parts[name] = g.text(head)
        places = self.f.at(self.work, stage * (n + 1)), "%point", column or "null", self._out
        self.f.lines.append(f"call void @{name}({', '.join(f'ptr {p}' for p in places)})")
        return self.f.load(self._out, 0, n)

    @property
    def _out(self) -> str:
        return self.f.at(self.work, 4 * (self.n + 1))

    @contextmanager
    def _each_column(self) -> Iterator[str]:
        with self.f.loop("%rows", []) as row:
            yield self.f.at("%columns", self.f.fresh(f"mul i64 {row}, {self.clock}"))

    def _hoist(self, results: Sequence[Term], given: dict[Term, str]) -> None:
        """Work out now all that needs only what is `given`, and not in every pass of a loop."""
        known = set(given)
        for term in ordered(results):
            if term.operation != "input" and known.issuperset(term.arguments):
                known.add(term)
        self.f.terms(list(known - set(given)), given)

    def _one_step(self, rk4: bool, linear: bool, state: Values, t: str, dt: str) -> list[str]:
        f, stages = self.f, []
        middle, end = f.moved([t], f.number(0.5), [dt])[0], f.do("add", t, dt)

        def rates(stage: int, at: Values) -> Values:
            time = (t, middle, middle, end)[stage]
            stages.append(self._given(at, time))
            if self.fused:
                self._hoist(self.rate_changes * linear, stages[stage])
                return f.terms(self.field.rates, stages[stage])
            f.store(self.work, stage * (self.n + 1), [*at, time])
            return self._called(stage, None)

        def changes(stage: int, change: Values) -> Values:
            if self.fused:
                return f.terms(self.rate_changes, stages[stage] | self._changed(f, change, column))
            f.store(self._out, 0, change)
            return self._called(stage, column)

        ahead = _step(f, rk4, state, dt, rates)
        if linear:
            with self._each_column() as column:
                f.store(column, 0, _step(f, rk4, f.load(column, 0, self.n), dt, changes))
        return [*ahead, end]

    def text(self, rk4: bool, linear: bool) -> str:
        f, field, n = self.f, self.field, self.n
        t, dt = f.load("%point", self.clock, 2)
        if self.fused:
            self._hoist(field.rates, dict(zip(field.parameters, self.parameters, strict=True)))
        f.do("div", dt, f.number(6))  # once, before the loop
        carried = [*f.load("%point", 0, n), t]
        with f.loop("%count", carried):
            carried[:] = self._one_step(rk4, linear, carried[:n], carried[n], dt)
        given = self._given(carried[:n], carried[n])
        f.store("%point", 0, [*carried[:n], *f.terms(field.outputs, given)])
        f.store("%point", self.clock, carried[n:])
        if linear and field.outputs:
            with self._each_column() as column:
                given |= self._changed(f, f.load(column, 0, n), column)
                f.store(column, n, f.terms(self.output_changes, given))
        head = "void @run(ptr noalias %point, i64 %count, ptr noalias %columns, i64 %rows)"
        return "\n".join([*self.parts.values(), f.text(head)])


def assembly(field: Field, lanes: int, rk4: bool, linear: bool) -> str:
    """A module whose function `run` is `tangent` if `linear`, and else `advance`."""
    return _Module(field, lanes).text(rk4, linear)
