"""Methods held by other libraries, recognised by their attributes and without importing them."""

from __future__ import annotations

from typing import Any

from hopftrees._base.errors import InputError, shorten
from hopftrees._base.expressions import to_expr, to_text
from hopftrees.io._readers.grid import Grid, Row, from_grid
from hopftrees.methods import RungeKutta
from hopftrees.methods._door import listed


def _from_scipy(solver: Any) -> RungeKutta:
    """SciPy leaves out the last stage, which repeats the step, and gives E = ±(b − b_embedded)."""
    b = [*solver.B, 0]
    A = [[*row, *[0] * (len(b) - len(row))] for row in (*solver.A, solver.B)]
    if hasattr(solver, "E5"):
        embedded = [x - e for x, e in zip(b, solver.E5)]
    else:
        embedded = [x + e for x, e in zip(b, solver.E)]
    dense = getattr(solver, "P", None)
    name = getattr(solver, "__name__", type(solver).__name__)
    b_dense = None if dense is NotImplemented else dense
    return RungeKutta(A, b, [*solver.C, 1], b_embedded=embedded, b_dense=b_dense, name=name)


def _is_matrix(value: Any) -> bool:
    rows = value.tolist() if hasattr(value, "tolist") else value
    return (
        isinstance(rows, list | tuple)
        and bool(rows)
        and isinstance(rows[0], list | tuple) | hasattr(rows[0], "shape")
        and not hasattr(rows[0], "is_integer")
    )


def from_object(source: Any, nodes: bool | None) -> RungeKutta:
    if all(hasattr(source, key) for key in ("A", "B", "C", "n_stages")):
        if source.A is NotImplemented:
            raise InputError("this SciPy class has no tableau of its own")
        return _from_scipy(source)
    if any(hasattr(source, key) for key in ("Ahat", "Bhat", "At")):
        raise InputError(f"a {type(source).__name__} is not a one-step method with one tableau")
    if hasattr(source, "b") and (hasattr(source, "A") or hasattr(source, "a")):  # nodepy, kauri
        name = getattr(source, "name", None)
        return RungeKutta(
            source.A if hasattr(source, "A") else source.a,
            source.b,
            b_embedded=getattr(source, "bhat", None),
            name=name if isinstance(name, str) else None,
        )
    if isinstance(source, list | tuple) and len(source) in (2, 3) and _is_matrix(source[0]):
        return RungeKutta(*source)
    if _is_matrix(source):  # the whole tableau as one array
        rows = [
            Row(
                i,
                [
                    ""
                    if x is None or (isinstance(x, str) and not x)
                    else to_text(to_expr(x, f"an entry of row {i}"))
                    for x in listed(row, f"row {i}")
                ]
                or [""],
            )
            for i, row in enumerate(listed(source, "the tableau"), 1)
        ]
        return from_grid(Grid(rows, len({len(row.cells) for row in rows}) == 1), None, nodes)
    raise InputError(
        f"cannot make a method of {shorten(source)}: give a name, a path, a pair (A, b), or a "
        "Runge–Kutta method of SciPy, nodepy or kauri"
    )
