"""Calls of well-known libraries, as the assignments and subscripts that they stand for."""

from __future__ import annotations

from hopftrees.io._readers.stepping.code import Store, bare, call, callee, subscript
from hopftrees.io._readers.syntax.formulas import Node
from hopftrees.io._readers.syntax.sharing import BLAS, GSL_UPDATES
from hopftrees.io._readers.syntax.spans import arithmetic, number


def _blas(routine: str, given: list[Node]) -> Store | None:
    """From the arguments after the length. Each vector is followed by its stride."""
    match routine, given:
        case "axpy", [a, x, Node(text="1"), y, Node(text="1")]:
            return Store(y, arithmetic(a, "*", x), ".+=")
        case "copy", [x, Node(text="1"), y, Node(text="1")]:
            return Store(y, x, ".=")
        case "scal", [a, x, Node(text="1")]:
            return Store(x, a, ".*=")
    return None


def as_store(node: Node) -> Store | None:
    """`daxpy(n, a, x, 1, y, 1)` as `y += a * x`, and `gsl_vector_set(y, i, x)` as `y[i] = x`."""
    name, given = callee(node), list(node.parts[1:])
    blas = BLAS.fullmatch(name)
    if blas and given and given[0].kind != "chain":  # a length such as n - 1 is not the whole
        return _blas(blas[1].lower(), given[1:])
    match name, given:
        case "gsl_vector_set", [y, i, x]:
            return Store(subscript(y, i), x)
        case "gsl_blas_daxpy", [a, x, y]:
            return Store(y, arithmetic(a, "*", x), ".+=")
        case _, [y, x] if name in GSL_UPDATES:
            return Store(y, x, GSL_UPDATES[name])
    return None


def as_subscript(node: Node) -> Node | None:
    """`gsl_vector_get(y, i)` as `y[i]`, and `ks.back()` as `ks[-1]`."""
    function, *given = node.parts
    if function.text == "gsl_vector_get" and len(given) == 2:
        return subscript(*given)._replace(start=node.start, end=node.end)
    if (function.kind, function.text) == ("member", "back") and not given:
        last = node._replace(kind="signed", text="-", parts=(number("1", node),))
        return subscript(function.parts[0], last)._replace(end=node.end)
    return None


def as_comprehension(node: Node) -> Node | None:
    """`map(x -> e, xs)` as `[e for x in xs]`."""
    given = node.parts[1:]
    if (
        callee(node) != "map"
        or len(given) < 2
        or (given[0].kind, given[0].text) != ("opaque", "->")
    ):
        return None
    element, target = given[0].parts
    source = call("zip", *given[1:]) if len(given) > 2 else given[1]
    generator = node._replace(kind="opaque", text="for", parts=(element, bare(target), source))
    return node._replace(kind="list", text="[", parts=(generator,))
