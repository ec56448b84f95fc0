"""The stability region in floats, for a picture."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from sympy import Poly

from hopftrees._base.errors import InputError
from hopftrees._base.progress import progress
from hopftrees._base.symbolic import without_floats
from hopftrees._engine.numbering import Array
from hopftrees.methods._method import Method
from hopftrees.methods._multivalue import MultivalueMethod, W
from hopftrees.methods._stability.examination import computable
from hopftrees.methods._stability.floating import complex_roots
from hopftrees.methods._stability.root_locus import boundary_locus, float_roots, in_powers_of
from hopftrees.methods._stability_function import Quotient, numeric_quotient

_NEAR = 3.0  # how much of an unbounded boundary is shown
_ON_CIRCLE = 1e-9


class Region(NamedTuple):
    growth: Callable[[Array], Array]
    """The logarithm of the factor by which a step can grow at each z."""
    outline: Array
    """Points that a picture should hold."""


def _of_quotient(R: Quotient) -> Region:
    zeros, poles = complex_roots(R.top), complex_roots(R.bottom)

    def growth(z: Array) -> Array:
        """From the factors, because the powers of z may cancel."""
        total = np.zeros(z.shape)
        with np.errstate(all="ignore"):
            for roots, sign in ((zeros, 1), (poles, -1)):
                for root in roots:
                    total += sign * np.log(np.abs(1 - z / root))
        return total

    # Each piece of the boundary encloses a zero or a pole, and holds a point at which R = 1.
    ones = np.zeros(0) if R.top == R.bottom else complex_roots(R.top - R.bottom)
    marks = np.concatenate([zeros, poles, ones, [1j]])
    reach = 2 * np.abs(marks[np.abs(marks) < 1e4 * len(marks) ** 2]).max()
    radii = reach * np.linspace(0, 1, 300)[1:] ** 2
    rays = radii * np.exp(1j * np.linspace(0.001, 2 * np.pi, 720))[:, None]
    stable = growth(rays) < 0
    if stable[:, -1].any() != stable[:, -1].all():  # the boundary leaves for ∞
        return Region(growth, max(reach / 2, _NEAR) * np.array([1, -1, 1j]))
    edge = rays[:, 1:][stable[:, 1:] != stable[:, :-1]]
    return Region(growth, np.concatenate([edge, marks[np.abs(marks) < reach]]))


def _of_roots(phi: Poly) -> Region:
    rows = in_powers_of(phi.terms_gcd()[1].sqf_part(), W)

    def growth(z: Array) -> Array:
        sizes = []
        with progress("stability region", len(np.atleast_2d(z))) as tick:
            for line in np.atleast_2d(z):
                sizes.append(np.abs(float_roots(rows, line)).max(axis=1))
                tick(1)
        return np.asarray(np.log(np.maximum(sizes, 1e-300)).reshape(z.shape) - _ON_CIRCLE)

    locus = boundary_locus(phi)(np.linspace(0, 2 * np.pi, 1441)).ravel()
    edge = locus[growth(locus) < 1e-6]  # elsewhere on the locus, another root is outside
    sizes = np.abs(edge)
    if not len(edge) or sizes.max() < 1e-6:
        return Region(growth, _NEAR * np.array([1, -1, 1j]))
    if sizes.max() > 50 * np.median(sizes):  # the boundary leaves for ∞
        return Region(growth, max(np.median(sizes), _NEAR) * np.array([1, -1, 1j]))
    return Region(growth, np.append(edge, [-sizes.max() / 2, sizes.max() / 4]))


def region_of(method: Method) -> Region:
    if not all(x.is_number for x in method._entries()):
        raise InputError("only numbers can be plotted; use subs to give the symbols values")
    method, precision = computable(method, loose=False)
    if isinstance(method, MultivalueMethod):
        return _of_roots(method._stability_polynomial(without_floats))
    R = numeric_quotient(precision, method._on_linear(precision))
    return _of_quotient(R.without_noise().in_lowest_terms())
