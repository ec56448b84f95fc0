"""Following a call of a small function of the same file, such as one that adds two vectors."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import islice

from hopftrees.io._readers.stepping.code import (
    Branch,
    Evaluate,
    Leave,
    Routine,
    Store,
    Unknown,
    bare,
    callee,
    nodes_in,
    statements_in,
)
from hopftrees.io._readers.stepping.sums import Sum
from hopftrees.io._readers.stepping.values import NAMES_PER_UNIT
from hopftrees.io._readers.stepping.variables import Slot, Variables
from hopftrees.io._readers.stepping.walk import Walk
from hopftrees.io._readers.syntax.declarations import INTEGER_TYPE
from hopftrees.io._readers.syntax.formulas import Node, flattened, name_of

_MOST_STATEMENTS = 12  # a linear combination takes about five


def _is_own(target: Node, routine: Routine) -> bool:
    """Whether it is a variable, or a member of a structure that the routine declares."""
    declared = (x.value for x in routine.body if isinstance(x, Unknown) and x.value.kind == "name")
    is_member = target.kind == "member" and target.parts[0].text in (x.text for x in declared)
    return target.kind == "name" or is_member


def _is_plain(routine: Routine) -> bool:
    """It has one path, calculates with its parameters, and sets no member of another object."""
    inner = list(islice(statements_in(routine.body), _MOST_STATEMENTS + 1))
    names = {x.name for x in routine.signature}
    if len(inner) > _MOST_STATEMENTS or "" in names or len(names) < 2:
        return False
    leaves = [x for x in inner if isinstance(x, Leave)]
    return (
        not any(isinstance(x, Branch) for x in inner)
        and all(x is routine.body[-1] and len(x.values) < 2 for x in leaves)
        and not any(bare(y).text in names for x in leaves for y in x.values)  # another name for it
        and all(_is_own(flattened(x.target)[0], routine) for x in routine.stores())
        and (
            any(x.kind == "chain" for x in nodes_in(routine.body))
            or any(x.operator != "=" for x in routine.stores())
        )
    )


def helpers_among(routines: Sequence[Routine]) -> dict[str, Routine]:
    counts = Counter(x.name for x in routines)
    return {x.name: x for x in routines if x.name and counts[x.name] == 1 and _is_plain(x)}


class Inlining(Walk):
    helpers: Mapping[str, Routine] = {}
    members_of_result: Mapping[str, Slot] = {}
    """Of the latest call of a helper."""

    def helper(self, node: Node) -> Routine | None:
        """The routine that a call such as `add(y, h, k)` runs, if it can be followed there."""
        if self.language.lexer not in ("python", "cpp", "julia"):
            return None
        name = callee(node)
        found = self.helpers.get(name)
        is_caller = name in self.guess.callers
        if not found or name in (self.guess.function, *self.guess.siblings, *self.parameters):
            return None
        if not (self.slopes or is_caller):
            return None
        if len(node.parts) != len(found.signature) + 1 or "field" in (x.kind for x in node.parts):
            return None
        result_type = self.tokens.text[found.span.start : found.span.stop].partition(name)[0]
        if any(map(INTEGER_TYPE.fullmatch, result_type.split())):
            return None
        called = set(map(callee, nodes_in(found.body)))
        for (parameter, _), given in zip(found.signature, node.parts[1:]):
            hands_on_f = parameter == given.text == self.guess.function  # under its own name
            if parameter in called and not hands_on_f:
                return None
        return found if is_caller or self.guess.function not in called else None

    def evaluate(self, node: Node) -> None:
        if self.helper(node) and self.language.lexer != "julia":
            self.call(node)
        else:
            super().evaluate(node)

    def call(self, node: Node) -> Sum:
        if not (routine := self.helper(node)):
            return super().call(node)
        slots = [Slot(self.value(x), self.line(x)) for x in node.parts[1:]]
        inner, result = self.run(routine, slots, node)
        sources = [self.reference(x) for x in node.parts[1:]]
        names = [x[0] for x in sources if x]
        for (name, is_shared), slot, source in zip(routine.signature, slots, sources):
            if source and inner[name] != {(): slot}:
                new = inner[name].get(()) if len(inner[name]) == 1 else None
                is_apart = names.count(source[0]) == 1 or len([*routine.stores()]) == 1
                # Python's t += h changes an array of the caller, but not a number.
                is_shared &= self.language.lexer != "python" or self.holds_a_slope(new)
                if new and new.storage is slot.storage and is_shared and is_apart:
                    key = self.key(source[1])
                    self.overwrite(source[0], key, self.as_sum(new.value, node), node)
                else:
                    self.forget(source[0], node)
        return result

    def store(self, code: Store) -> None:
        """With the members of the structure that a helper returns."""
        self.members_of_result = {}
        super().store(code)
        if code.target.kind == "name" and code.operator in ("=", ":=") and self.helper(code.value):
            for member, slot in self.members_of_result.items():
                self.write(f"{code.target.text}.{member}", (), slot)

    def members_given(self, routine: Routine, node: Node) -> dict[str, Slot]:
        """The members that a helper reads of its parameters, as the caller holds them."""
        given = dict(zip((x.name for x in routine.signature), node.parts[1:]))
        found = {}
        for x in nodes_in(routine.body):
            if x.kind == "member" and x.parts[0].kind == "name" and x.parts[0].text in given:
                member = x._replace(parts=(given[x.parts[0].text],))
                found[name_of(x) or ""] = Slot(self.value(member), self.line(x), is_entry=True)
        return found

    def holds_a_slope(self, slot: Slot | None) -> bool:
        return bool(slot and isinstance(slot.value, dict) and self.sums.is_computed(slot.value))

    def run(self, routine: Routine, slots: Sequence[Slot], node: Node) -> tuple[Variables, Sum]:
        """The variables of a routine at its end, and its result."""
        members = self.members_given(routine, node) if self.guess.members else {}
        state = self.variables, self.components, self.helpers, self.returned, self.updates
        self.variables, self.components, self.returned, self.updates = Variables(), set(), [], []
        self.helpers = {k: x for k, x in self.helpers.items() if x is not routine}
        self.budget.spend(len(self.helpers) // NAMES_PER_UNIT)
        start = next(nodes_in(routine.body)).start
        for (name, _), slot, given in zip(routine.signature, slots, node.parts[1:]):
            is_integer = self.pitfalls.declarations.is_integer(name, start)
            if is_integer and not self.pitfalls.is_integer(given):
                fault = self.pitfalls.stop(node, f"may hand a fraction to the integer {name}")
                slot.value = self.faulty(slot.value, fault, node)
            declared = self.pitfalls.declarations.find(name, start)
            is_real = declared and declared.words & {"double", "float"}
            if self.pitfalls.is_integer(given) and not (is_integer or is_real):
                fault = self.pitfalls.stop(node, f"may leave {name} an integer")  # in a template
                slot.value = self.faulty(slot.value, fault, node)
            self.write(name, (), slot)
        for name, slot in members.items():
            self.write(name, (), slot)
        self.block(routine.body)
        last = routine.body[-1]
        prefix = f"{name_of(last.values[0])}." if isinstance(last, Leave) and last.values else ""
        self.members_of_result = {
            name.removeprefix(prefix): slot
            for name, key, slot in self.variables.slots()
            if prefix and name.startswith(prefix) and not key
        }
        inner, results = self.variables, self.returned[-1:]
        self.variables, self.components, self.helpers, self.returned, self.updates = state
        is_returned = (
            isinstance(routine.body[-1], Leave | Evaluate) and results and len(results[0]) == 1
        )
        if is_returned and not self.members_of_result:
            return inner, self.as_sum(results[0][0].value, node)
        sources = (self.as_sum(x.value, node) for x in self.members_of_result.values())
        return inner, self.unknown(node, *sources)
