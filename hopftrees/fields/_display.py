"""Fields and expansions in LaTeX, with long sums broken into lines."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from sympy import Expr

from hopftrees._base.markup import latex_lines, latex_math

_CONTINUED = " \\\\\n  &\\qquad "


def latex_sum(value: Expr, *, bracketed: str = "") -> str:
    """A formula for the right of an `&`, between the two signs of `bracketed` if there are any."""
    lines = latex_lines(value)
    if not bracketed:
        return _CONTINUED.join(lines)
    left, right = (r"\left", r"\right") if len(lines) == 1 else (r"\biggl", r"\biggr")
    return left + bracketed[0] + _CONTINUED.join(lines) + right + bracketed[1]


def latex_powers(labels: Sequence[str], rows: Sequence[Sequence[Expr]], h: Expr) -> Iterator[str]:
    """For each row an equation to align, label = Σ h^j row[j], with a line for each power."""
    for label, row in zip(labels, rows):
        terms = [
            latex_math(h**j) + latex_sum(x, bracketed="()") if j else latex_sum(x)
            for j, x in enumerate(row)
            if x != 0
        ]
        remainder = f"O({latex_math(h ** len(row))})"
        yield f"{label} &= " + " \\\\\n  &\\quad + ".join([*terms, remainder])


def aligned(equations: Sequence[str]) -> str:
    return r"\begin{aligned}" + r" \\ ".join(equations) + r"\end{aligned}"
