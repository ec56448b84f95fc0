"""The value of a formula in a routine, given which function is the right-hand side."""

from __future__ import annotations

import re
from bisect import bisect_left
from collections.abc import Callable, Collection, Hashable, Sequence
from contextlib import suppress
from functools import partial
from typing import NamedTuple, TypeAlias

from hopftrees._base.errors import LimitError
from hopftrees._record.coefficients import ONE
from hopftrees.io._readers.building import Entry
from hopftrees.io._readers.stepping.code import bare, callee, function_name
from hopftrees.io._readers.stepping.members import Members
from hopftrees.io._readers.stepping.pitfalls import ASSIGNS, on_paper, pitfalls_of
from hopftrees.io._readers.stepping.sums import Stop, Sum, Sums, Symbol, symbol_of
from hopftrees.io._readers.stepping.variables import Held, Key, Slot, Variables, is_number
from hopftrees.io._readers.syntax.evaluation import Evaluator
from hopftrees.io._readers.syntax.formulas import TYPE, Node, name_of
from hopftrees.io._readers.syntax.tokens import Tokens
from hopftrees.io._readers.syntax.values import Array, Unread, Unreadable, Value, is_zero

COPIES = re.compile(r"(?:deep)?copy|clone|(?:as)?array|float|double|dble|flatten|tolist|move|eval")
MEASURES = re.compile(
    r"(?i)[dfl]?(?:abs|max|min|sqrt|pow)\w{0,3}|\w*norm(?!ali[sz])\w*|square|calculate_residuals"
)
HARMLESS = re.compile(
    rf"{MEASURES.pattern}|\w*(?:print|free|alloc)\w*|len(?:gth)?|size(?:of)?|numel|shape|sum|any|all|disp"
    r"|is_?(?:nan|inf|finite)|append|push(?:_back)?|similar|\w+_like|zeros?|eltype|eachindex|sign"
)
"""Functions of the languages and their libraries that change no argument."""
_MATHEMATICS = re.compile(r"d?(?:a?(?:sin|cos|tan)h?|exp|log[0-9]*)|dot|range|convert|\w+_cast")
_LIBRARIES = ("np", "numpy", "jnp", "math", "Math", "sympy", "torch")  # as in np.sqrt(21)
_MOST_FACTORS = 4  # more than any term of a step has
# A unit of work is about one statement or operand. The allowance is a judgement: ample for the
# steps of real files, and spent within seconds by loops that unroll without end.
_UNITS_PER_FILE, _UNITS_PER_TOKEN = 300_000, 30
# A pass over a dictionary is cheaper than that, so several of its items count as one unit.
NAMES_PER_UNIT, SLOTS_PER_UNIT = 20, 10

Reference: TypeAlias = tuple[str, list[Node]]
"""A variable and its subscripts."""


class Guess(NamedTuple):
    """Which function is the right-hand side, and which arguments it fills."""

    function: str
    outputs: tuple[int, ...] = ()
    step: str | None = None
    """A variable that the file sets to a number, and that is taken for the step size."""
    siblings: frozenset[str] = frozenset()
    """The right-hand sides of the other parts of the state."""
    callers: frozenset[str] = frozenset()
    """The helpers that call f for the routine."""
    members: Members | None = None

    @property
    def is_in_parts(self) -> bool:
        return bool(self.siblings) or len(self.outputs) > 1


class Slope(NamedTuple):
    symbol: int
    arguments: Sequence[Sum]
    line: int
    lines: Sequence[int]
    """Where each argument was added up."""


class Passed(NamedTuple):
    """A variable that was given to an unknown function, which may have changed it."""

    cells: dict[Key, Slot]
    """What it held before."""
    call: Node


class Budget:
    """The work that is left for a file. It keeps the time linear in the file's length."""

    def __init__(self, tokens: Tokens) -> None:
        self._left = _UNITS_PER_FILE + _UNITS_PER_TOKEN * len(tokens.items)

    def spend(self, work: int) -> None:
        self._left -= work
        if self._left < 0:
            raise LimitError("it takes more work than the reader will spend")


def is_library_function(name: str) -> bool:
    """Such a function is no right-hand side."""
    known = (HARMLESS, COPIES, TYPE, _MATHEMATICS)
    return any(x.fullmatch(name.rpartition(".")[2]) for x in known)


def unwrapped(node: Node) -> Node:
    """The list in `np.array([…])`."""
    return node.parts[1] if len(node.parts) == 2 and COPIES.fullmatch(function_name(node)) else node


def copied(node: Node) -> Node:
    """The y of `y.copy()` and of `copy(y)`; else the formula itself."""
    is_method = len(node.parts) == 1 and COPIES.fullmatch(function_name(node))
    return next(iter(node.parts[0].parts), node) if is_method else unwrapped(node)


def entries_of(node: Node) -> list[Node]:
    """Those of a list, or of its rows."""
    return [y for x in node.parts for y in (x.parts if node.kind == "rows" else [x])]


class Values:
    def __init__(
        self, tokens: Tokens, outside: Callable[[str], Value | None], guess: Guess, budget: Budget
    ) -> None:
        self.tokens, self.language, self.outside = tokens, tokens.language, outside
        self.guess, self.budget = guess, budget
        self.spelled = tokens.language.spelled
        self.sums = Sums()
        self.variables = Variables()
        self.parameters: frozenset[str] = frozenset()
        self.shared_parameters: Collection[str] = ()
        """Those whose changes the caller sees."""
        self.wrappers: set[str] = set()
        self.evaluator = Evaluator(tokens, self.language.first or 0, self.constant, self.wrappers)
        self.components: set[str] = set()
        """The counters of the loops over components that are under way."""
        self.slopes: list[Slope] = []
        self.sibling_slopes: list[tuple[str, Slope]] = []
        """The calls of the siblings of f, each with its function."""
        self.keywords: dict[str, list[str]] = {}
        """Those of the first call of f, and of each sibling."""
        self.pieces: dict[tuple[int, Hashable], int] = {}
        """Those that `piece` has made."""
        self.unary_calls: dict[int, tuple[Hashable, Sum]] = {}
        """The unknown function and the one argument that gave a symbol, as for u(t + h)."""
        self.measured: list[tuple[Sum, int, int]] = []
        """Sums whose size is taken, each with its line and the number of slopes before it."""
        self.formed: list[Sum] = []
        """The sums that formulas have made since the first slope, whether stored or not."""
        self.slice_end: str | None = None
        """The n of the first `1:n` in the step."""
        self.read_bare: set[int] = set()
        """The symbols that a variable held with no factor, when it was read within the step."""
        self.numbers: list[str] = []
        """The name of each number that was read within the step."""
        self.passed: dict[int, Passed] = {}
        """By the symbol that the variable has held since."""
        self.stage_line: int | None = None
        """Of the first call with an argument like y + h k, or the second with one like t + c h."""
        self.pitfalls, self.on_paper = pitfalls_of(tokens), partial(on_paper, self.evaluator)
        self._unknowns: dict[Hashable, Sum] = {}

    def line(self, node: Node) -> int:
        return self.tokens.line(node.start)

    def constant(self, name: str) -> Value | None:
        name = self.spelled(name)
        if name.partition(".")[0] in _LIBRARIES:
            return self.outside(name)
        if name in self.variables and (slot := self.variables[name].get(())):
            if isinstance(slot.value, Entry | Array) and len(self.variables[name]) == 1:
                return slot.value
        elif name not in self.variables and name != self.guess.step:
            return self.outside(name)
        return None if TYPE.fullmatch(name) else Unread(0, "it is no constant")

    def unknown(self, node: Node, *sources: Sum, variable: str | None = None) -> Sum:
        text = self.evaluator.quote(node)
        if variable and self.guess.members and text in self.guess.members.names:
            text = variable + "".join(f"[{x.text}]" for x in node.parts[1:])  # a member of it
        is_computed = bool(self.slopes) and any(map(self.sums.is_computed, sources))
        return self.sums.new(Symbol(text, self.line(node), variable, is_computed))

    def faulty(self, value: Held, fault: Stop, node: Node) -> Sum:
        """The value with a factor that stops the following, if the step turns out to use it."""
        mark = self.sums.new(Symbol(self.evaluator.quote(node), fault.line, fault=fault))
        if isinstance(value, Entry | Array) or not value:
            return mark
        return value if self.sums.faults(value) else self.sums.times(value, mark)

    def function_of(self, node: Node, name: str, *sources: Sum) -> Sum:
        """A symbol that is the same whenever the name and the sources are."""
        key = name, tuple(map(self.sums.exact, sources))
        if key not in self._unknowns:
            self._unknowns[key] = self.unknown(node, *sources)
        return self._unknowns[key]

    def held_by(self, name: str) -> list[Sum]:
        values = (x.value for x in self.variables.get(name, {}).values())
        return [x for x in values if not isinstance(x, Entry | Array)]

    def forget(self, name: str, node: Node, *sources: Sum) -> None:
        """Give a variable a new symbol, which may depend on its old value and on the sources."""
        value = self.unknown(node, *self.held_by(name), *sources, variable=name)
        self.write(name, (), Slot(value, self.line(node)))

    def pass_to(self, names: Sequence[str], call: Node, arguments: Sequence[Sum]) -> None:
        """Forget what a call may change. If it gets just one computed value, that is kept aside.

        With a second one, such as a slope, the call might be a part of the step.
        """
        is_alone = sum(map(self.sums.is_computed, arguments)) == 1
        for name in names:
            cells = self.variables.get(name, {})
            self.forget(name, call)
            if is_alone:
                self.passed[symbol_of(self.held_by(name)[0])] = Passed(cells, call)

    def write(self, name: str, key: Key, slot: Slot) -> None:
        scanned = len(self.variables) + len(self.variables.get(name, ()))
        self.budget.spend(1 + scanned // NAMES_PER_UNIT)
        self.variables.put(name, key, slot)

    def words_in(self, node: Node) -> list[tuple[str, bool]]:
        """Each name in a piece of text, with and without its members, and whether it is called."""
        items = self.tokens.items
        found, path = [], ""
        at = bisect_left(items, node.start, key=lambda x: x.start)
        while items[at].start < node.end and at < self.tokens.count:
            if items[at].kind == "name":
                is_member = self.tokens.sign(at - 1) in (".", "->", "%")
                is_member &= path not in ("", "self", "this")
                path = self.spelled(f"{path}.{items[at].text}" if is_member else items[at].text)
                found.append((path, "(" in (items[at + 1].text, items[at + 2].text)))
            at += 1
        self.budget.spend(len(found))
        return found

    def assigns(self, node: Node) -> bool:
        return bool(ASSIGNS.search(self.tokens.text, node.start, node.end))

    def spoil(self, node: Node) -> None:
        """Forget each variable in a piece of text that is not understood."""
        names = dict.fromkeys(name for name, _ in self.words_in(node))
        sources = [x for name in names for x in self.held_by(name)]
        for name in names:
            if name in self.variables or self.outside(name) is None:
                self.forget(name, node, *sources)

    def reference(self, node: Node) -> Reference | None:
        """The variable and the subscripts, if the formula is nothing more."""
        node, indices, members = bare(node), list[Node](), list[Node]()
        while node.kind == "member" or self.is_indexed(node):
            if node.kind == "member":
                members.append(node)
            else:
                indices = [*node.parts[1:], *indices]
            node = bare(node.parts[0])
        if node.kind != "name" or (members and members[0].text == "T"):
            return None
        for member in reversed(members):  # z[i].x is taken as z.x[i]
            node = member._replace(parts=(node,))
        return self.spelled(name_of(node) or ""), indices

    def is_indexed(self, node: Node) -> bool:
        return node.kind == "index" or (node.kind == "call" and self.is_subscript(node))

    def is_subscript(self, call: Node) -> bool:
        """Whether `k(i)` is an entry of an array, and no call."""
        name, indices = self.spelled(callee(call)), call.parts[1:]
        if name in (self.guess.function, *self.guess.siblings) or not indices:
            return False
        if any(self.is_component(x) for x in indices):
            return True
        is_known = (
            name in self.variables
            or name in self.parameters
            or isinstance(self.outside(name), Array | Unread)
        )
        return self.language.round_indices and is_known

    def is_component(self, index: Node) -> bool:
        """Whether it runs over the whole vector: `:`, `1:n`, or such a loop's counter."""
        if index.kind == "range":
            low, high = index.parts
            if low.text == "1" and high.kind == "name" and self.language.spaced_lists:
                return high.text == "end" or self.ends_like_first_slice(high.text)
            return index.is_everything or (low.text == "1" and self.language.is_fortran)
        return index.kind == "name" and self.spelled(index.text) in self.components

    def ends_like_first_slice(self, end: str) -> bool:
        """In MATLAB and Julia, all slices of a step must end alike. The first one is remembered."""
        if self.slopes:
            self.slice_end = self.slice_end or end
        return self.slice_end in (None, end)

    def key(self, indices: Sequence[Node]) -> Key:
        """The place of each subscript counts too, so that k(1,:) is not k(:,1)."""
        chosen = [(n, x) for n, x in enumerate(indices) if not self.is_component(x)]
        return tuple((n, self.sums.exact(self.sum(x))) for n, x in chosen)

    def stored(self, name: str, indices: Sequence[Node]) -> Slot | None:
        """What is held under just these subscripts."""
        return self.variables.get(name, {}).get(self.key(indices))

    def slot(self, name: str, key: Key, node: Node) -> Slot:
        """What a read of a variable gives. One that nothing has set gets a new symbol."""
        cells = self.variables.get(name, {})
        members = self.changed_members(name)
        if members or self.variables.has_parts(name, key):
            return Slot(self.unknown(node, *self.held_by(name), *members), self.line(node))
        if key in cells:
            return cells[key]
        whole = cells[()].value if () in cells else None
        if not cells and (member := self.member(name, key, node)):
            return member
        if not cells and isinstance(unread := self.outside(name), Unread):
            whole = self.faulty({}, Stop(unread.line, unread.reason), node)
        if isinstance(whole, dict) and self.sums.faults(whole):
            return Slot(whole, self.line(node))
        if whole == {} or (isinstance(whole, Array) and is_zero(whole) and len(cells) == 1):
            return Slot({}, self.line(node))
        if is_number(key) and (entry := self.entry_of_slope(whole, key)):
            return Slot(entry, self.line(node))
        sources = [] if isinstance(whole, Entry | Array | None) else [whole]
        slot = Slot(self.unknown(node, *sources, variable=name), self.line(node))
        slot.is_entry = is_number(key) or any(map(self.sums.is_computed, sources))
        if not isinstance(whole, Array):
            self.variables[name] = cells | {key: slot}
        return slot

    def changed_members(self, name: str) -> list[Sum]:
        """They make the whole unknown, as after `z.x += h * k.x` or `z = y + h * k; z.x = 0`."""
        is_computed = any(map(self.sums.is_computed, self.held_by(name)))
        if not (is_computed or (self.guess.members and name in self.guess.members.names)):
            return []
        self.budget.spend(len(self.variables) // NAMES_PER_UNIT)
        members = (x for key, _, x in self.variables.slots() if key.startswith(f"{name}."))
        changed = (x.value if isinstance(x.value, dict) else {} for x in members if not x.is_entry)
        return [x for x in changed if is_computed or self.sums.is_computed(x)]

    def member(self, name: str, key: Key, node: Node) -> Slot | None:
        """The k.x of a slope k, or of another value that depends on one."""
        owner, _, last = name.rpartition(".")
        cells = self.variables.get(owner, {})
        if not (struct := cells.get(key)) or not isinstance(whole := struct.value, dict):
            return None
        if entry := self.entry_of_slope(whole, f".{last}"):
            return Slot(entry, self.line(node))
        if not self.sums.is_computed(whole):
            return None
        return Slot(self.unknown(node, whole), self.line(node))

    def piece(self, slope: int, label: Hashable) -> int:
        """The symbol for one entry of a slope, or for one further result of its call."""
        if (slope, label) not in self.pieces:
            self.pieces[slope, label] = symbol_of(self.sums.new(self.sums.symbols[slope]))
        return self.pieces[slope, label]

    def entry_of_slope(self, whole: Held | None, label: Hashable) -> Sum | None:
        """Of a multiple of one slope, as in k[0] or k.x."""
        slopes = {x.symbol for x in self.slopes}
        if not isinstance(whole, dict) or len(whole) != 1:
            return None
        ((product, coefficient),) = whole.items()
        if len(slopes.intersection(product)) != 1:
            return None
        factors = (self.piece(k, label) if k in slopes else k for k in product)
        return {tuple(sorted(factors)): coefficient}

    def sum(self, node: Node) -> Sum:
        return self.as_sum(self.value(node), node)

    def as_sum(self, value: Held, node: Node) -> Sum:
        if isinstance(value, Array):
            return {} if is_zero(value) else self.function_of(node, repr(value))
        return self.sums.constant(value) if isinstance(value, Entry) else value

    def folded(self, node: Node) -> Entry | Array | None:
        """The value of a formula of constants, with the name that it has in the file."""
        if self.spelled(callee(node)) == self.guess.function:
            return None
        value = self.evaluator.written(node)
        if node.kind == "index" and isinstance(value, Array) and not value.cells:
            name = node.parts[0].text  # T[n] is a new array only if T is a type
            if TYPE.fullmatch(name) and (name in self.parameters or self.held_by(name)):
                return None
        if isinstance(value, Entry):
            if node.kind in ("name", "member", "index", "call"):
                with suppress(Unreadable):
                    if isinstance(named := self.evaluator.value(node), Entry) and named.origin:
                        value = named
            if self.slopes and node.kind in ("name", "member") and not value.formula.isdecimal():
                self.numbers.append(self.spelled(name_of(node) or ""))
        return value if isinstance(value, Entry | Array) else None

    def value(self, node: Node) -> Held:
        self.budget.spend(1 + len(node.parts))
        if (constant := self.folded(bare(node))) is not None:
            fault = self.pitfalls.within(node, self.on_paper)
            return self.faulty(constant, fault, node) if fault else constant
        fault = self.pitfalls.at(bare(node), self.on_paper)
        value = self.at_run_time(bare(node))
        return self.faulty(value, fault, node) if fault else value

    def at_run_time(self, node: Node) -> Held:
        if found := self.reference(node):
            slot = self.slot(found[0], self.key(found[1]), node)
            slot.is_read = True
            if self.slopes and isinstance(slot.value, dict) and list(slot.value.values()) == [ONE]:
                self.read_bare.update(*slot.value)
            return slot.value
        if node.kind == "chain":
            return self.chain(node)
        if node.kind == "member" and node.text == "T":
            return self.sum(node.parts[0])
        if node.kind == "signed" and node.text in "+-":
            value = self.sum(node.parts[0])
            return self.sums.minus({}, value) if node.text == "-" else value
        if node.kind == "opaque":
            words = self.words_in(node)
            called = (name.rpartition(".")[2] for name, is_called in words if is_called)
            sources = [x for name, _ in words for x in self.held_by(name)]
            are_harmless = self.language.passes_copies or all(map(HARMLESS.fullmatch, called))
            if self.assigns(node) or not are_harmless:
                self.spoil(node)
            return self.unknown(node, *sources)
        parts = [self.sum(x) for x in node.parts]
        if node.kind == "power":
            self.measure(parts[0], node)
        return self.function_of(node, node.kind + node.text, *parts)

    def measure(self, value: Sum, node: Node) -> None:
        """Note a sum whose size may be taken, as in `abs(e)`, `e**2` and `e / scale`."""
        self.measured.append((value, self.line(node), len(self.slopes)))

    def chain(self, node: Node) -> Sum:
        signs, parts = [x.lstrip(".") for x in node.text.split()], list(node.parts)
        if signs[0] == "/" and len(signs) > 1:  # 3/40 in 3/40*k is one constant
            head = Node("chain", "/", tuple(parts[:2]), node.start, parts[1].end)
            if self.folded(head) is not None:
                signs, parts = signs[1:], [head, *parts[2:]]
        total = self.sum(parts[0])
        for sign, part in zip(signs, parts[1:]):
            total = self.combined(total, sign, self.value(part), part)
        if self.slopes and len(total) > 1:
            self.formed.append(total)
        return total

    def combined(self, x: Sum, sign: str, other: Held, node: Node) -> Sum:
        if sign == "/" and isinstance(other, Entry):
            return self.sums.times(x, self.sums.constant(other, divides=True))
        y = self.as_sum(other, node)
        self.budget.spend(len(x) + len(y) if sign in "+-" else len(x) * len(y))
        if sign in "+-":
            return self.sums.plus(x, y) if sign == "+" else self.sums.minus(x, y)
        factors = max(map(len, x), default=0) + max(map(len, y), default=0)
        if sign == "*" and factors <= _MOST_FACTORS:
            return self.sums.times(x, y)
        if faults := self.sums.faults(y):
            return self.faulty(x, faults[0], node)
        self.measure(x, node)
        return self.function_of(node, sign, x, y)

    def overwrite(self, name: str, key: Key, value: Sum, node: Node) -> None:
        """Write in place. Another name of the array may be a copy after all, so it is forgotten."""
        slot, cells = Slot(value, self.line(node)), self.variables.get(name, {})
        if old := cells.get(key) or cells.get(()):
            self.forget_other_names(name, old, node)
            slot.storage = old.storage
        self.write(name, key, slot)

    def forget_other_names(self, name: str, slot: Slot, node: Node) -> None:
        self.budget.spend(len(self.variables) // SLOTS_PER_UNIT)
        for other in {x for x, _, y in self.variables.slots() if y.storage is slot.storage}:
            if other != name:
                self.forget(other, node)
                self.variables[other][()].storage = slot.storage
