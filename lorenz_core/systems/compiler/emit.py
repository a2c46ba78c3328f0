"""A field's steps and their tangents, as LLVM's assembly. No text of a user's enters it.

A *point* is the variables, the outputs, the parameters, t and dt, in that order. A *column* is
a small change of the first three. Each number of either may be a vector of lanes.

    advance(point, count)                   takes `count` steps, then works out the outputs
    tangent(point, count, columns, rows)    also carries `rows` columns along
"""

import struct
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

from lorenz_core.support.host import HOST
from lorenz_core.systems.compiler.field import Field
from lorenz_core.systems.compiler.terms import COMPARISONS, Term, inputs, ordered, tangents
from lorenz_core.systems.integrators import step

_MOST_FUSED = 150  # terms; a larger right-hand side is called, not written out at every stage
_LINES_AT_A_TIME = 1000  # between checkpoints
_ARITHMETIC = {"add": "fadd", "sub": "fsub", "mul": "fmul", "div": "fdiv"}
_INTRINSICS = ("sqrt", "fabs")

Values = Sequence[str]


class _Function:
    """Instructions in the making. One that was written before is not written again."""

    def __init__(self, lanes: int, declarations: dict[str, str]) -> None:
        self.lanes = lanes
        self.declarations = declarations
        self.type = "double" if lanes == 1 else f"<{lanes} x double>"
        self.lines: list[str] = []
        self._written: dict[str, str] = {}

    def fresh(self, instruction: str) -> str:
        """Write an instruction, and return the name of its result."""
        if len(self.lines) % _LINES_AT_A_TIME == 0:
            HOST.get().give_way()
        name = f"%v{len(self.lines)}"
        self.lines.append(f"{name} = {instruction}")
        return name

    def pure(self, instruction: str) -> str:
        """Write an instruction that has no side effect, unless its result is at hand."""
        if instruction not in self._written:
            self._written[instruction] = self.fresh(instruction)
        return self._written[instruction]

    def number(self, value: float) -> str:
        bits = f"0x{struct.pack('>d', value).hex()}"
        if self.lanes == 1:
            return bits
        each_lane = ", ".join(f"double {bits}" for _ in range(self.lanes))
        return f"<{each_lane}>"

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
        """Write one operation of a term, and return the name of its result."""
        kind = self.type
        mask = "i1" if self.lanes == 1 else f"<{self.lanes} x i1>"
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
        callee = self._callee(operation, len(values))
        return self.pure(f"call {kind} @{callee}({arguments})")

    def _callee(self, name: str, count: int) -> str:
        """Declare a function of `count` arguments, and return the name to call it by."""
        if name in _INTRINSICS:
            suffix = "f64" if self.lanes == 1 else f"v{self.lanes}f64"
            intrinsic = f"llvm.{name}.{suffix}"
            self.declarations[intrinsic] = f"declare {self.type} @{intrinsic}({self.type})"
            return intrinsic
        doubles = ", ".join("double" for _ in range(count))
        self.declarations[name] = f"declare double @{name}({doubles})"
        if self.lanes == 1:
            return name
        self.declarations[f"each_{name}"] = self._lane_by_lane(name, count)
        return f"each_{name}"

    def _lane_by_lane(self, name: str, count: int) -> str:
        """Define a function of vectors by one of the C library, which takes a lane at a time."""
        kind = self.type
        each = _Function(self.lanes, {})
        result = "undef"
        for lane in range(self.lanes):
            parts = [each.fresh(f"extractelement {kind} %a{i}, i32 {lane}") for i in range(count)]
            arguments = ", ".join(f"double {part}" for part in parts)
            value = each.fresh(f"call double @{name}({arguments})")
            result = each.fresh(f"insertelement {kind} {result}, double {value}, i32 {lane}")
        vectors = ", ".join(f"{kind} %a{i}" for i in range(count))
        return each.text(f"internal {kind} @each_{name}({vectors})", f"{kind} {result}")

    def terms(self, results: Sequence[Term], given: Mapping[Term, str]) -> list[str]:
        """Write all that `results` need beyond what is `given`, and return their names."""
        made = dict(given)
        for term in ordered(results):
            if term.value is not None:
                made[term] = self.number(term.value)
            elif term not in made:
                made[term] = self.do(term.operation, *(made[a] for a in term.arguments))
        return [made[result] for result in results]

    def moved(self, state: Values, h: str, direction: Values) -> list[str]:
        """Write state + h·direction."""
        pairs = zip(state, direction, strict=True)
        return [self.do("add", x, self.do("mul", h, k)) for x, k in pairs]

    @contextmanager
    def loop(self, count: str, carried: list[str]) -> Iterator[str]:
        """Write a loop and yield its index. Each pass hands the values in `carried` to the next."""
        tag = f"l{len(self.lines)}"
        index = f"%{tag}.i"
        written_outside = dict(self._written)
        first_values = list(carried)
        names = [f"%{tag}.{i}" for i in range(len(carried))]

        self.lines += [f"br label %{tag}.in", f"{tag}.in:", f"br label %{tag}", f"{tag}:"]
        phi_line = len(self.lines)
        self.lines += [""] * (len(carried) + 1)  # filled in once the body has been written
        more = self.fresh(f"icmp slt i64 {index}, {count}")
        self.lines += [f"br i1 {more}, label %{tag}.do, label %{tag}.end", f"{tag}.do:"]
        carried[:] = names
        yield index
        self.lines += [f"br label %{tag}.on", f"{tag}.on:"]
        next_index = self.fresh(f"add i64 {index}, 1")
        self.lines += [f"br label %{tag}", f"{tag}.end:"]

        phis = [f"{index} = phi i64 [0, %{tag}.in], [{next_index}, %{tag}.on]"]
        for name, before, after in zip(names, first_values, carried, strict=True):
            phis.append(f"{name} = phi {self.type} [{before}, %{tag}.in], [{after}, %{tag}.on]")
        self.lines[phi_line : phi_line + len(phis)] = phis
        carried[:] = names
        self._written = written_outside

    def text(self, head: str, result: str = "void") -> str:
        """Return the finished definition."""
        lines = [f"define {head} nounwind {{", "entry:", *self.lines, f"ret {result}", "}"]
        return "\n".join(lines)


class _Module:
    """The function `run` in the making, with the `parts` that it calls."""

    def __init__(self, field: Field, lanes: int) -> None:
        self.field = field
        self.parts: dict[str, str] = {}
        self.f = _Function(lanes, self.parts)
        self.n = len(field.state)
        self.first = self.n + len(field.outputs)
        """In a point or a column, the parameters start here."""
        self.clock = self.first + len(field.parameters)
        """A point holds t here, and dt after it."""

        self.changes = inputs(self.n)
        self.shifts = inputs(len(field.parameters))
        seeds = dict(zip(field.state + field.parameters, self.changes + self.shifts, strict=True))
        linear = tangents([*field.rates, *field.outputs], seeds)
        self.rate_changes = linear[: self.n]
        self.output_changes = linear[self.n :]

        self.fused = len(ordered(field.rates)) <= _MOST_FUSED
        self.work = self.f.fresh(f"alloca {self.f.type}, i64 {6 * (self.n + 1)}, align 64")
        self.parameters = self.f.load("%point", self.first, len(field.parameters))

    def _given(self, state: Values, t: str) -> dict[Term, str]:
        names = (*self.field.state, *self.field.parameters, self.field.time)
        return dict(zip(names, (*state, *self.parameters, t), strict=True))

    def _changed(self, f: _Function, change: Values, column: str) -> dict[Term, str]:
        shifts = f.load(column, self.first, len(self.shifts))
        return dict(zip(self.changes + self.shifts, (*change, *shifts), strict=True))

    def _definition(self, name: str) -> str:
        """Define `rates` or `changes`, which reads a stage and leaves its results in `out`."""
        field = self.field
        g = _Function(self.f.lanes, self.parts)
        stage = g.load("%stage", 0, self.n + 1)
        parameters = g.load("%point", self.first, len(field.parameters))
        names = (*field.state, field.time, *field.parameters)
        given = dict(zip(names, stage + parameters, strict=True))
        if name == "changes":
            given |= self._changed(g, g.load("%out", 0, self.n), "%column")
            results = g.terms(self.rate_changes, given)
        else:
            results = g.terms(field.rates, given)
        g.store("%out", 0, results)
        return g.text(f"internal void @{name}(ptr %stage, ptr %point, ptr %column, ptr %out)")

    def _called(self, stage: int, column: str | None) -> list[str]:
        """Get the rates, or their changes, from a function that reads the stage from `work`."""
        name = "changes" if column else "rates"
        if name not in self.parts:
            self.parts[name] = self._definition(name)
        stage_place = self.f.at(self.work, stage * (self.n + 1))
        arguments = f"ptr {stage_place}, ptr %point, ptr {column or 'null'}, ptr {self._out}"
        self.f.lines.append(f"call void @{name}({arguments})")
        return self.f.load(self._out, 0, self.n)

    @property
    def _out(self) -> str:
        return self.f.at(self.work, 4 * (self.n + 1))

    @contextmanager
    def _each_column(self) -> Iterator[str]:
        with self.f.loop("%rows", []) as row:
            offset = self.f.fresh(f"mul i64 {row}, {self.clock}")
            yield self.f.at("%columns", offset)

    def _hoist(self, results: Sequence[Term], given: dict[Term, str]) -> None:
        """Work out now all that needs only what is `given`, and not in every pass of a loop."""
        known = set(given)
        for term in ordered(results):
            if term.operation != "input" and known.issuperset(term.arguments):
                known.add(term)
        self.f.terms(list(known - set(given)), given)

    def _one_step(self, rk4: bool, linear: bool, state: Values, t: str, dt: str) -> list[str]:
        """Write one step, which also carries the columns if `linear`. Return the state and t."""
        f = self.f
        stages: list[dict[Term, str]] = []
        (middle,) = f.moved([t], f.number(0.5), [dt])
        end = f.do("add", t, dt)

        def rates(stage: int, at: Values) -> Values:
            time = (t, middle, middle, end)[stage]
            stages.append(self._given(at, time))
            if not self.fused:
                f.store(self.work, stage * (self.n + 1), [*at, time])
                return self._called(stage, None)
            if linear:
                self._hoist(self.rate_changes, stages[stage])
            return f.terms(self.field.rates, stages[stage])

        def changes(stage: int, change: Values) -> Values:
            if not self.fused:
                f.store(self._out, 0, change)
                return self._called(stage, column)
            given = stages[stage] | self._changed(f, change, column)
            return f.terms(self.rate_changes, given)

        ahead = step(f, rk4, state, dt, rates)
        if linear:
            with self._each_column() as column:
                change = f.load(column, 0, self.n)
                f.store(column, 0, step(f, rk4, change, dt, changes))
        return [*ahead, end]

    def text(self, rk4: bool, linear: bool) -> str:
        """Write `run`, and return the whole module."""
        f = self.f
        field = self.field
        t, dt = f.load("%point", self.clock, 2)
        if self.fused:
            self._hoist(field.rates, dict(zip(field.parameters, self.parameters, strict=True)))
        f.do("div", dt, f.number(6))  # once, before the loop

        carried = [*f.load("%point", 0, self.n), t]
        with f.loop("%count", carried):
            *state, t = carried
            carried[:] = self._one_step(rk4, linear, state, t, dt)
        *state, t = carried

        given = self._given(state, t)
        outputs = f.terms(field.outputs, given)
        f.store("%point", 0, [*state, *outputs])
        f.store("%point", self.clock, [t])
        if linear and field.outputs:
            with self._each_column() as column:
                given |= self._changed(f, f.load(column, 0, self.n), column)
                f.store(column, self.n, f.terms(self.output_changes, given))
        head = "void @run(ptr noalias %point, i64 %count, ptr noalias %columns, i64 %rows)"
        return "\n".join([*self.parts.values(), f.text(head)])


def assembly(field: Field, lanes: int, rk4: bool, linear: bool) -> str:
    """Write a module whose function `run` is `tangent` if `linear`, and else `advance`."""
    return _Module(field, lanes).text(rk4, linear)
