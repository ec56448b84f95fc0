"""Following the statements of a text in order, as far as they assign constants."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice

from hopftrees._base.limits import MAX_NESTING
from hopftrees._base.progress import progress
from hopftrees.io._readers.building import ONE, ZERO, Entry
from hopftrees.io._readers.syntax.blocks import Close, Open
from hopftrees.io._readers.syntax.changes import CHANGED, Changes
from hopftrees.io._readers.syntax.formulas import Node, flattened, key_of, name_of, names_in
from hopftrees.io._readers.syntax.languages import TEXT, Language
from hopftrees.io._readers.syntax.scopes import NUMBERED, Program, Scope, replaces
from hopftrees.io._readers.syntax.spans import arithmetic
from hopftrees.io._readers.syntax.statements import (
    Assign,
    Change,
    Effect,
    Exit,
    Link,
    Statement,
    Statements,
    Stray,
)
from hopftrees.io._readers.syntax.tokens import Tokens
from hopftrees.io._readers.syntax.values import (
    MOST_FILLED,
    Array,
    Cell,
    Record,
    Unread,
    Unreadable,
    Value,
    is_zero,
    labelled,
)

_COUNTERS = re.compile(r"(?i)(i|j|k)\1?")
_FILLS = re.compile(  # the source of an array that has more than zeros
    r"(?i)\b(?:ones|eye|identity|diagm?|full|fill) ?\("  # eye(s)
    r"|\(\w+, [-.0-9 ]*(?:/|\.0*[1-9])"  # b(s, 1./6), b(s, 0.25)
)
_SAME_ROWS = re.compile(r"\[\[.*\](?: ?\* ?\w+)?\] ?\* ?\w+")  # Python's [[0] * s] * s
INTEGER_ARRAY = re.compile(  # NumPy's array([0, 1]), array([0 for …]) and zeros(s, dtype=int)
    r"\w+\.array\((?:[-0-9, \[\]]+|\[+0 for .*\])\)|.*dtype ?= ?(?:np\.)?int.*"
)
_ALIKE = re.compile(r"(\w+)\.copy\(\)|\w+\.(?:\w+_like|copy)\((\w+)\)")  # of the same type
_TYPES = ("double", "float", "real", "parameter")
_LOOKAHEAD = 200  # characters after a statement, enough to pass a comment and reach the `}`
_LONGEST_INDEX_NAME = 3  # in loose text, a longer one is a word of prose, as in c[extra] = 1
_SHORTEST_LABEL = 3  # capitals that name a method, such as RK4; fewer name an array
_TWICE = "it is given twice, with different values"


def _is_one_role(name: str, record: Record) -> bool:
    """Whether it holds the same coefficient of several methods."""
    ranks = {x.is_matrix if isinstance(x, Array) else None for x in record.fields.values()}
    return name in ("A", "a", "B", "b", "C", "c") and ranks in ({True}, {False})


def _is_ones(value: Value) -> bool:
    """Whether it is the helper `e = ones(s, 1)`, which its name would make an error estimate."""
    return isinstance(value, Array) and not value.is_matrix and set(value.cells.values()) == {ONE}


def _is_whole(value: Value) -> bool:
    return isinstance(value, Entry) and value.formula.lstrip("-").isdecimal()


def _first_index(statements: Sequence[Statement]) -> int:
    """For a text in no one language: 0 if some target has that index, and else 1."""
    targets = (x.target for x in statements if isinstance(x, Assign) and x.target)
    indices = (index for target in targets for index in flattened(target)[1])
    starts = (x.parts[0] if x.kind == "range" else x for x in indices)
    return 0 if any(x.text == "0" for x in starts) else 1


class _Follower(Changes):
    def take(self, statement: Statement) -> None:
        self.consulted.clear()
        match statement:
            case Open(kind, name, line) if kind != "loop" and len(self.outer) < MAX_NESTING:
                self.outer.append(self.scope)
                self.scope = self.program.add(Scope(kind, name, line, self.scope))
            case Open():
                self.outer.append(None)
                self.loops += 1
            case Link():
                self.link(statement)
            case Change(node, targets):
                self.change(node, targets)
            case Effect(node):
                self.take_effect(node)
            case Close():
                outer = self.outer.pop()
                if outer is None:
                    self.loops -= 1
                elif self.scope.kind == "function":
                    for name in self.scope.values:
                        self.sharing.release(name)
                this = self.scope.values.pop("this", None) if self.scope.name else None
                if isinstance(this, Array):
                    self.export(this)  # a class that is an array
                self.scope = outer or self.scope
            case Exit(node):
                self.exit(node)
            case Stray():
                self.program.strays.append(statement)
            case Assign(None, node):
                self.call(node)
            case Assign(Node() as target):
                self.program.first_line = self.program.first_line or self.evaluator.line(target)
                self.assign(target, statement)

    def fills(self, statements: Sequence[Statement]) -> bool:
        """Follow a loop with constant bounds and one assignment to an entry, if this is one."""
        match statements:
            case [Open("loop", head=(at, end)), Assign(Node() as target) as body, Close()]:
                counter, bounds = self.spans.loop_head(at, end)
            case _:
                return False
        if self.loops or not (counter and bounds and flattened(target)[1]):
            return False
        before = self.tokens.quote(self.tokens.items[end - 1].end, target.start)
        rest = self.tokens.quote(body.value.end, body.value.end + _LOOKAHEAD)
        is_alone = self.language.blocks != "braces" or re.match(r"; ?\}", rest)  # no i++ follows
        if before.strip("{:;,") or not is_alone:
            return False
        try:
            first, last, stride = (self.evaluator.whole(self.evaluator.value(x)) for x in bounds)
        except Unreadable:
            return False
        if stride < 1 or last - first >= MOST_FILLED:
            return False
        for value in range(first, last + 1, stride):
            self.counter = {counter: Entry(str(value))}
            self.take(body)
        self.counter = {}
        return True

    def call(self, node: Node) -> None:
        if len(node.parts) == 5 and node.parts[0].text.endswith("matrix_set"):  # as in GSL
            target = node._replace(kind="index", parts=node.parts[1:4])
            self.assign(target, Assign(target, node.parts[4]))
        else:
            self.hold(None, self.evaluator.written(node))
            self.use(node)
            if node.kind == "call":
                self.take_effect(node)

    def exit(self, node: Node | None) -> None:
        """A function that returns a record or its only array gives that its own name."""
        value = node and self.evaluator.written(node)
        if isinstance(value, Record):
            self.hold(self.scope.name, value)
        elif isinstance(value, Array) and self.scope.kind == "function":
            arrays = (x for x in self.scope.values.values() if isinstance(x, Array))
            if len(list(islice(arrays, 2))) < 2:
                own = (name for scope, name in self.consulted if scope is self.scope)
                self.scope.absorbed.update(own)
                self.export(value)
        self.scope.after_end = set()

    def export(self, array: Array) -> None:
        """An array that a function returns goes under the function's name, beside the function."""
        name, outer = self.scope.name, self.scope.parent
        if name and outer:
            cells = {place: labelled(x, None, "this") for place, x in array.cells.items()}
            is_whole = cells and sorted(cells) == [(i,) for i in range(len(cells))]
            array = replace(
                array, cells=cells, shape=array.shape or ((len(cells),) if is_whole else None)
            )
            outer = outer.parent if outer.name == name and outer.parent else outer  # a constructor
            outer.values[name] = self.named(name, array)

    def use(self, node: Node, key: str | None = None) -> None:
        """A call that takes arrays, as `Register(NAME, A, b)` does, ends a method and names it."""
        given, values = list(names_in(node)) if node.kind == "call" else [], self.scope.values
        own = {x.text for x in given if isinstance(values.get(x.text), Array | Entry)}
        if {"A", "b"} <= own or sum(isinstance(values[x], Array) for x in own) > 1:
            labels = (
                x.text
                for x in given
                if x.kind == "string" or (len(x.text) >= _SHORTEST_LABEL and x.text.isupper())
            )
            if self.scope.kind == "function":
                self.scope.name = key or self.scope.name
            else:
                self.scope.name = self.scope.name or key or next(labels, None)
            self.scope.after_end = set()

    def hold(self, name: str | None, value: Value) -> None:
        """Give a record, and each record in it, a scope of its own."""
        if not isinstance(value, Record) or id(value) in self.held:
            return
        scope = self.program.add(Scope("record", name, value.line, self.scope))
        self.held[id(value)], self.scopes_of_records[id(value)] = value, scope
        for key, x in value.fields.items():
            self.hold(name if key[0] == "#" else key, x)
            scope.values[key] = self.named(key, x)
            if isinstance(x, str) and re.match("(?i)#|name|id", key):
                scope.name = scope.name or x
        if any(isinstance(x, Array) and x.is_matrix for x in value.fields.values()):
            for outer, used in self.consulted:
                outer.absorbed.add(used)

    def assign(self, target: Node, statement: Assign) -> None:
        base, indices = flattened(target)
        if (name := name_of(base)) is None:
            return
        if self.language.is_fortran or self.language.is_loose:
            spelled = self.spellings.setdefault(name.lower(), name)
            name = spelled if self.language.is_fortran else name
        self.is_interpolant = bool(re.fullmatch("bi[0-9]*", name))
        value = self.evaluator.written(statement.value)
        if isinstance(value, str) and not indices:
            number = self.evaluator.cell(value, statement.value)  # as in a31 = big"-1.0"
            value = number if isinstance(number, Entry) or NUMBERED.fullmatch(name) else value
        if self.is_cut_to_integers(statement.value, value):
            value = self.refusal(statement, "rounds its entries to integers")
        if not indices and _is_ones(value) and name.lower() != "a":  # that is implicit Euler
            value = self.refusal(statement, "has nothing but ones")
        if not isinstance(value, Unread):
            self.note_ingredients(
                name, len(indices) == 2 or (isinstance(value, Array) and value.is_matrix)
            )
        if isinstance(value, Array | Entry):
            first, last = map(self.tokens.line, (statement.value.start, statement.value.end - 1))
            self.program.lines_of_constants.update(range(first, last + 1))
        key = key_of(base)
        if (
            isinstance(value, Record)
            and statement.value.kind == "list"
            and _is_one_role(name, value)
        ):
            for field, x in value.fields.items():  # as in b = {"Heun": […], "RK4": […]}
                self.put(f"{name}.{field}", x, target)
        else:
            self.hold(key or name.rpartition(".")[2], value)
        if not isinstance(value, Array | Entry):
            self.use(statement.value, key)
        are_sizes = (
            statement.declares
            and isinstance(value, Array)
            and all(x.kind != "range" for x in indices)
        )
        if not (are_sizes and indices):
            self.share(name, target, value, statement)
        is_own_array = isinstance(self.scope.values.get(name), Array) and not self.loops
        if isinstance(value, str) and value.count("=") > 1 and not self.language.is_loose:
            line = self.evaluator.line(statement.value)
            _follow(value, TEXT, line, self.program, self.program.add(Scope("record", name, line)))
        elif indices and not are_sizes:
            self.put_entries(name, indices, value, statement)
        elif statement.operator == "=":
            self.put(name, self.declared(value, indices), target)
            if self.language.lexer == "python":
                text = self.evaluator.quote(statement.value)
                like = _ALIKE.fullmatch(text)
                self.made_by[name] = self.made_by.get(like[1] or like[2], "") if like else text
        elif is_own_array and statement.value.kind == "number" and not self.language.compiled:
            update = arithmetic(target, statement.operator[0], statement.value)  # as in b /= 6
            self.put(name, self.evaluator.written(update), target)
        elif isinstance(self.find(name), Entry | Array):
            self.put(
                name, self.refusal(statement, "is no assignment of one entry or one list"), target
            )

    def is_cut_to_integers(self, node: Node, value: Value) -> bool:
        """As in `np.array([0.5], dtype=int)`."""
        if not (isinstance(value, Array) and node.parts and node.parts[-1].text == "dtype"):
            return False
        has_fractions = not all(map(_is_whole, value.cells.values()))
        return has_fractions and bool(INTEGER_ARRAY.fullmatch(self.evaluator.quote(node)))

    def note_ingredients(self, name: str, is_matrix: bool) -> None:
        """Mark the constants that the present statement has put into `name`."""
        for scope, used in self.consulted:
            if used != name:
                scope.used.add(used)
            if is_matrix and isinstance(scope.values[used], Entry):
                scope.absorbed.add(used)

    def refusal(self, statement: Assign, reason: str) -> Unread:
        start = (statement.target or statement.value).start
        return self.unfollowed(start, statement.value.end, reason)

    def declared(self, value: Value, sizes: Sequence[Node]) -> Value:
        """An array with the zeros that its declaration adds."""
        if not isinstance(value, Array) or not value.shape or len(sizes) != len(value.shape):
            return value
        try:
            shape = tuple(self.evaluator.whole(self.evaluator.value(x)) for x in sizes)
        except Unreadable:
            shape = value.shape
        return replace(value, shape=tuple(map(max, shape, value.shape)), lengths=None)

    def put(self, name: str, value: Value, target: Node) -> None:
        """Set a whole name. To replace a coefficient starts another method, or is noted."""
        line = self.evaluator.line(target)
        if (self.scope, name) in self.consulted:
            pass  # the old value went into the new one, as in A = map(T, A)
        elif self.scope.is_outgrown_by(name, value):
            self.scope = self.program.add(self.scope.sequel(name, line))
        elif (
            NUMBERED.fullmatch(name)
            and not self.loops
            and replaces(self.scope.values.get(name), value)
        ):
            self.scope.overwritten.append((name, self.scope.values[name]))
            value = value if isinstance(value, Array) else Unread(line, _TWICE)
        elif name not in self.scope.used and (old := self.scope.values.get(name)):
            self.scope.overwritten.append((name, old))
        self.scope.put(name, self.named(name, value))

    def put_entries(
        self, name: str, indices: Sequence[Node], value: Value, statement: Assign
    ) -> None:
        array = own = self.scope.values.get(name)
        if not isinstance(array, Array):
            outer = self.find(name)
            self.scope.borrows |= isinstance(outer, Array)
            array = (
                outer.copy()
                if isinstance(outer, Array)
                else Array(self.evaluator.line(statement.value), first=self.first, is_named=True)
            )
            if isinstance(outer, Unread) and (
                _FILLS.search(outer.reason) or CHANGED in outer.reason
            ):
                array.flaw = outer
            elif self.language.is_fortran and isinstance(own, Entry) and not is_zero(own):
                array.flaw = self.refusal(statement, f"comes after one number has filled {name}")
            self.scope.values[name] = self.evaluator.spend(array)
        is_own_source = (self.scope, name) in self.consulted
        variables = [x.text for index in indices for x in names_in(index) if x.text != "end"]
        variables = [x for x in variables if x not in self.counter]
        try:
            if any(self.loops or _COUNTERS.fullmatch(x) for x in variables):
                raise Unreadable("has an index that a loop may change")
            self.require_a_plain_array(name, indices, value)
            if self.language.lexer == "octave" and isinstance(value, Array) and value.shape == (0,):
                raise Unreadable("removes entries")
            source = self.evaluator.cell(value, statement.value)
            if isinstance(source, Array) and not array.shape and indices[-1].is_everything:
                indices = indices[:-1]
            for place, new in array.spread(self.evaluator.positions(array, indices), source):
                old = array.cells.get(place)
                if statement.operator != "=":
                    new = self.updated(old or ZERO, new, statement)
                elif not array.shape and not is_own_source and replaces(old, new):
                    new = Unread(self.evaluator.line(statement.value), _TWICE)
                elif old and not is_own_source and replaces(old, new):
                    self.scope.overwritten.append((self.label(name, place), old))
                array.cells[place] = labelled(new, self.label(name, place))
        except Unreadable as error:
            is_prose = self.language.is_loose and any(
                len(x) > _LONGEST_INDEX_NAME for x in variables
            )
            only_clears = is_zero(value) and (bool(variables) or is_zero(array))  # as a loop does
            if not (only_clears or is_prose):
                array.flaw = array.flaw or self.refusal(statement, str(error))

    def require_a_plain_array(self, name: str, indices: Sequence[Node], value: Value) -> None:
        """Not all arrays of Python keep what one of their entries is set to."""
        text = self.made_by.get(name, "")
        if len(indices) > 1 and _SAME_ROWS.fullmatch(text):
            raise Unreadable("sets an entry of an array that has one list as all its rows")
        if INTEGER_ARRAY.fullmatch(text) and not _is_whole(value):
            raise Unreadable("sets an entry of an array that holds only integers")

    def updated(self, old: Cell, change: Cell, statement: Assign) -> Cell:
        if isinstance(old, Unread) or isinstance(change, Unread):
            return old if isinstance(old, Unread) else change
        formula = f"({old.formula}){statement.operator[0]}({change.formula})"
        return self.evaluator.derived(formula, statement.value)


def _follow(text: str, language: Language, line: int, program: Program, scope: Scope) -> None:
    with progress("reading source", 2 * len(text)) as advance:
        tokens = Tokens(text, language, advance, line)
        program.tokens = program.tokens or tokens
        statements = list(Statements(tokens))
        if language.is_loose:
            program.has_declarations |= any(x.text.lower() in _TYPES for x in tokens.items)
        first = _first_index(statements) if language.first is None else language.first
        follower = _Follower(tokens, program, scope, first)
        at = 0
        while at < len(statements):
            loop = statements[at : at + 3]  # its head, one assignment and its end
            if follower.fills(loop):
                at += len(loop)
            else:
                follower.take(statements[at])
                at += 1
            advance(len(text) // len(statements))


def read_program(text: str, language: Language) -> Program:
    program = Program(language, [Scope("block", None, 1)], has_declarations=language.compiled)
    _follow(text, language, 1, program, program.scopes[0])
    return program
