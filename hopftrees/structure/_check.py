"""Deciding a property of a series or a method by name."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from numbers import Real
from typing import Any

import numpy as np
import sympy

from hopftrees._base.errors import InputError, shorten
from hopftrees._base.limits import whole_number
from hopftrees._engine.rings import Ring
from hopftrees.series import BSeries
from hopftrees.series._door import HasSeries, Source, as_field, as_flow, as_series, resolved
from hopftrees.structure._conditions import Conditions, View
from hopftrees.structure._processing import Processing, Search, check_size
from hopftrees.structure._properties import NAMES, PROCESSED, Property
from hopftrees.structure._subject import Examinable, examinable
from hopftrees.structure._theory import theory
from hopftrees.structure._verdict import DECISIVE, Verdict, judge
from hopftrees.trees._door import counts

_SEARCHED_TREES = 150_000
_DEFAULT_TREES = 1_500


Decider = Callable[[BSeries | HasSeries, int | None, float | None], Verdict]
"""Takes the source, the order and the tolerance."""
_DECIDERS: dict[str, Decider] = {}


def register_property(name: str, decide: Decider) -> None:
    """Let `check` decide a property that needs more of a method than its series."""
    _DECIDERS[name] = decide
    NAMES.append(name)


def _property(name: str, series: BSeries) -> Property:
    return theory(series._data.problem).property(name, series.colors)


def _orders(series: BSeries, name: str) -> Iterator[tuple[Ring, Sequence[Conditions]]]:
    found = _property(name, series)
    if found.rule is None:
        return ((series._data.ring, []) for _ in range(series.order))
    series = (as_flow if found.on_weights else as_field)(series, None)
    if found.problem:
        series = series.on(found.problem)
    view, rule = View(series._data), found.rule
    return ((view.data.ring, list(rule(view, n))) for n in range(1, series.order + 1))


def _blank(name: str, series: BSeries) -> Verdict:
    return Verdict(name, 0, _colors=series.colors, _problem=theory(series._data.problem))


def _processing(series: BSeries, name: str) -> Search:
    unit = BSeries({f"[{color}]": 1 for color in range(series.colors)}, series.order)
    field, problem = as_field(series, None), _property(name, series).problem
    return Processing(
        field.on(problem) if problem else field, unit if name == "effective_order" else None
    )


def _searched(blank: Verdict, search: Search, tolerance: float | None) -> Verdict:
    return replace(judge(blank, search, tolerance), processor=search.processor())


def _decide(series: BSeries, name: str, tolerance: float | None) -> Verdict:
    if name in PROCESSED:
        return _searched(_blank(name, series), _processing(series, name), tolerance)
    return judge(_blank(name, series), _orders(series, name), tolerance)


def order_within(trees: int, colors: int) -> int:
    """The highest order, at least 2, with no more than this many trees."""
    totals = np.cumsum(np.array(counts(24, colors), dtype=float))
    return max(2, int(np.searchsorted(totals, trees, side="right")) - 1)


def _expanding(decide: Callable[[int], Verdict], last: int) -> Verdict:
    """Most failures come early, so a method is expanded in steps. That costs half as much again."""
    for order in (*range(3 if last > 6 else last, last - 1, 2), last):
        verdict = decide(order)
        if not verdict:
            break
    return verdict


def checked_tolerance(tolerance: object) -> float | None:
    if tolerance is not None and not (
        isinstance(tolerance, Real) and 0 <= float(tolerance) < np.inf
    ):
        raise InputError(f"the tolerance must be a number, 0 or more, not {shorten(tolerance)}")
    return None if tolerance is None else float(tolerance)


def check(
    source: Source,
    property: str,
    order: int | None = None,
    *,
    tolerance: float | None = None,
) -> Verdict:
    """Decide, for all vector fields at once, through which order a property holds.

    The source is a method, its series, or an integrator map (a series with the constant 0).
    The properties are `order`, `symmetric`, `symplectic`, `calvo_sanz_serna`,
    `energy_preserving`, `conjugate_symplectic`, `effective_order`, `affine_equivariant`,
    `ordinary`, and `X_observables` and `X_invariants` for X among `p_affine`, `affine`,
    `bilinear`, `quadratic`, `cubic`, `degree_4` and so on, and `all`.

    Without `order`, a series is examined whole and a method as far as is quick. A `tolerance`
    on the residuals replaces the one that follows from the digits given.

    >>> from hopftrees import method
    >>> check(method("rk4"), "quadratic_observables")
    quadratic_observables: holds through order 4, fails at order 5 on [[]], [[[]]] ...
    >>> check(method("gauss-2"), "symplectic")
    symplectic: holds at all orders (b_i a_ij + b_j a_ji = b_i b_j)
    """
    tolerance = checked_tolerance(tolerance)
    if not isinstance(property, str):
        raise InputError(f"the property is a name such as 'symplectic', not {shorten(property)}")
    source = resolved(source)
    if property in _DECIDERS:
        return _DECIDERS[property](source, order, tolerance)
    first = as_series(source, 1)
    found = _property(property, first)
    if isinstance(source, BSeries):
        verdict = _decide(as_series(source, order), property, tolerance)
        return replace(verdict, proof=found.proof if verdict else None)
    method = examinable(source)
    reach = method._reach(property) if tolerance is None else None
    if order is None:
        budget = _SEARCHED_TREES if property == "order" else _DEFAULT_TREES
        order = reach or order_within(budget // (3 if property in PROCESSED else 1), first.colors)
    last = whole_number(order, "the order")
    if property in PROCESSED and not reach:
        check_size(last, first.colors)

    def through(order: int, loose: bool) -> Verdict:
        if tolerance is None and (search := method._search(property, order, loose)) is not None:
            return _searched(_blank(property, first), search, None)
        return _decide(method._series(order, loose), property, tolerance)

    def examine(loose: bool) -> Verdict:
        verdict = _expanding(partial(through, loose=loose), last)
        if found.proof or verdict.fails_at:
            return replace(verdict, proof=found.proof if verdict else None)
        known = method._known_digits(loose)
        proof = method._proof(property, loose) if tolerance is None or known is None else None
        digits = min((x for x in (known, verdict.digits) if x is not None), default=None)
        return replace(verdict, proof=proof, undecided=False, digits=digits) if proof else verdict

    return either_reading(method, examine, tolerance)


def either_reading(
    method: Examinable, examine: Callable[[bool], Verdict], tolerance: float | None
) -> Verdict:
    """The verdict on the coefficients as given. If that fails and some of them look rounded, the
    verdict that allows for their rounding, unless that one too finds the failure.
    """
    verdict = examine(False)
    if not verdict and tolerance is None and method._may_be_rounded:
        rounded = examine(True)
        if rounded.through + rounded.undecided > verdict.through:
            return rounded
        # Rounded weights often add up to exactly 1, so order 1 is no sign of exact digits.
        if rounded.undecided and verdict.through == 1 and verdict.residuals[-1] < DECISIVE:
            return replace(rounded, through=1, residuals=verdict.residuals)
    return verdict


def conjugacy(
    first: Source,
    second: Source,
    order: int | None = None,
    *,
    tolerance: float | None = None,
) -> Verdict:
    """Decide through which order some processor p makes `first.conjugate(p)` equal `second`.

    >>> from hopftrees import method
    >>> bool(conjugacy(method("trapezoidal"), method("implicit-midpoint"), 6))
    True
    """
    a, c = as_series(first, order), as_field(second, order)
    search = Processing(as_field(a, min(a.order, c.order)), c)
    verdict = _searched(_blank("conjugacy", a), search, checked_tolerance(tolerance))
    return replace(verdict, failures=tuple(replace(x, _kind="conjugacy") for x in verdict.failures))


def conditions(source: Source, property: str, order: int | None = None) -> list[Any]:
    """The equations that a property puts on the unknowns in a series, lowest order first.

    Equations that hold identically are left out. For a series with one symbol for each tree,
    those of `symplectic` and `quadratic_observables` are independent.

    >>> conditions(BSeries.symbolic("b", 3, constant=0), "quadratic_observables")
    [Eq(2*b[[]], 0), Eq(b[[[]]] + b[[][]], 0)]
    """
    series = as_series(source, order)
    _property(property, series)
    if property in PROCESSED:
        raise InputError(f"{property} has no fixed list of equations; use check")
    return [
        sympy.Eq(value, 0, evaluate=False)
        for ring, groups in _orders(series, property)
        for found in groups
        for value in ring.values(found.residual[ring.test(found.residual).nonzero])
    ]
