"""What an assignment does: to its target, and to other names of the same array."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import NamedTuple

from hopftrees._record.coefficients import ONE
from hopftrees.io._readers.building import Entry
from hopftrees.io._readers.stepping.code import (
    APPEND,
    FIRST,
    FURTHER,
    Store,
    bare,
    callee,
    function_name,
)
from hopftrees.io._readers.stepping.lists import Lists, size_of
from hopftrees.io._readers.stepping.sums import Stop, Sum, symbol_of
from hopftrees.io._readers.stepping.values import (
    SLOTS_PER_UNIT,
    Budget,
    Guess,
    Reference,
    copied,
    entries_of,
)
from hopftrees.io._readers.stepping.variables import Held, Slot
from hopftrees.io._readers.syntax.assignments import INTEGER_ARRAY
from hopftrees.io._readers.syntax.formulas import Node, flattened, name_of
from hopftrees.io._readers.syntax.sharing import reshaped
from hopftrees.io._readers.syntax.spans import arithmetic
from hopftrees.io._readers.syntax.tokens import Tokens
from hopftrees.io._readers.syntax.values import Array, Unreadable, Value, is_zero, labelled, single


class Update(NamedTuple):
    name: str
    value: Sum
    line: int


class Stores(Lists):
    def __init__(
        self, tokens: Tokens, outside: Callable[[str], Value | None], guess: Guess, budget: Budget
    ) -> None:
        super().__init__(tokens, outside, guess, budget)
        self.repeated: set[str] = set()
        """Lists like [x] * 4, whose items are one array."""
        self.integer_arrays: set[str] = set()
        """NumPy's arrays that round whatever is stored in them."""
        self.references: set[object] = set()
        """The storage of each variable to which C++ has a reference."""
        self.is_after_slope = False
        """Whether the latest call with several results was one of f."""
        self.updates: list[Update] = []
        """The assignments that may move the time on."""
        self.differences: dict[int, Sum] = {}
        """What a symbol stands for, as h for t[n + 1] − t[n]."""
        self.grids: dict[str, Sum] = {}
        """The distance between the entries of an array such as a:h:b."""

    def doubt(self, code: Store, name: str, indices: Sequence[Node], value: Held) -> Stop | None:
        """Why the target of an assignment may not hold its value afterwards."""
        target, pitfalls = bare(code.target), self.pitfalls
        if reason := pitfalls.declarations.doubt(name, target.start):
            return Stop(self.line(target), reason)
        if isinstance(value, Entry) and pitfalls.nonlocals.get(name, 0) > target.start:
            return pitfalls.stop(target, "may be changed by an inner function")
        if name in self.repeated and indices and (len(indices) > 1 or code.operator != "="):
            return pitfalls.stop(target, "is one array with the other items of its list")
        is_integer_entry = bool(indices) and name in self.integer_arrays
        is_integer = is_integer_entry or pitfalls.is_integer(flattened(target)[0])
        if isinstance(value, Array) or not is_integer:
            return None
        total = self.as_sum(value, target)
        if self.sums.is_computed(total):
            return pitfalls.stop(target, "is an integer, so its value is rounded")
        return pitfalls.rounding(code, lambda _: self.sums.number(total))

    def repeats_an_array(self, node: Node) -> bool:
        """As in `[np.zeros(n)] * 4`, but not in `[0] * 4`."""
        lists = [x for x in node.parts if x.kind == "list"] if node.text == "*" else []
        return any(y.kind != "number" and y.text != "None" for x in lists for y in x.parts)

    def shared(self, node: Node) -> Slot | None:
        """The array of which a formula is only another name, or a view."""
        node, is_python = bare(node), self.language.lexer == "python"
        if array := reshaped(node) or self.shallow_copy(node):
            return self.shared(array)
        if node.kind == "member" and node.text == "T":
            return self.shared(node.parts[0])
        if not (source := self.reference(node)):
            return None
        if any(self.is_component(x) and not (is_python and x.is_everything) for x in source[1]):
            return None
        return self.stored(*source)

    def shallow_copy(self, node: Node) -> Node | None:
        """The list whose items are also those of `list(y)` or `copy(y)`, if their members count."""
        members, word = self.guess.members, function_name(node)
        if not (members and members.in_items) or self.language.compiled or word == "deepcopy":
            return None
        source = node.parts[1] if word == "list" and len(node.parts) == 2 else copied(node)
        return None if source is node else source

    def store(self, code: Store) -> None:
        target, sign = bare(code.target), code.operator.strip(".:=")
        if target.kind == "call" and self.language.round_indices:
            self.variables.setdefault(self.spelled(callee(target)), {})
        if not (found := self.reference(target)):
            self.spoil(target)
            return
        name, indices = found
        node = code.value
        if self.grids.pop(name, None) and indices:
            self.grids[name] = {}  # its times are no longer evenly spaced
        if struct := self.variables.get(name.rpartition(".")[0], {}).get(()):
            self.forget_other_names(name.rpartition(".")[0], struct, target)
        is_a_grid = function_name(node) == "arange" and len(node.parts) == 4
        if is_a_grid and not (indices or sign):
            self.grids[name] = self.sum(node.parts[3])
        if code.operator == FURTHER:
            self.store_further(name, indices, code)
            return
        if code.operator == FIRST:
            self.is_after_slope = self.spelled(callee(node)) == self.guess.function
            if not self.is_after_slope:
                self.forget(name, target, self.sum(node))
                return
        if not indices and self.store_items(name, code):
            return
        if code.operator == APPEND:
            self.forget(name, target, self.sum(node))
            return
        sign = "" if code.operator == FIRST else sign
        value = self.value(arithmetic(target, sign, node) if sign else node)
        if name == self.guess.step or (not self.slopes and self.is_difference(value)):
            symbol = self.unknown(target, variable=name)
            self.differences[symbol_of(symbol)] = self.as_sum(value, node)
            value = symbol
        if isinstance(value, dict) and len(value) > 1:
            self.updates.append(Update(name, value, self.line(target)))
        if isinstance(value, dict) and any(size_of(x, self.first) for x in node.parts):
            count = self.sums.number(value)
            value = Entry(str(count)) if count is not None and count.is_Integer else value
        if fault := self.doubt(code, name, indices, value):
            value = self.faulty(value, fault, target)
        if isinstance(value, Entry):
            cell = labelled(value, self.evaluator.quote(target))
            value = cell if isinstance(cell, Entry) else value
        if indices and self.store_constant(name, indices, value, target):
            return
        is_python = self.language.lexer == "python"
        declared = self.pitfalls.declarations.find(name, target.start)
        is_new = declared is not None and declared.start == target.start
        own = self.variables.get(name, {}).get(())
        is_in_place = code.operator[0] == "." or (sign and is_python and self.held_by(name))
        if indices or is_in_place or (own and own.storage in self.references and not is_new):
            self.overwrite(name, self.key(indices), self.as_sum(value, node), target)
            return
        self.repeated.discard(name)
        self.integer_arrays.discard(name)
        if is_python and INTEGER_ARRAY.fullmatch(self.evaluator.quote(node)):
            self.integer_arrays.add(name)
        is_plain = name_of(node) in self.plain_lists
        self.plain_lists = self.plain_lists | {name} if is_plain else self.plain_lists - {name}
        if is_python and self.repeats_an_array(node):
            self.repeated.add(name)
        slot = Slot(value, self.line(target))
        shares = code.operator == "=" and not self.language.round_indices
        if shares and (old := self.shared(node)):
            slot.storage = old.storage
            if declared and is_new and "&" in declared.words:
                self.references.add(old.storage)
        is_copy = not sign and not (shares and self.shared(node))
        members = self.copied_members(target, node) if is_copy else []
        self.write(name, (), slot)
        for (member, subscripts), held in members:
            self.write(member, self.key(subscripts), Slot(held, slot.line))

    def copied_members(self, target: Node, node: Node) -> list[tuple[Reference, Sum]]:
        """Where the state is set member by member, a copy of it takes them along."""
        members, source = self.guess.members, copied(node)
        if not (members and source.kind == "name" and members.names & {target.text, source.text}):
            return []
        pairs = zip(map(self.reference, members.of(target)), members.of(source))
        return [(x, self.sum(y)) for x, y in pairs if x]

    def store_further(self, name: str, indices: Sequence[Node], code: Store) -> None:
        """The second or a later result of a call. That of f may be the slope of another part."""
        if self.is_after_slope:
            last = self.slopes[-1]
            value: Sum = {(self.piece(last.symbol, code.place),): ONE}
            self.write(name, self.key(indices), Slot(value, last.line))
        else:
            self.forget(name, code.target)

    def store_items(self, name: str, code: Store) -> bool:
        """Start a list of slopes, or add to a list, if that is what the assignment does."""
        node = code.value
        items = entries_of(node)
        grows = self.language.spaced_lists and node.kind in ("list", "rows")
        is_list = any(self.variables.get(name, ()))  # some item of it has been read
        if callee(node) in ("np.append", "numpy.append") and is_list:
            grows, items = True, [x for x in node.parts[1:] if x.kind != "field"]
        if grows and self.slopes and len(items) == 2 and name_of(items[0]) == name:
            value = self.sum(items[1])  # as in ys = [ys; y]
            self.updates.append(Update(name, value, self.line(node)))
            self.variables[name] = {self.place(0, -1): Slot(value, self.line(node))}
        elif code.operator == APPEND:
            if isinstance(item := self.value(node), dict):
                self.updates.append(Update(name, item, self.line(node)))
            self.append(name, item, self.shared(node), code.target)
        elif code.operator in ("=", ":=") and (parts := self.items_of(node)):
            values = [(self.sum(x), self.shared(x)) for x in parts]
            if self.components or not any(self.sums.is_computed(x) for x, _ in values):
                return False
            self.write(name, (), Slot(Array(self.line(node), shape=(0,)), self.line(node)))
            for value, source in values:
                self.append(name, value, source, code.target)
        else:
            return False
        return True

    def is_difference(self, value: Held) -> bool:
        """As in h = (b − a)/10, which is then one symbol."""
        if isinstance(value, Entry | Array) or list(map(len, value)) != [1, 1]:
            return False
        return bool(sum(x for _, x in self.sums.exact(value)) == 0)

    def store_constant(self, name: str, indices: Sequence[Node], value: Held, node: Node) -> bool:
        """Set entries of a table, if that is what the assignment does."""
        is_cleared = name in self.variables and not self.variables[name]
        array = None if is_cleared else self.constant(name)
        if not isinstance(value, Entry | Array) or not isinstance(array, Array | None):
            return False
        if is_zero(value) and (array is None or any(map(self.is_component, indices))):
            return False
        array = (array or Array(self.line(node))).copy()
        self.budget.spend(len(array.cells) // SLOTS_PER_UNIT)
        with suppress(Unreadable):
            positions = self.evaluator.positions(array, indices)
            if single(positions) or isinstance(value, Array):
                array.cells.update(array.spread(positions, value))
                self.write(name, (), Slot(array, self.line(node)))
                return True
        return False
