"""The rows of a coefficient table, made in batches straight from the arrays."""

from __future__ import annotations

import decimal
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import sympy
from sympy import Expr

from hopftrees._base.expressions import integer_text, to_text
from hopftrees._base.markup import latex_math
from hopftrees._base.progress import progress
from hopftrees._engine import rings
from hopftrees._engine.exact import RATIONALS
from hopftrees._engine.numbering import Numbering, chunks
from hopftrees.series import BSeries
from hopftrees.trees import differential_formula, draw


class Row(NamedTuple):
    tree: str
    order: int
    symmetry: int
    density: int
    coefficient: str
    decimal: str
    radius: float


def _fraction_decimal(p: int, q: int) -> str:
    if not p or abs(p.bit_length() - q.bit_length()) < 1000:
        return repr(p / q)
    context = decimal.Context(17, Emax=decimal.MAX_EMAX, Emin=decimal.MIN_EMIN)
    return f"{context.divide(p, q):e}"


def _decimal(value: Expr) -> str:
    """The nearest float, or nothing for a formula in symbols."""
    if not value.is_number:
        return ""
    parts = [sympy.Rational(x) for x in value.evalf(25).as_real_imag()]
    real, imaginary = (_fraction_decimal(x.p, x.q) for x in parts)
    return real if parts[1] == 0 else f"{real}{'+' * (parts[1].p > 0)}{imaginary}j"


def _brackets(trees: Numbering) -> Iterator[tuple[int, slice, list[str]]]:
    """The trees in pieces. u∘v is u with v put in before its last bracket."""
    known = [f"[{color}]" for color in range(trees.colors)] if trees.colors > 1 else ["[]"]
    yield 1, slice(0, trees.colors), list(known)
    for n in range(2, trees.order + 1):
        left, right = trees.left[trees.of_order(n)], trees.right[trees.of_order(n)]
        for part in chunks(len(left), 8):
            texts = [
                f"{known[u][:-1]}{known[v]}]"
                for u, v in zip(left[part].tolist(), right[part].tolist())
            ]
            yield n, part, texts
            if n < trees.order:
                known += texts


def batches(
    series: BSeries, show: Callable[[Expr], str] = to_text, *, quiet: bool = False
) -> Iterator[list[Row]]:
    data = series._data
    trees = data.trees
    with progress("writing", trees.total, long=trees.total > 20_000 and not quiet) as tick:
        for n, part, texts in _brackets(trees):
            block: Any = data.blocks[n - 1][part]
            if data.ring == RATIONALS and show is not latex_math:
                pairs = block.lowest_terms()
                exact = [
                    integer_text(p) if q == 1 else f"{integer_text(p)}/{integer_text(q)}"
                    for p, q in pairs
                ]
                rounded = [_fraction_decimal(p, q) for p, q in pairs]
            else:
                values = data.ring.values(block)
                exact, rounded = list(map(show, values)), list(map(_decimal, values))
            symmetry, density = (
                x[trees.of_order(n)][part].tolist() for x in (trees.symmetry, trees.density)
            )
            radii = rings.radii(block).tolist()
            yield list(map(Row, texts, [n] * len(texts), symmetry, density, exact, rounded, radii))
            tick(len(texts))


def latex_rows(series: BSeries) -> Iterator[list[tuple[Row, str, str]]]:
    """Each row in LaTeX, with the picture of its tree and its elementary differential."""
    colored = series.colors > 1
    for rows in batches(series, latex_math):
        yield [
            (x, draw(x.tree, "latex"), differential_formula(x.tree, latex=True, colored=colored))
            for x in rows
        ]
