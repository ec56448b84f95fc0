"""Coefficient tables, as text, CSV, JSON, Markdown and LaTeX."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import chain, islice
from typing import IO, Any

from hopftrees._base.errors import InputError, shorten
from hopftrees._base.expressions import to_text
from hopftrees._base.markup import (
    SHOWN,
    html_table,
    html_text,
    latex_math,
    markdown_text,
    one_line,
)
from hopftrees._base.plugin import Printable
from hopftrees.io._files import PathLike, write_text
from hopftrees.io._readers.reading import read_method
from hopftrees.io._tables.rows import Row, batches
from hopftrees.io._tables.saved_series import json_lines
from hopftrees.io._tables.sheet import FORMATS, format_for, latex_cell, latex_document, latex_table
from hopftrees.series import BSeries
from hopftrees.series._door import as_field, as_flow, as_series
from hopftrees.structure._door import divided_by_symmetry, error_series
from hopftrees.trees import Tree, differential_formula, draw

COLUMNS = ("tree", "order", "symmetry", "density", "coefficient", "decimal")
SERIES: dict[str, tuple[str, Callable[[BSeries], BSeries]]] = {
    "flow": ("series of one step", lambda x: as_flow(x, None)),
    "modified": ("modified vector field", lambda x: as_field(x, None)),
    "modifying": ("modifying vector field", lambda x: as_flow(x, None).modifying_field()),
    "error": ("error of one step", lambda x: error_series(x, None)),
}


def _csv_cell(row: Row) -> str:
    """A formula in symbols goes in parentheses if a spreadsheet would otherwise evaluate it."""
    text = row.coefficient
    if not row.decimal and text[0] in "=+-@\t\r":
        text = f"({text})"
    return (
        '"' + text.replace('"', '""') + '"'
        if (not row.decimal and re.search('[",\n\r]', text)) or "," in text
        else text
    )


@dataclass(frozen=True, repr=False)
class Table(Printable):
    """One row for each non-empty tree of a series. `table` makes one."""

    series: BSeries
    _kind: str | None
    _method: str | None
    _divided: bool

    def _shown(self) -> BSeries:
        return divided_by_symmetry(self.series) if self._divided else self.series

    def _caption(self) -> str:
        what = SERIES[self._kind][0] if self._kind else "series"
        scale = "divided by σ" if self._divided else "not divided by σ"
        rounded = "; rounded" if self.series.digits else ""
        start = f"{one_line(self._method)}: {what}" if self._method else what.capitalize()
        return f"{start} through order {self.series.order}; coefficients {scale}{rounded}"

    def __len__(self) -> int:
        return len(self.series)

    def records(self) -> list[dict[str, Any]]:
        """The rows as dictionaries, for `pandas.DataFrame`. Coefficients stay in SymPy."""
        shown = self._shown()

        def number(text: str) -> Any:
            return None if not text else complex(text) if text[-1] == "j" else float(text)

        rows = zip(chain.from_iterable(batches(shown)), shown._data.values())
        return [dict(zip(COLUMNS, (*row[:4], value, number(row.decimal)))) for row, value in rows]

    def _text(self) -> Iterator[str]:
        order = self.series.order
        tree, size = (
            order * (1 + len(str(self.series.colors - 1)) + (self.series.colors > 1)),
            len(str(math.factorial(order))),
        )
        widths = (tree, 0, size, size, 2 * order, 0)
        cells = zip("<>>><<", widths, COLUMNS)
        layout = "  ".join(f"{{:{side}{max(width, len(name))}}}" for side, width, name in cells)
        yield f"{self._caption()}\n{layout.format(*COLUMNS).rstrip()}\n"
        for rows in batches(self._shown()):
            yield "".join(layout.format(*row).rstrip() + "\n" for row in rows)

    def _csv(self) -> Iterator[str]:
        yield ",".join(COLUMNS) + "\n"
        for rows in batches(self._shown()):
            yield "".join(
                f"{x.tree},{x.order},{x.symmetry},{x.density},{_csv_cell(x)},{x.decimal}\n"
                for x in rows
            )

    def _json(self) -> Iterator[str]:
        about = {"method": self._method, "series": self._kind, "divided_by_symmetry": self._divided}
        return json_lines(self.series, self._shown(), about)

    def _markdown(self) -> Iterator[str]:
        yield f"{markdown_text(self._caption())}\n\n| {' | '.join(COLUMNS)} |\n"
        yield "| :-- | --: | --: | --: | --: | --: |\n"
        for rows in batches(self._shown()):
            yield "".join(
                f"| `{x.tree}` | {x.order} | {x.symmetry} | {x.density} | "
                f"{markdown_text(x.coefficient)} | {x.decimal} |\n"
                for x in rows
            )

    def _latex_lines(self) -> Iterator[str]:
        def row(tree: Tree, value: Any) -> str:
            formula = differential_formula(tree, latex=True, colored=self.series.colors > 1)
            return (
                f"{draw(tree, 'latex')} & ${formula}$ & {tree.order} & {tree.symmetry} & "
                f"{tree.density} & {latex_cell(latex_math(value), 0.36)}"
            )

        head = r"$\tau$ & $\tau(f)$ & $|\tau|$ & $\sigma$ & $\gamma$ & coefficient"
        return latex_table(
            "clrrrl", head, (row(*item) for item in self._shown().items()), self._caption()
        )

    def _pieces(self, format: str, standalone: bool = False) -> Iterator[str]:
        writers = (self._text, self._csv, self._json, self._markdown, self._latex_lines)
        if format not in FORMATS:
            raise InputError(f"the format is one of {', '.join(FORMATS)}, not {shorten(format)}")
        if standalone and format != "latex":
            raise InputError("standalone goes with the format latex")
        pieces = writers[FORMATS.index(format)]()
        return latex_document(pieces) if standalone else pieces

    def to_text(self, format: str = "text", *, standalone: bool = False) -> str:
        """The table as `text`, `csv`, `json`, `markdown` or `latex`.

        `standalone` makes the LaTeX a whole document.
        """
        return "".join(self._pieces(format, standalone))

    def write(
        self, target: PathLike | IO[str], format: str | None = None, *, standalone: bool = False
    ) -> None:
        """Stream the table to an open file, or write it to a path whole or not at all.

        Without a format, the suffix of the path decides, and otherwise it is text.
        """
        write_text(target, self._pieces(format or format_for(target), standalone))

    def __str__(self) -> str:
        return self.to_text().rstrip("\n")

    def _left_out(self) -> list[str]:
        return [f"… {len(self) - SHOWN:,} more rows"] * (len(self) > SHOWN)

    def __repr__(self) -> str:
        lines = (line for piece in self._text() for line in piece.splitlines())
        return "\n".join([*islice(lines, SHOWN + 2), *self._left_out()])

    def _latex(self, printer: Any) -> str:
        return self.to_text("latex")

    def _repr_html_(self) -> str:
        rows = [
            [
                tree._repr_html_(),
                *map(html_text, (tree.order, tree.symmetry, tree.density, to_text(value))),
            ]
            for tree, value in islice(self._shown().items(), SHOWN)
        ]
        return html_table(rows, COLUMNS[:5], self._caption()) + "".join(self._left_out())


def table(
    source: Any,
    order: int | None = None,
    *,
    series: str | None = None,
    divide_by_symmetry: bool = False,
) -> Table:
    """The coefficients of a method (anything that `read_method` takes) or of a series.

    `series` is `flow`, `modified`, `modifying` or `error` (a − 1/γ). A method gives its modified
    field by default, and a series gives itself.

    >>> table("implicit-midpoint", 3)
    implicit-midpoint: modified vector field through order 3; coefficients not divided by σ
    tree    order  symmetry  density  coefficient  decimal
    []          1         1        1  1            1.0
    [[]]        2         1        2  0            0.0
    [[][]]      3         2        3  -1/12        -0.08333333333333333
    [[[]]]      3         1        6  1/12         0.08333333333333333
    """
    if series is not None and series not in SERIES:
        raise InputError(f"the series is one of {', '.join(SERIES)}, not {shorten(series)}")
    name = None
    if not isinstance(source, BSeries):
        source, series = read_method(source), series or "modified"
        name = source.name
    expanded = as_series(source, order)
    return Table(
        SERIES[series][1](expanded) if series else expanded, series, name, bool(divide_by_symmetry)
    )
