"""Running every check that applies to a method."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
import sympy
from sympy import Expr

from hopftrees._base.errors import InputError
from hopftrees._base.limits import whole_number
from hopftrees._engine import rings
from hopftrees._engine.stages import Matrix
from hopftrees.io import read_method
from hopftrees.methods import Method, RungeKutta, dense_order, linear_order, stage_order
from hopftrees.methods._door import Reader
from hopftrees.report._report import Report
from hopftrees.report._suspects import Suspect, find_suspects
from hopftrees.series import BSeries
from hopftrees.series._door import as_flow
from hopftrees.structure import Verdict, check
from hopftrees.structure._door import (
    PROCESSED,
    NotApplicable,
    brief,
    checked_tolerance,
    order_within,
    theory,
    top_errors,
)
from hopftrees.trees._door import from_key

_STRUCTURE = (
    "symmetric",
    "symplectic",
    "energy_preserving",
    "conjugate_symplectic",
    "effective_order",
    "affine_observables",
    "bilinear_observables",
    "quadratic_observables",
    "cubic_observables",
    "affine_invariants",
    "quadratic_invariants",
)
# The numbers of trees through which properties are examined.
_USUAL_TREES, _MOST_TREES, _PROCESSED_TREES = 300, 5_400, 500
_WORST_TREES = 3


class _Remembered:
    """A method that computes each of its series once."""

    def __init__(self, method: Method) -> None:
        self._series = cache(method._series)
        self._proof = cache(method._proof)
        self._known_digits = cache(method._known_digits)
        self._may_be_rounded = method._may_be_rounded

    def series(self, order: int) -> BSeries:
        return self._series(order, loose=False)


def _structure(
    source: _Remembered, accuracy: Verdict, order: int | None, tolerance: float | None
) -> dict[str, Verdict]:
    colors = accuracy._colors
    usual = max(order_within(_USUAL_TREES, colors) + (colors == 2), accuracy.through + 1)
    last = order or min(usual, order_within(_MOST_TREES, colors))
    found = {}
    for name in _STRUCTURE:
        reach = min(last, order_within(_PROCESSED_TREES, colors)) if name in PROCESSED else last
        # The exact flow has every property, so each holds at least through the order.
        implied = accuracy.through >= reach
        try:
            verdict = check(source, name, min(reach, 2) if implied else reach, tolerance=tolerance)
        except NotApplicable:
            continue
        if verdict.fails_at is None and verdict.through < accuracy.through:
            digits = verdict.digits if verdict.proof else accuracy.digits
            verdict = replace(
                verdict, through=accuracy.through, digits=digits, undecided=False, processor=None
            )
        found[name] = (
            replace(verdict, through=max(verdict.through, last)) if verdict.proof else verdict
        )
    return found


def _leading_errors(source: _Remembered, accuracy: Verdict) -> tuple[float | None, tuple[Any, ...]]:
    """The 2-norm of the leading error coefficients, and the largest of them."""
    if accuracy.fails_at is None:
        return None, ()
    loose = source._may_be_rounded and accuracy.digits is not None
    errors, places = top_errors(
        source._series(max(accuracy.fails_at, 1), loose=loose), accuracy.fails_at
    )
    data = errors._data
    block = data.blocks[-1][places]
    sizes = data.ring.sizes(block)
    worst = np.argsort(-sizes, kind="stable")[:_WORST_TREES]
    worst = worst[data.ring.test(block[worst]).nonzero]
    trees = [from_key(data.trees.key(data.trees.start[data.order] + int(t))) for t in places[worst]]
    norm = None if rings.is_symbolic(data.ring) else math.hypot(*sizes)
    return norm, tuple(zip(trees, data.ring.values(block[worst])))


def mismatched_nodes(method: RungeKutta, tolerance: float | None) -> dict[int, Expr]:
    """The stages, from 0, whose given node is not the row sum, with that sum."""
    if "c" not in method._arguments:
        return {}
    lift = method._precision(method._may_be_rounded)
    sums = Matrix(method._stages().A, lift)(lift([sympy.S.One] * method.stages)[:, None])[:, 0]
    gaps = sums - lift(method.c)
    wrong = lift.ring.test(gaps).nonzero if tolerance is None else lift.ring.sizes(gaps) > tolerance
    rows = method._stages().A
    return {i: sympy.Add(*rows[i]) for i in np.flatnonzero(wrong).tolist()}


def _near_miss(source: _Remembered, accuracy: Verdict, order: int | None) -> tuple[int, str]:
    """If the first failure is so small that rounding may be its cause: the order without it."""
    if accuracy.fails_at is None or not accuracy.failures[0].residual.is_number:
        return 0, ""
    residual, share = accuracy.residuals[-1], 1e-2 if source._may_be_rounded else 1e-5
    if not 1e-300 < residual < share / math.factorial(accuracy.fails_at):
        return 0, ""
    wider = 10.0 ** math.ceil(math.log10(residual) + 0.5)
    reach = order or min(accuracy.through + 8, order_within(_MOST_TREES, accuracy._colors))
    tolerant = check(source, "order", reach, tolerance=wider)
    if tolerant.residuals[-1] < 100 * wider:  # no clear step from rounding to a real error
        return 0, ""
    return tolerant.through, (
        f"the residuals at order {accuracy.fails_at} are only {residual:.0e}; if the coefficients "
        f"are less accurate than they look, --tolerance {wider:.0e} gives order {tolerant.through}"
    )


def report(
    source: Any,
    order: int | None = None,
    *,
    tolerance: float | None = None,
    expect_order: int | None = None,
) -> Report:
    """Examine a method, given in any form that `read_method` takes, or a series.

    By default it looks far enough to find the order; `order` sets how far to look. `tolerance`
    replaces the one that follows from the digits given. With `expect_order`, a change of one
    entry that reaches that order counts as a suspect even on thin evidence.

    >>> report("rk4").properties["symplectic"].through
    4
    """
    method = _OfSeries(source) if isinstance(source, BSeries) else read_method(source)
    tolerance = checked_tolerance(tolerance)
    if isinstance(source, BSeries) and order is None:
        order = source.order
    elif order is not None:
        order = whole_number(order, "the order")
    if expect_order is not None and whole_number(expect_order, "the expected order") > (
        order or math.inf
    ):
        raise InputError(
            f"order {expect_order} cannot be confirmed by looking through order {order}"
        )
    remembered = _Remembered(method)
    accuracy = check(remembered, "order", order, tolerance=tolerance)
    if accuracy and accuracy.through < (expect_order or 0):
        accuracy = check(remembered, "order", expect_order, tolerance=tolerance)
    properties, subjects = {"order": accuracy}, {}

    def examine(name: str, subject: Method, property: str, reach: int | None) -> None:
        properties[name], subjects[name] = (
            check(subject, property, reach, tolerance=tolerance),
            subject,
        )

    if (embedded := method.embedded) is not None:
        examine("embedded_order", embedded, "order", order)
    notes = list(method._notes)
    suspects: tuple[Suspect, ...] = ()
    if isinstance(method, RungeKutta):
        properties["stage_order"] = stage_order(method, tolerance=tolerance)
        properties["linear_order"] = linear_order(method, tolerance=tolerance)
        if "b_dense" in method._arguments:
            properties["dense_order"] = dense_order(method, tolerance=tolerance)
        wrong = mismatched_nodes(method, tolerance)
        notes += [
            f"c[{i + 1}] is {brief(method.c[i])}, but row {i + 1} of A sums to {brief(x)} "
            f"(off by {brief(x - method.c[i])})"
            for i, x in wrong.items()
        ]
        suspects = find_suspects(
            method,
            accuracy,
            properties.get("embedded_order"),
            wrong,
            expect_order,
            tolerance,
        )
    for color, part in enumerate(getattr(method, "parts", ())):
        notes += [
            f"in part {color}, c[{i + 1}] is not the sum of its row"
            for i in mismatched_nodes(part, tolerance)
        ]
    properties |= _structure(remembered, accuracy, order, tolerance)
    for label, other in method._problem.neighbours(method.colors).items():
        examine(f"{label}_order", method.on(other), "order", order)
        examine(f"{label}_symplectic", method.on(other), "symplectic", order)
    stability = None
    with suppress(InputError):
        stability = method._stability(
            sympy.Symbol("z"), method._may_be_rounded and accuracy.digits is not None
        )
    reachable, hint = _near_miss(remembered, accuracy, order) if tolerance is None else (0, "")
    if reachable > max((x.order for x in suspects), default=accuracy.through):
        notes.append(hint)
        suspects = tuple(x for x in suspects if x._for_embedded)
    named = {
        name: replace(verdict, property=name) if name in subjects else verdict
        for name, verdict in properties.items()
    }
    norm, worst = _leading_errors(remembered, accuracy)
    return Report(method, named, norm, worst, stability, suspects, tuple(notes), subjects)


class _OfSeries(Method):
    """A series that stands in for a method, such as one read off a step function."""

    _kind, _title = "series", "method given by its series"

    def __init__(self, series: BSeries) -> None:
        super().__init__(None, Reader(), series.colors)
        self._given, self._problem = as_flow(series, None), theory(series._data.problem)

    def _series(self, order: int, loose: bool) -> BSeries:
        return self._given.truncate(order).on(self.problem)
