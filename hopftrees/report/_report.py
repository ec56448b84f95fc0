"""The report, as text, HTML and JSON."""

from __future__ import annotations

import json
import textwrap
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import sympy
from sympy import Expr

from hopftrees._base.errors import InputError, shorten
from hopftrees._base.expressions import to_text
from hopftrees._base.markup import html_table, html_text, latex_text
from hopftrees._base.plugin import Printable
from hopftrees.methods import Method
from hopftrees.report._script import witness_script
from hopftrees.report._suspects import Suspect
from hopftrees.structure import Verdict
from hopftrees.structure._door import ALWAYS, brief
from hopftrees.trees import Tree

FORMAT, VERSION = "hopftrees-report", 1

_LABELS = {
    "linear_order": "Order, linear problems",
    "dense_order": "Order of dense output",
    "energy_preserving": "Preserves energy",
    "separable_order": "Order if separable",
    "separable_symplectic": "Symplectic if separable",
    "general_order": "Order if not separable",
    "general_symplectic": "Symplectic, not separable",
}
_WIDTH, _LABEL_WIDTH, _LONGEST_FORMULA, _MOST_REMARKS = 100, 27, 140, 4


def _exactness(verdict: Verdict) -> str:
    if not verdict.through:
        return ""
    if verdict.digits is None:
        return ", exactly"
    return f", to {verdict.digits} digits" + " (not exact)" * any(
        verdict.residuals[: verdict.through]
    )


def _in_words(
    name: str, verdict: Verdict, show: Callable[[Tree], str], text: Callable[[str], str]
) -> str:
    if name.endswith("order"):
        words = f"{'at least ' * (verdict.fails_at is None)}{verdict.through}"
        words += _exactness(verdict) if name in ("order", "embedded_order") else ""
    elif verdict.proof:
        digits = (
            ""
            if verdict.digits is None or verdict.proof == ALWAYS
            else f", to {verdict.digits} digits"
        )
        return text(f"yes, at all orders{digits}: {verdict.proof}")
    else:
        words = f"through order {verdict.through}" if verdict.through else "no"
    if verdict.undecided:
        return text(f"{words}; cannot decide beyond order {verdict.through}")
    if verdict.fails_at is None:
        return text(f"{words}; not examined further")
    if name in ("stage_order", "linear_order"):
        return text(words)
    return text(f"{words}; fails at {verdict.fails_at} on ") + ", ".join(
        map(show, verdict.failures[0].trees)
    )


def _formula(value: Expr) -> str:
    for candidate in (value, sympy.nfloat(value, 4)):
        if not candidate.has(sympy.Float) or candidate is not value:
            text = sympy.sstr(candidate, order="rev-lex", full_prec=False)
            if len(text) <= _LONGEST_FORMULA:
                return str(text)
    return f"{text[:_LONGEST_FORMULA].rsplit(' ', 1)[0]} … (whole in JSON)"


@dataclass(frozen=True, repr=False)
class Report(Printable):
    """What `report` found.

    Attributes:
        method: The method examined.
        properties: The verdict on each property that applies, by name.
        error_norm: The 2-norm of the leading error coefficients, divided by σ, if it is a number.
        worst_trees: The largest of those coefficients, with their trees.
        stability_function: R(z), if the method has one.
        suspects: Single entries that explain a loss of order.
        notes: Remarks on the input, such as a node that is not its row sum.
    """

    method: Method
    properties: Mapping[str, Verdict]
    error_norm: float | None
    worst_trees: tuple[tuple[Tree, Expr], ...]
    stability_function: Expr | None
    suspects: tuple[Suspect, ...]
    notes: tuple[str, ...]
    _subjects: Mapping[str, Method] = field(default_factory=dict)

    @property
    def order(self) -> int:
        """The order that was confirmed."""
        return self.properties["order"].through

    def witness_script(self, property: str) -> str:
        """A Python script that shows the failure of a property on a polynomial ODE."""
        if property not in self.properties:
            raise InputError(
                f"there is no property {shorten(property)}; try {', '.join(self.properties)}"
            )
        return witness_script(self._subjects.get(property, self.method), self.properties[property])

    def _name(self, tree: Tree) -> str:
        return tree._brackets(self.method.colors > 1)

    def to_json(self) -> str:
        """The report as JSON, with its format version."""

        def verdict(x: Verdict) -> dict[str, Any]:
            failures = [
                {"trees": list(map(self._name, f.trees)), "residual": to_text(f.residual)}
                for f in x.failures[:10]
            ]
            return {
                "through": x.through,
                "fails_at": x.fails_at,
                "undecided": x.undecided,
                "all_orders": x.proof is not None,
                "proof": x.proof,
                "exact": x.digits is None,
                "digits": x.digits,
                "residuals": [min(r, 1e300) for r in x.residuals],
                "failures": failures,
            }

        stability = self.stability_function
        data = {
            "format": FORMAT,
            "version": VERSION,
            "name": self.method.name,
            "kind": self.method._kind,
            "colors": self.method.colors,
            "problem": self.method.problem,
            "stages": getattr(self.method, "stages", None),
            "properties": {name: verdict(x) for name, x in self.properties.items()},
            "error_norm": self.error_norm and min(self.error_norm, 1e300),
            "worst_trees": [
                {"tree": self._name(t), "coefficient": to_text(x)} for t, x in self.worst_trees
            ],
            "stability_function": None if stability is None else to_text(stability),
            "suspects": [
                {
                    "entry": x.entry,
                    "given": to_text(x.given),
                    "suggested": to_text(x.suggested),
                    "order": x.order,
                    "embedded_order": x.embedded_order,
                }
                for x in self.suspects
            ],
            "notes": self.notes,
        }
        return json.dumps(data, indent=2)

    def _lines(
        self, show: Callable[[Tree], str], text: Callable[[str], str]
    ) -> list[tuple[str, str]]:
        lines = []
        for x in self.suspects[:_MOST_REMARKS]:
            restored = (
                f"embedded order {x.embedded_order}" if x._for_embedded else f"order {x.order}"
            )
            lines.append(
                (
                    "Suspect",
                    text(
                        f"{x.entry} is {to_text(x.given)}; "
                        f"{to_text(x.suggested)} restores {restored}"
                    ),
                )
            )
        lines += [("Note", text(note)) for note in self.notes[:_MOST_REMARKS]]
        if hidden := sum(max(0, len(x) - _MOST_REMARKS) for x in (self.suspects, self.notes)):
            lines.append(("", f"and {hidden} more, in the JSON report"))
        for name, verdict in self.properties.items():
            lines.append(
                (
                    _LABELS.get(name, name.replace("_", " ").capitalize()),
                    _in_words(name, verdict, show, text),
                )
            )
            if name == "order" and all(x.residual.is_number for x in verdict.failures):
                sizes = (
                    f"{n}:{x:.0e}" if x else f"{n}:0" for n, x in enumerate(verdict.residuals, 1)
                )
                lines.append(("Largest residual by order", "  ".join(sizes)))
        if self.error_norm is not None:
            lines.append(("Error norm", f"{self.error_norm:.4g} at order {self.order + 1}"))
        if self.worst_trees:
            lines.append(
                (
                    "Largest error terms",
                    ", ".join(f"{show(t)} {text(brief(x))}" for t, x in self.worst_trees),
                )
            )
        if self.stability_function is not None:
            lines.append(("Stability function", text(_formula(self.stability_function))))
        return lines

    def __repr__(self) -> str:
        wrapped = (
            textwrap.fill(
                words,
                _WIDTH,
                initial_indent=label.ljust(_LABEL_WIDTH),
                subsequent_indent=" " * _LABEL_WIDTH,
                break_on_hyphens=False,
                break_long_words=False,
            )
            for label, words in self._lines(self._name, str)
        )
        return "\n".join([self.method._heading(), *wrapped])

    def _latex(self, printer: Any) -> str:
        lines = (
            rf"\text{{{label}}} & \text{{{words}}}"
            for label, words in self._lines(lambda tree: tree._latex(None), latex_text)
        )
        return r"\begin{array}{ll}" + r" \\ ".join(lines) + r"\end{array}"

    def _repr_html_(self) -> str:
        return html_table(
            self._lines(lambda t: t._repr_html_(), html_text), caption=self.method._heading()
        )
