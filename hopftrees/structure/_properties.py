"""The names of the properties, and what it takes to decide one."""

from __future__ import annotations

import difflib
import re
from typing import NamedTuple

from hopftrees._base.errors import InputError, shorten
from hopftrees._base.guesses import in_the_report
from hopftrees.structure._conditions import Rule

ALWAYS = "true of every series of this kind"
PROCESSED = ("conjugate_symplectic", "effective_order")
_DEGREES = {"p_affine": 1, "affine": 1, "bilinear": 2, "quadratic": 2, "cubic": 3, "all": None}
NAMES = [
    *("order", "symmetric", "symplectic", "calvo_sanz_serna", "energy_preserving", *PROCESSED),
    *(f"{degree}_{kind}" for kind in ("observables", "invariants") for degree in _DEGREES),
    *("volume_preserving", "affine_equivariant", "ordinary"),
]


class Property(NamedTuple):
    """A property on one class of problems."""

    rule: Rule | None
    """None if there is no condition."""
    on_weights: bool = False
    """Whether the rule reads the method's own series, and not its modified field."""
    proof: str | None = None
    problem: str | None = None
    """A narrower class of problems, to which the property refers."""


class Equivariance(NamedTuple):
    """A name such as `quadratic_invariants`, taken apart."""

    kind: str
    degree: int | None
    invariants: bool

    @property
    def name(self) -> str:
        return f"{self.kind}_{'invariants' if self.invariants else 'observables'}"


def equivariance(name: str) -> Equivariance:
    """Any other name is a mistake."""
    match = re.fullmatch(r"(degree_([1-9][0-9]?)|\w+)_(observables|invariants)", name)
    if match and (match[2] or match[1] in _DEGREES):
        degree = int(match[2]) if match[2] else _DEGREES[match[1]]
        return Equivariance(match[1], degree, match[3] == "invariants")
    if name in ("stage_order", "linear_order", "dense_order", "embedded_order"):
        raise InputError(f"{name} belongs to a tableau; see hopftrees.methods or the report")
    if pointer := in_the_report(name):
        raise InputError(f"{shorten(name)} is not decided by check; {pointer}")
    near = difflib.get_close_matches(name, NAMES, 1)
    hint = f"did you mean {near[0]!r}?" if near else f"choose from {', '.join(NAMES)}"
    raise InputError(f"there is no property {shorten(name)}; {hint}")
