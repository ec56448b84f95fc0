"""The JSON table: a whole series that reads back equal."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator
from decimal import Decimal
from typing import IO, Any

import numpy as np
import sympy
from sympy import Expr

from hopftrees._base.errors import HopfTreesError, InputError
from hopftrees._base.expressions import to_expr
from hopftrees._base.limits import limits, memory_limit, require, whole_number
from hopftrees._engine import rings
from hopftrees.io._files import PathLike, check_version, load_json, read_text
from hopftrees.io._symbols import SymbolTable, load_symbols
from hopftrees.io._tables.rows import Row, batches
from hopftrees.series import BSeries
from hopftrees.series._door import from_blocks, named, tree_number, trees_through, wrap
from hopftrees.trees import Tree

FORMAT, VERSION = "hopftrees-table", 1

_BYTES_PER_BYTE = 12  # of memory, for each byte of a table that is read


def json_lines(series: BSeries, shown: BSeries, about: dict[str, Any]) -> Iterator[str]:
    """`shown` is the series, or the series divided by σ."""
    symbols = SymbolTable([series.constant, *rings.generators(series._data.ring)])

    def show(value: Expr) -> str:  # three more digits make a long float read back the same
        long = (x for x in value.atoms(sympy.Float) if x._prec > 53)
        return symbols.text(
            value.xreplace({x: sympy.Float(x, precision=x._prec + 10) for x in long})
        )

    def line(row: Row, whole: Row) -> str:
        text = f'    {{"tree": "{row.tree}", "order": {row.order}, "symmetry": {row.symmetry}, '
        text += f'"density": {row.density}, "coefficient": {json.dumps(row.coefficient)}'
        text += "" if shown is series else f', "undivided": {json.dumps(whole.coefficient)}'
        return text + (f', "radius": {min(whole.radius, 1e300)!r}}}' if series.digits else "}")

    head = {"format": FORMAT, "version": VERSION, **about, "order": series.order}
    head |= {"colors": series.colors, "problem": series.problem, "digits": series.digits}
    head |= {"constant": show(series.constant), **symbols.saved()}
    yield "{\n" + "".join(f"  {json.dumps(k)}: {json.dumps(v)},\n" for k, v in head.items())
    separator, undivided = '  "rows": [\n', batches(series, show, quiet=True)
    for rows in batches(shown, show):
        yield separator + ",\n".join(map(line, rows, rows if shown is series else next(undivided)))
        separator = ",\n"
    yield "\n  ]\n}\n"


def _series(data: Any) -> BSeries:
    if not isinstance(data, dict) or "format" not in data:
        raise InputError("it is not a JSON table written by hopftrees")
    check_version(data, FORMAT, VERSION)
    trees, rows = trees_through(data["order"], data["colors"]), data["rows"]
    digits = None if data["digits"] is None else whole_number(data["digits"], "digits")
    require("digits", digits or 0, "its precision")
    names = load_symbols(data.get("symbols", {}))

    def read(text: Any, what: str) -> Expr:
        value = to_expr(text, what, names)
        return (
            value
            if digits is None
            else value.xreplace({x: sympy.Float(x, digits) for x in value.atoms(sympy.Float)})
        )

    column = "undivided" if data["divided_by_symmetry"] else "coefficient"
    found = {tree_number(trees, Tree(row["tree"])): row for row in rows}
    if len(rows) != trees.total or len(found) != trees.total:
        raise InputError(
            f"it has {len(rows):,} rows, but needs one for each of {trees.total:,} trees"
        )
    values = [
        read(found[t][column], f"the coefficient of {found[t]['tree']}") for t in range(trees.total)
    ]
    radii = np.array([float(Decimal(found[t].get("radius", 0))) for t in range(trees.total)])
    if not all(0 <= x < math.inf for x in radii):
        raise InputError("a radius is negative or not finite")
    ring = rings.ring_for(values, digits)
    blocks = [
        rings.widened(rings.vector_in(ring, values[span]), radii[span])
        for span in map(trees.of_order, range(1, trees.order + 1))
    ]
    problem = named(data["problem"], trees.colors)
    return wrap(from_blocks(ring, blocks, read(data["constant"], "the constant"), problem))


def read_table(source: PathLike | IO[Any]) -> BSeries:
    """The series in a table that was saved as JSON. It is never divided by σ.

    >>> import io, hopftrees as ht
    >>> b = ht.method("gauss-2").series(5).log()
    >>> read_table(io.StringIO(ht.table(b).to_text("json"))) == b
    True
    """
    try:
        with limits(file_size=memory_limit() / _BYTES_PER_BYTE):  # what was written must open
            text = read_text(source)
        return _series(load_json(text))
    except HopfTreesError as error:
        raise type(error)(f"{getattr(source, 'name', source)}: {error}") from None
    except (KeyError, TypeError, AttributeError, ArithmeticError, ValueError) as error:
        raise InputError(
            f"the table is damaged: an entry is missing or of the wrong type ({error})"
        ) from None
