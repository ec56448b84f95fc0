"""A series as text, LaTeX and HTML."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice
from typing import Protocol

from sympy import Expr

from hopftrees._base.expressions import to_text
from hopftrees._base.markup import (
    SHOWN,
    aligned,
    html_formula,
    html_math,
    html_table,
    latex_math,
    signed_sum,
)
from hopftrees.series._problem import Problem
from hopftrees.trees import Tree


class Shown(Protocol):
    """What a series shows of itself."""

    @property
    def order(self) -> int: ...

    @property
    def colors(self) -> int: ...

    @property
    def constant(self) -> Expr: ...

    def items(self) -> Iterator[tuple[Tree, Expr]]: ...

    def __len__(self) -> int: ...


def heading(series: Shown, problem: Problem) -> str:
    colors = f", {series.colors} colours, {problem.name}" if series.colors > 1 else ""
    if problem.indexed_by != Problem.indexed_by:
        return f"{type(series).__name__} through order {series.order}{colors}"
    return f"BSeries through order {series.order}{colors}; a(τ), not divided by σ"


def _left_out(series: Shown, problem: Problem) -> list[str]:
    return [f"… {len(series) - SHOWN:,} more {problem.indexed_by}"] if len(series) > SHOWN else []


def text(series: Shown, problem: Problem) -> str:
    rows = [("∅", str(series.constant))] + [
        (tree._brackets(series.colors > 1), to_text(value))
        for tree, value in islice(series.items(), SHOWN)
    ]
    return "\n".join([heading(series, problem), *aligned(rows), *_left_out(series, problem)])


def html(series: Shown, problem: Problem) -> str:
    rows = [("∅", "", html_formula(series.constant))] + [
        (
            tree._repr_html_(),
            html_math(problem.formula(tree, series.colors > 1)),
            html_formula(value),
        )
        for tree, value in islice(series.items(), SHOWN)
    ]
    table = html_table(rows, ("τ", "τ(f)", "a(τ)"), heading(series, problem))
    return table + "".join(f"<div>{line}</div>" for line in _left_out(series, problem))


def latex(series: Shown, problem: Problem) -> str:
    """The sum that the series stands for, so here the coefficients are divided by σ."""

    def terms() -> Iterator[tuple[Expr, str]]:
        if series.constant != 0:
            yield series.constant, "y"
        for tree, value in series.items():
            if value != 0:
                step = "h" if tree.order == 1 else f"h^{{{tree.order}}}"
                formula = problem.formula(tree, series.colors > 1)
                yield value / tree.symmetry, rf"{step}\,{formula}"

    shown = list(islice(terms(), SHOWN + 1))
    rest = r"\cdots" if len(shown) > SHOWN else rf"O(h^{{{series.order + 1}}})"
    return signed_sum(shown[:SHOWN], latex_math, r"\,") + " + " + rest
