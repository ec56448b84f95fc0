"""The constants that a routine takes from elsewhere in its file."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from functools import lru_cache, partial

from hopftrees.io._readers.building import Entry
from hopftrees.io._readers.stepping.code import (
    Evaluate,
    Loop,
    Routine,
    Store,
    nodes_in,
    root,
    statements_in,
)
from hopftrees.io._readers.stepping.lists import extent, size_of
from hopftrees.io._readers.stepping.pitfalls import Pitfalls, on_paper, pitfalls_of
from hopftrees.io._readers.syntax.evaluation import Evaluator
from hopftrees.io._readers.syntax.formulas import Node, flattened, name_of, names_in
from hopftrees.io._readers.syntax.scopes import Program, Scope
from hopftrees.io._readers.syntax.tokens import Tokens
from hopftrees.io._readers.syntax.values import Array, Unread, Value, is_zero, labelled

_IMPORT = re.compile(r"(?m)^[ \t]*(?:from [\w.]+ )?import (\([^()]*\)|[^\n#;]*)")


def _is_constant(value: Value) -> bool:
    if isinstance(value, Array):
        is_read = not value.flaw and all(isinstance(x, Entry) for x in value.cells.values())
        return is_read and not is_zero(value)
    return isinstance(value, Entry)


@lru_cache(maxsize=1)
def _imported(tokens: Tokens) -> set[str]:
    """The names that Python binds in `import m`, `from m import a, b` and `import m as n`."""
    lists = (x.strip("()") for x in _IMPORT.findall(tokens.text))
    items = (x.split() for names in lists for x in names.split(","))
    return {x[-1].partition(".")[0] for x in items if x}


def _bounds_in(routine: Routine) -> set[str]:
    loops = (x for x in statements_in(routine.body) if isinstance(x, Loop))
    return {name.text for x in loops for bound in x.bounds for name in names_in(bound)}


class Outside:
    """A name counts only if the whole file gives it one value, and nothing else assigns to it."""

    def __init__(self, program: Program, routines: Sequence[Routine]) -> None:
        self._spelled = spelled = program.language.spelled
        self._language, self._tokens = program.language, program.tokens
        is_python = self._language.lexer == "python"
        self._imported = _imported(self._tokens) if is_python and self._tokens else set()
        self._values = defaultdict[str, list[Value]](list)
        for scope in program.scopes:
            for name, value in scope.values.items():
                if isinstance(value, Entry | Array):
                    self._values[spelled(name.rpartition(".")[2])].append(value)
        self._setters = defaultdict[str, set[int]](set)
        """The start of each assignment to a whole name."""
        self._entry_setters = defaultdict[str, set[int]](set)
        """The numbers of the routines that set entries of a name."""
        self._locals: dict[str, range] = {}
        """Each with the part of the text in which inner routines can rely on its value."""
        self._handed_on: set[str] = set()
        """The names that a routine sets and gives to a call, as to the constructor of a table."""
        self._calls = defaultdict[str, list[tuple[Routine, Node]]](list)
        self._around: dict[int, Routine] = {}
        """The routine around each inner one, by the start of that."""
        waiting: list[Routine] = []
        for number, routine in enumerate(routines):  # inner routines come first
            while waiting and waiting[-1].span.start in routine.span:
                self._around[waiting.pop().span.start] = routine
            waiting.append(routine)
            calls = [x for x in nodes_in(routine.body) if x.kind == "call"]
            for call in calls:
                self._calls[spelled(call.parts[0].text)].append((routine, call))
            arguments = {spelled(y.text) for x in calls for y in x.parts[1:]}
            certain = {x.target.start for x in routine.body if isinstance(x, Store)}
            for store in routine.stores():
                base, indices = flattened(store.target)
                name = spelled(base.text)
                if indices:
                    self._entry_setters[name].add(number)
                else:
                    self._setters[name].add(base.start)
                is_shared = self._language.compiled and store.operator != ":="
                if base.kind == "name" and routine is not routines[-1] and not is_shared:
                    is_certain = base.start in certain or self._is_only_table(name, store.value)
                    is_fixed = is_certain and not indices and name not in self._locals
                    self._locals[name] = routine.span if is_fixed else range(0)
                    if name in arguments:
                        self._handed_on.add(name)
        self._faults: dict[str, Unread] = {}
        """The constants that are not what they are on paper."""
        if program.tokens:
            self._find_lengths(routines)
            self._find_faults(pitfalls_of(program.tokens), routines)

    def _is_only_table(self, name: str, value: Node) -> bool:
        """If one path sets it, it is undefined on the others."""
        pitfalls = self._tokens and pitfalls_of(self._tokens)
        return bool(
            value.kind in ("list", "rows") and pitfalls and pitfalls.is_undefined_elsewhere(name)
        )

    def _find_lengths(self, routines: Sequence[Routine]) -> None:
        """As in `self.s = len(self.b)`."""
        first = self._language.first or 0
        for routine in routines:
            for store in routine.stores():
                size = size_of(store.value, first) if store.operator == "=" else None
                name = self._spelled(store.target.text)
                if size and not self._values.get(name) and size[0].kind in ("name", "member"):
                    own = routine.parameters if size[0].kind == "name" else frozenset()
                    table = self.find(own, self._spelled(name_of(size[0]) or ""))
                    if isinstance(table, Array) and (count := extent(table, size[1], first)):
                        self._values[name].append(Entry(str(count)))

    def _find_faults(self, pitfalls: Pitfalls, routines: Sequence[Routine]) -> None:
        """As in C's `b1 = 1/6`, and in the constants that are made from that."""
        spelled = self._spelled

        def find(name: str) -> Value | None:
            return self.find(frozenset(), spelled(name))

        evaluator = Evaluator(pitfalls.tokens, self._language.first or 0, find, set())
        number = partial(on_paper, evaluator)
        stores = (x for y in routines for x in y.stores())
        for store in sorted(stores, key=lambda x: x.target.start):
            name, value = spelled(root(store.target)), store.value
            if store.target.start in pitfalls.macro_starts and value.kind == "chain":
                pitfalls.macros[name] = value.text[0]
            if len(self._values.get(name, ())) != 1:
                continue
            used = (self._faults.get(spelled(x.text)) for x in nodes_in([Evaluate(value)]))
            if stop := pitfalls.within(value, number) or pitfalls.rounding(store, number):
                self._faults[name] = Unread(stop.line, stop.reason)
            elif inherited := next(filter(None, used), None):
                self._faults[name] = inherited

    def _parameters(self, routine: Routine) -> frozenset[str]:
        """With those of the routines around it."""
        outer = self._around.get(routine.span.start) if routine.span else None
        return routine.parameters | (self._parameters(outer) if outer else frozenset())

    def _closure(self, routine: Routine) -> dict[str, Value]:
        """The numbers that a Python function around this one sets just once, on every path."""
        outer, tokens = self._around.get(routine.span.start), self._tokens
        if not (outer and outer.name and tokens) or self._language.lexer != "python":
            return {}
        pitfalls, found = pitfalls_of(tokens), dict[str, Value]()
        evaluator = Evaluator(tokens, 0, found.get, set())
        counts = Counter(root(x.target) for x in outer.stores())
        for store in (x for x in outer.body if isinstance(x, Store) and x.operator == "="):
            name, value = store.target.text, evaluator.written(store.value)
            is_fixed = counts[name] == 1 and name not in pitfalls.nonlocals
            is_plain = not pitfalls.within(store.value, partial(on_paper, evaluator))
            if store.target.kind == "name" and isinstance(value, Entry) and is_fixed and is_plain:
                found[name] = labelled(value, name)
        return found

    def seen_from(self, routine: Routine) -> Callable[[str], Value | None]:
        """The constants that a routine sees, with the tables that its only call hands in."""
        targets = {self._spelled(name_of(flattened(x.target)[0]) or "") for x in routine.stores()}
        own = self._parameters(routine) | targets
        given = {name: x for name, x in self._closure(routine).items() if name not in own}
        calls = self._calls.get(self._spelled(routine.name), [])
        if len(calls) == 1 and len(calls[0][1].parts) == len(routine.signature) + 1:
            caller, call = calls[0]
            counts: dict[str, Value] = {}
            for (name, _), node in zip(routine.signature, call.parts[1:]):
                source = self._spelled(name_of(node) or "")
                table = self.find(self._parameters(caller), source, call.start)
                if isinstance(table, Array) and name not in targets:
                    given[name] = table
                elif node.kind == "number" and node.text.isdecimal() and name not in targets:
                    counts[name] = Entry(node.text)
            if any(isinstance(x, Array) for x in given.values()):  # one may be the number of stages
                bounds = _bounds_in(routine)
                given |= {name: x for name, x in counts.items() if name in bounds}
        return lambda name: given.get(name) or self.find(own, name, routine.span.start)

    def find(self, own: frozenset[str], name: str, place: int = -1) -> Value | None:
        """`own` has the routine's parameters and variables, which hide all others."""
        last = name.rpartition(".")[2]
        values = self._values.get(last, [])
        if name in own or len(values) != 1 or not _is_constant(values[0]):
            return None
        if name.partition(".")[0] in self._imported:  # the file's own b is another one
            return None
        if len(self._setters.get(last, ())) > 1 or len(self._entry_setters.get(last, ())) > 1:
            return None
        may_be_a_field = name != last or self._language.lexer == "julia"  # Julia unpacks them
        is_hidden = last in self._locals and (name != last or place not in self._locals[last])
        if is_hidden and not (may_be_a_field and last in self._handed_on):
            return None
        return self._faults.get(last, values[0])


class _OfClass(Outside):
    """The members of one Python class. Two classes may each have their own `self.a`."""

    def __init__(self, program: Program, routines: Sequence[Routine], foreign: set[str]) -> None:
        """`program` has the scopes of the class; `foreign` the names that others set or read."""
        self._foreign = foreign
        self._owners = {"", program.scopes[0].name}
        self._owners |= {x for scope in program.scopes for x in scope.values}  # self.table.a
        outside_all = Routine("", 0, frozenset(), ())
        super().__init__(program, [*routines, outside_all])

    def _parameters(self, routine: Routine) -> frozenset[str]:
        """With each bare name: `a` is not `self.a`, though both are looked up alike."""
        return super()._parameters(routine) | _bare_names(routine)

    def find(self, own: frozenset[str], name: str, place: int = -1) -> Value | None:
        owner, _, member = name.rpartition(".")
        if member in self._foreign or owner not in self._owners:
            return None
        return super().find(own, name, place)


def _bare_names(routine: Routine) -> set[str]:
    return {x.text for x in nodes_in(routine.body) if x.kind == "name"}


def _foreign_names(routines: Sequence[Routine], members: Collection[int]) -> set[str]:
    """The a of `solver.a = …`, and each global that a function outside the classes reads."""
    found = set[str]()
    for routine in routines:
        targets = [flattened(x.target)[0] for x in routine.stores()]
        found |= {x.text for x in targets if "." in (name_of(x) or "")}
        if routine.name and routine.line not in members:
            local = routine.parameters | {x.text for x in targets}
            found |= _bare_names(routine) - local
    return found


def of_classes(program: Program, routines: Sequence[Routine]) -> dict[int, Outside]:
    """What the functions of each of Python's classes see of their own class, by their lines."""
    if program.language.lexer != "python":
        return {}
    members = defaultdict[Scope, list[Scope]](list)
    for scope in (x for x in program.scopes if x.parent):
        *_, outermost, _file = scope.outwards()
        if outermost.kind == "block" and outermost.name:
            members[outermost].append(scope)
    if len(members) < 2:
        return {}
    by_line = {x.line: x for x in routines}
    lines = {x.line for scopes in members.values() for x in scopes if x.kind == "function"}
    foreign = _foreign_names(routines, lines)
    found: dict[int, Outside] = {}
    by_name = {x.name: scopes for x, scopes in members.items()}
    for outermost, scopes in members.items():
        head = program.tokens.text_of_line(outermost.line) if program.tokens else ""
        bases = (by_name.get(x, ()) for x in re.findall(r"\w+", head.partition("(")[2]))
        inherited = {name for base in bases for x in base for name in x.values}  # may set them too
        own = [by_line[x.line] for x in scopes if x.kind == "function" and x.line in by_line]
        outside = _OfClass(replace(program, scopes=scopes), own, foreign | inherited)
        found |= dict.fromkeys((x.line for x in own), outside)
    return found
