"""Lists of slopes: their lengths, how they grow, and their products with a row of a table."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

from hopftrees.io._readers.building import Entry
from hopftrees.io._readers.stepping.calls import Calls
from hopftrees.io._readers.stepping.code import Evaluate, bare, callee, nodes_in
from hopftrees.io._readers.stepping.iteration import SHORTEST
from hopftrees.io._readers.stepping.sums import Sum
from hopftrees.io._readers.stepping.values import Reference, unwrapped
from hopftrees.io._readers.stepping.variables import Held, Key, Slot
from hopftrees.io._readers.syntax.formulas import Node, flattened, name_of
from hopftrees.io._readers.syntax.spans import number
from hopftrees.io._readers.syntax.values import Array, Unread, Unreadable, is_zero, vector

PRODUCTS = ("dot", "matmul", "dot_product")


def size_of(node: Node, first: int) -> tuple[Node, int | None] | None:
    """The array whose size a formula takes, and the axis. None stands for that of a vector."""
    if node.kind == "index" and (node.parts[0].kind, node.parts[0].text) == ("member", "shape"):
        array, axis = node.parts[0].parts[0], node.parts[1:]
    elif node.kind == "call" and len(node.parts) > 1 and callee(node).lower() == "size":
        array, axis = node.parts[1], node.parts[2:]
    elif len(node.parts) == 2 and callee(node) in ("len", "length", "numel"):
        return node.parts[1], 0 if callee(node) == "len" else None
    else:
        member = node.parts[0] if node.kind == "call" and len(node.parts) == 1 else node
        is_size = member.kind == "member" and member.text in ("size", "length")
        return (member.parts[0], None) if is_size else None
    if len(axis) == 1 and axis[0].kind == "number" and axis[0].text in ("0", "1", "2"):
        return array, int(axis[0].text) - first
    return None


def extent(array: Array, axis: int | None, first: int) -> int | None:
    """The size of a table along an axis that `size_of` gave, if it is known."""
    shape = () if array.flaw else array.shape or ()
    if axis is None:
        return shape[0] if len(shape) == 1 else None
    # Where lists start at 1, a vector may be a row or a column, and does not remember which.
    is_known = len(shape) == 2 or not (first or axis)
    return shape[axis] if is_known and 0 <= axis < len(shape) else None


class Lists(Calls):
    plain_lists: frozenset[str] = frozenset()
    """The vectors that are lists of Python, which `+` joins and `*` repeats."""

    @property
    def first(self) -> int:
        return self.language.first or 0

    def whole(self, node: Node) -> int | None:
        value = self.sums.number(self.sum(node))
        return int(value) if value is not None and value.is_Integer else None

    def place(self, axis: int, index: int) -> Key:
        """The key of `k[index]` for the axis 0, and of `k[:, index]` for the axis 1."""
        return ((axis, self.sums.exact(self.sums.constant(Entry(str(index))))),)

    def count(self, name: str) -> int | None:
        """The length of a list that was empty, and has only grown since."""
        cells = self.variables.get(name, {})
        start = cells[()].value if () in cells else None
        if not isinstance(start, Array):
            return None
        self.budget.spend(len(cells))
        places = (self.place(0, self.first + n) for n in range(len(cells) - 1))
        return len(cells) - 1 if start.shape == (0,) and all(x in cells for x in places) else None

    def span(self, index: Node) -> range | None:
        """The indices of a slice whose end is given."""
        low, high = index.parts
        start = self.first if low.kind == "open" else self.whole(low)
        stop = None if high.kind == "open" else self.whole(high)
        if start is None or stop is None or min(start, stop) < 0:
            return None
        return range(start, stop + self.first)

    def length(self, node: Node, axis: int | None) -> int | None:
        if node.kind not in ("name", "member", "index", "list"):
            return None
        if isinstance(array := self.folded(node), Array):
            return extent(array, axis, self.first)
        found = self.reference(node)
        return self.count(found[0]) if found and not found[1] and not axis else None

    def shortest(self, lists: Sequence[Node]) -> int | None:
        """A list of unknown length does not count: an item that it lacks is not known either."""
        lengths = []
        for node in lists:
            length = self.length(node, None if self.first else 0)
            if length is None and node.kind == "index" and node.parts[-1].kind == "range":
                if (span := self.span(node.parts[-1])) is None:
                    return None
                length = len(span)
            if length is not None:
                lengths.append(length)
        return min(lengths, default=None)

    def reference(self, node: Node) -> Reference | None:
        """With the last item of a list under its own index."""
        found = super().reference(node)
        if not found or not found[1]:
            return found
        name, (index, *others) = found
        is_from_end = index.kind == "signed" or index.text == "end"  # ks[-1], ks[end]
        if is_from_end and (count := self.count(name)):
            back = 0 if index.text == "end" else self.whole(index)
            if back is not None and -count <= back <= self.first - 1:
                return name, [number(str(count + back), index), *others]
        return found

    def at_run_time(self, node: Node) -> Held:
        if callee(node) == SHORTEST:
            length = self.shortest(node.parts[1:])
            return self.unknown(node) if length is None else Entry(str(length))
        if size := size_of(node, self.first):
            if (length := self.length(*size)) is not None:
                return Entry(str(length))
        elif callee(node) == "isempty" and len(node.parts) == 2:
            length = self.length(node.parts[1], None)
            if length is not None:
                return Entry("0" if length else "1")
        if node.kind == "call" and node.parts[0].text.lower() in PRODUCTS:
            operands = (
                node.parts[1:] if len(node.parts) > 2 else (*node.parts[0].parts, *node.parts[1:])
            )
            if len(operands) == 2 and (total := self.product(*operands, node)) is not None:
                return total
        if (
            callee(node).lower() == "sum"
            and node.parts[1:]
            and (summed := self.summed(node)) is not None
        ):
            return summed
        if node.kind == "chain" and self.language.spaced_lists:
            return self.with_product(node)
        if node.kind == "chain" and self.plain_lists & {name_of(x) for x in node.parts}:
            fault = self.pitfalls.stop(node, "may join or repeat lists")
            return self.faulty(self.chain(node), fault, node)
        return super().at_run_time(node)

    def summed(self, node: Node) -> Sum | None:
        """`sum(b .* k(i, :))` for one component i; or `sum(b .* k, 1)`, along the stages."""
        inner, *others = map(bare, node.parts[1:])
        sign = ".*" if self.language.spaced_lists else "*"
        if (inner.kind, inner.text) != ("chain", sign) or len(others) > 1:
            return None
        left, right = inner.parts
        if others:
            axis = self.whole(others[0].parts[0] if others[0].kind == "field" else others[0])
            is_along_rows = self.language.spaced_lists and axis == 1
            return self.product(left, right, node, axes=(0, 0)) if is_along_rows else None
        indices = (x for part in nodes_in([Evaluate(inner)]) for x in flattened(part)[1])
        is_one_component = any(x.kind == "name" and self.is_component(x) for x in indices)
        return self.product(left, right, node) if is_one_component else None

    def with_product(self, node: Node) -> Sum:
        """A chain in a language whose `*` multiplies matrices."""
        signs, parts = ["*", *node.text.split()], node.parts
        for n in range(1, len(parts)):
            is_product = signs[n - 1] in ("*", ".*") and signs[n] == "*"
            total = self.product(parts[n - 1], parts[n], node) if is_product else None
            if total is not None:
                factors = list(zip(signs, parts))
                for sign, part in factors[: n - 1] + factors[n + 1 :]:
                    total = self.combined(total, sign.lstrip("."), self.value(part), part)
                return total
        return self.chain(node)

    def product(
        self, left: Node, right: Node, node: Node, axes: tuple[int, int] = (0, 1)
    ) -> Sum | None:
        """Of a row of constants and an array of slopes, in either order.

        `axes` says where the slopes have their stages, if they stand right and if they stand left.
        """
        for table, stages, axis in ((left, right, axes[0]), (right, left, axes[1])):
            stages = bare(stages)
            if (stages.kind, stages.text) == ("member", "T"):
                stages, axis = stages.parts[0], 1 - axis
            if not (found := self.reference(stages)) or self.constant_row(stages):
                continue
            name, indices = found
            slices = [n for n, x in enumerate(indices) if x.kind == "range"]
            if indices and not slices:
                continue
            if len(slices) == 1 and (len(indices) > 1 or self.language.round_indices):
                axis = slices[0]  # k(i, :) within a loop over the components i
            others = [x for n, x in enumerate(indices) if n != axis]
            is_cut = len(indices) > axis and not indices[axis].is_everything
            span = self.span(indices[axis]) if is_cut else None
            if not all(map(self.is_component, others)) or (is_cut and span is None):
                continue
            if span is not None and not span:
                return {}
            if (row := self.constant_row(table)) is not None:
                return self.weighted(row, name, axis, span, node)
        return None

    def constant_row(self, node: Node) -> list[Entry] | None:
        """Empty for a row of zeros, and None if it is no row of constants."""
        array = self.folded(bare(node))
        if not isinstance(array, Array) or self.pitfalls.within(node, self.on_paper):
            return None
        with suppress(Unreadable):
            cells = array.flat()
            row = [x for x in cells if isinstance(x, Entry)]
            if len(row) == len(cells) == max(array.sized()) and not is_zero(array):
                return row
            return [] if is_zero(array) else None
        return None

    def weighted(
        self, row: Sequence[Entry], name: str, axis: int, span: range | None, node: Node
    ) -> Sum | None:
        """Σ row[j] name[j], with j along an axis and within a slice, if the lengths agree."""
        if not row:
            return {}
        indices = span or range(self.first, self.first + len(row))
        keys = [self.place(axis, n) for n in indices[: len(row) + 1]]
        known = {*self.variables.get(name, ())} - {()}
        if len(keys) != len(row) or not known & {*keys} or not (span or known <= {*keys}):
            return None
        total: Sum = {}
        for entry, key in zip(row, keys):
            if not is_zero(entry):
                slot = self.slot(name, key, node)
                slot.is_read = True
                term = self.combined(self.as_sum(slot.value, node), "*", entry, node)
                total = self.sums.plus(total, term)
        return total

    def append(self, name: str, value: Held, source: Slot | None, node: Node) -> None:
        """`source` is the array that the new item is another name of."""
        count = self.count(name)
        table = self.constant(name)
        if self.components and count == 0:  # it gets one item for each component
            self.overwrite(name, (), self.as_sum(value, node), node)
            if self.language.lexer == "python":
                self.plain_lists |= {name}
            return
        is_row = isinstance(table, Array) and not table.flaw and len(table.shape or ()) == 1
        if isinstance(table, Array) and is_row and isinstance(value, Entry) and not self.components:
            self.overwrite(name, (), {}, node)
            self.variables[name][()].value = vector([*table.flat(), value], self.line(node))
            return
        key = self.place(0, -1 if count is None else self.first + count)
        self.overwrite(name, key, self.as_sum(value, node), node)
        slot = self.variables[name][key]
        slot.storage = source.storage if source else object()
        if count is None or self.components:  # its other items may have moved
            self.variables[name] = {key: slot}

    def items_of(self, node: Node) -> Sequence[Node]:
        """Those of a list that is written out, and is no list of constants."""
        node = unwrapped(node)
        is_list = self.language.lexer == "python" or (self.language.is_c and node.text == "{")
        if self.language.lexer == "julia" and node.parts:  # [a] and [a, b] are lists; [a b] joins
            first, *others = node.parts
            is_list = not others or "," in self.tokens.text[first.end : others[0].start]
        array = self.folded(node) if node.kind == "list" and is_list else None
        has_gaps = isinstance(array, Array) and Unread in map(type, array.cells.values())
        return node.parts if has_gaps else ()
