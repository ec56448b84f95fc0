"""The statements of a routine as a tree. What fits no other kind is `Unknown`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeAlias

from hopftrees.io._readers.syntax.formulas import Node, flattened, name_of

APPEND, FIRST, FURTHER = "append", "first", "further"
CASE = "case"


class Store(NamedTuple):
    target: Node
    value: Node
    operator: str = "="
    """`=`, an update such as `+=`, `.=` for a write in place, `:=` for a copy, `APPEND` for a
    new item of a list, or `FIRST` and then `FURTHER` for several results of one call."""
    place: int = 0
    """Which of those results it is."""


class Evaluate(NamedTuple):
    """A call that stands alone."""

    value: Node


class Unknown(NamedTuple):
    """It may change each name in it."""

    value: Node


class Leave(NamedTuple):
    word: str
    values: Sequence[Node] = ()


class Loop(NamedTuple):
    body: Sequence[Code]
    counter: str | None = None
    bounds: Sequence[Node] = ()
    """The first value, the last one and the stride, if the head gives them."""
    head: Node | None = None


class Arm(NamedTuple):
    operands: Sequence[Node]
    """The formulas in its condition; none for `else`."""
    comparison: str
    """The signs before and between them; or `CASE`, for a subject and its labels."""
    body: Sequence[Code]


class Branch(NamedTuple):
    arms: Sequence[Arm]


Code: TypeAlias = Store | Evaluate | Unknown | Leave | Loop | Branch


class Parameter(NamedTuple):
    name: str
    is_shared: bool
    """Whether the caller is sure to see a change of its entries."""


class Routine(NamedTuple):
    name: str
    line: int
    parameters: frozenset[str]
    body: Sequence[Code]
    span: range = range(0)
    """Its offsets in the text."""
    signature: Sequence[Parameter] = ()

    def stores(self) -> Iterator[Store]:
        return stores_in(self.body)


def call(name: str, *arguments: Node) -> Node:
    start, end = arguments[0].start, arguments[-1].end
    return Node("call", "", (Node("name", name, (), start, start), *arguments), start, end)


def subscript(array: Node, *indices: Node) -> Node:
    return Node("index", "", (array, *indices), array.start, array.end)


def bare(node: Node) -> Node:
    """Without the parentheses around it."""
    while node.kind == "group":
        node = node.parts[0]
    return node


def root(node: Node) -> str:
    """The k of `k[i][j]`."""
    return flattened(node)[0].text


def path_of(target: Node) -> list[Node]:
    """For `z[i].x`, the nodes of z, of `z[i]` and of the whole."""
    path = [bare(target)]
    while path[0].kind in ("member", "index", "call"):
        path.insert(0, bare(path[0].parts[0]))
    return path


def callee(node: Node) -> str:
    """The name of the function in a call, with its owner."""
    if node.kind != "call" or not node.parts:
        return ""
    name = name_of(bare(node.parts[0])) or ""
    return node.parts[1].text if name == "feval" and len(node.parts) > 1 else name


def function_name(node: Node) -> str:
    """Without its owner: `array` for `np.array(x)`."""
    return callee(node).rpartition(".")[2]


def statements_in(body: Sequence[Code]) -> Iterator[Code]:
    for code in body:
        yield code
        if isinstance(code, Loop):
            yield from statements_in(code.body)
        elif isinstance(code, Branch):
            for arm in code.arms:
                yield from statements_in(arm.body)


def stores_in(body: Sequence[Code]) -> Iterator[Store]:
    return (x for x in statements_in(body) if isinstance(x, Store))


def formulas_of(code: Code) -> Sequence[Node]:
    match code:
        case Store():
            return code.target, code.value
        case Leave():
            return code.values
        case Loop():
            return code.bounds
        case Branch():
            return [x for arm in code.arms for x in arm.operands]
    return (code.value,)


def nodes_in(body: Sequence[Code]) -> Iterator[Node]:
    waiting = [x for code in statements_in(body) for x in formulas_of(code)][::-1]
    while waiting:
        node = waiting.pop()
        yield node
        waiting += node.parts[::-1]
