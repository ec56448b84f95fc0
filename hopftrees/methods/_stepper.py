"""The series of a step function, read off by running it."""

from __future__ import annotations

import math
import random
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
import sympy
from more_itertools import chunked
from sympy import Expr

from hopftrees._base.errors import HopfTreesError, InputError
from hopftrees._base.expressions import to_expr
from hopftrees._base.limits import require
from hopftrees._base.progress import progress
from hopftrees._engine import rings
from hopftrees._engine.numbering import Array
from hopftrees.fields import VectorField, evaluate
from hopftrees.series import BSeries
from hopftrees.series._door import trees_through, wrap
from hopftrees.trees._door import from_key, tree_keys

Stepper = Callable[[Any, Any, Any], Any]
_Monomials = Sequence[Sequence[tuple[int, Fraction, Sequence[int]]]]
"""For each component, its terms: (part of the field, coefficient, indices of the factors)."""

_BATCH = 24  # trees to a system: few calls, yet small Jacobians for steppers that form them
_NOISE = 1e-14
_AGREEMENT = 1e-7


class _InexactError(HopfTreesError):
    """The step function cannot work in exact numbers."""


def _field(terms: _Monomials, color: int | None) -> Callable[[Any], Array]:
    """One part of a polynomial field, for arrays of any kind of number."""

    def f(y: Any) -> Array:
        y = np.asarray(y)
        cast = (lambda x: x) if y.dtype == object else float
        rates = [
            sum(
                (
                    math.prod((y[k] for k in factors), start=cast(x))
                    for part, x, factors in row
                    if color in (None, part)
                ),
                0 * y[0],
            )
            for row in terms
        ]
        return np.array(rates, dtype=object if y.dtype == object else None)

    return f


def _run(step: Stepper, parts: Sequence[Any], y: Array, h: Fraction, exact: bool) -> list[Expr]:
    f = parts[0] if len(parts) == 1 else tuple(parts)
    try:
        result = step(f, y.copy(), h) if exact else step(f, y.astype(float), float(h))
    except (TypeError, AttributeError, ValueError, IndexError) as error:
        reason = f"{type(error).__name__}: {error}"
        if exact:
            raise _InexactError(reason) from error
        raise InputError(
            f"the stepper failed with {reason}. It is called as step(f, y, h), with f(y)"
        ) from error
    if not isinstance(result, np.ndarray | list | tuple) or list(
        map(np.ndim, result if np.iterable(result) else ())
    ) != [0] * len(y):
        raise InputError(f"step(f, y, h) must return the next y alone, of shape {y.shape}")
    values = [to_expr(x, "a component of the step") for x in result]
    if exact and any(x.has(sympy.Float) for x in values):
        raise _InexactError("it returns floats")
    return values


def _coefficients(
    step: Stepper, keys: Sequence[str], colors: int, h: Fraction, exact: bool
) -> list[Expr]:
    """On y_τ′ = Π y_children, a step from 0 leaves h^|τ| a(τ) in y_τ (Lemma A.1)."""
    found = []
    with progress("running the stepper", len(keys), long=len(keys) > 500) as tick:
        for batch in chunked(keys, _BATCH):
            place = {key: k for k, key in enumerate(tree_keys.subtrees(*batch))}
            terms = [
                [(tree_keys.color(t), Fraction(1), [place[c] for c in tree_keys.children(t)])]
                for t in place
            ]
            start = np.array([Fraction(0)] * len(place))
            y = _run(step, [_field(terms, color) for color in range(colors)], start, h, exact)
            found += [y[place[key]] / to_expr(h ** ord(key[0])) for key in batch]
            tick(len(batch))
    return found


def _graded_terms(order: int, colors: int, generator: random.Random) -> _Monomials:
    """A random field in which x_k is driven by terms of weight below k, x_j having weight j.

    Every series ends after order k in that component, so the truncated one is exact.
    """

    def term(budget: int, color: int) -> tuple[int, Fraction, list[int]]:
        factors = []
        while budget:
            factors.append(generator.randrange(budget))
            budget -= factors[-1] + 1
        return color, Fraction(generator.choice([-3, -2, -1, 1, 2, 3]), 4), factors

    return [
        [
            term(budget, color)
            for color in range(colors)
            for budget in (k, k, generator.randint(0, k))
        ]
        for k in range(order)
    ] + [[term(order - 1, color) for color in range(colors)]]


def _cross_check(step: Stepper, series: BSeries, exact: bool, seed: int, size: Fraction) -> None:
    """Compare a step with the series on another field, in mixed and shifted coordinates."""
    generator = random.Random(seed)
    terms, h = _graded_terms(series.order, series.colors, generator), Fraction(1, 2)
    count = len(terms)
    x = sympy.symbols(f"x:{count}", seq=True)
    parts = [
        [
            sympy.Add(
                *(to_expr(w) * sympy.Mul(*(x[k] for k in ks)) for c, w, ks in row if c == color)
            )
            for row in terms
        ]
        for color in range(series.colors)
    ]

    def draw() -> Array:
        return np.array(
            [Fraction(generator.choice([-3, -2, -1, 1, 2, 3]), 4) for _ in range(count)]
        )

    start, shift, u, v = draw(), draw(), draw(), draw()
    v[-1] -= (u @ v) / u[-1]  # with u·v = 0, the inverse of I + uvᵀ is I − uvᵀ
    forward, backward = (np.eye(count, dtype=int) + sign * np.outer(u, v) for sign in (1, -1))
    forward, backward, shift = forward * size, backward / size, shift * size

    def mixed(color: int) -> Callable[[Any], Array]:
        def f(y: Any) -> Array:
            kind = object if np.asarray(y).dtype == object else float
            inner = backward.astype(kind) @ (y - shift.astype(kind))
            return np.asarray(forward.astype(kind) @ _field(terms, color)(inner))

        return f

    got = _run(step, [mixed(k) for k in range(series.colors)], forward @ start + shift, h, exact)
    predicted = evaluate(series, VectorField._of_parts(parts, x), at=list(start)).to_matrix(h)
    expected = sympy.Matrix(forward) * predicted + sympy.Matrix(shift)
    gaps = [sympy.expand(p - q) for p, q in zip(got, expected)]
    allowed = 0 if exact else _AGREEMENT * max(size, *map(abs, expected))
    if any(gap != 0 and not (gap.is_number and abs(gap) <= allowed) for gap in gaps):
        worst = max(
            (abs(gap).evalf(2) for gap in gaps if gap.is_number), default="a symbolic amount"
        )
        raise InputError(
            "the stepper is not a B-series method: on a second polynomial field, in coordinates "
            f"that are mixed, shifted and of size {float(size):g}, it departs by {worst} from the "
            "series read off the first. Causes include a limiter or any other nonlinear step on "
            "single components, step-size control, a term with the wrong power of h, and an "
            "implicit solve that stops early"
        )


def _check_decoupling(step: Stepper, colors: int) -> None:
    """The other fields have nilpotent Jacobians, so they cannot see a trace or an eigenvalue."""
    results = []
    for other in (Fraction(3, 4), Fraction(-1)):
        rows = [
            [
                (color, rate / (n + color + colors), [k] * n)
                for color in range(colors)
                for n in range(3)
            ]
            for k, rate in enumerate([Fraction(-1, 2), other])
        ]
        parts = [_field(rows, color) for color in range(colors)]
        results.append(_run(step, parts, np.array([Fraction(1, 2)] * 2), Fraction(1, 4), False)[0])
    gap = sympy.expand(results[0] - results[1])
    if max(abs(x) for x in gap.as_coefficients_dict().values()) > 10 * _AGREEMENT:
        raise InputError(
            "the stepper is not a B-series method: on two unrelated equations, its result for one "
            "depends on the other. Causes include a divergence, a trace or a norm in the step"
        )


def _read(step: Stepper, order: int, colors: int, exact: bool) -> BSeries:
    trees = trees_through(order, colors)
    require("terms", 20 * trees.total, "running a stepper on every tree")
    keys = [trees.key(t) for t in range(trees.total)]
    values = _coefficients(step, keys, colors, Fraction(1), exact)
    series = BSeries(dict(zip(map(from_key, keys), values)), order, constant=1, colors=colors)
    for seed, size in enumerate([Fraction(1), Fraction(1, 64), Fraction(1024)]):
        _cross_check(step, series, exact, seed, size)
    _check_decoupling(step, colors)
    if exact:
        return series
    # A second run with another step size shows how large the stepper's own errors are.
    again = _coefficients(step, keys, colors, Fraction(5, 7), exact)
    gaps = np.array([abs(complex(x - y)) for x, y in zip(values, again)])
    data, blocks = series._data, []
    for n, block in enumerate(data.blocks, 1):
        floor = _NOISE * max(data.ring.sizes(block).max(), 1 / n)
        blocks.append(
            rings.widened(block, np.full(len(block), floor + gaps[trees.of_order(n)].max()))
        )
    return wrap(data.holding(blocks))


def series_from_stepper(
    step: Stepper, order: int, *, colors: int = 1, exact: bool | None = None
) -> BSeries:
    """The series of the method that some code implements. `step(f, y, h)` returns the next y.

    `f` maps a NumPy array to one; with several `colors` it is a tuple of such functions. The step
    is first tried on arrays of fractions, and on floats if it cannot keep them exact; `exact`
    insists on one. A stepper that is not a B-series method is refused.

    >>> def midpoint(f, y, h):
    ...     return y + h * f(y + h / 2 * f(y))
    >>> series_from_stepper(midpoint, 3)["[[][]]"]
    1/4
    """
    if not callable(step):
        raise InputError("the stepper must be a function step(f, y, h)")
    if exact is not False:
        try:
            return _read(step, order, colors, True)
        except _InexactError as error:
            if exact:
                raise InputError(f"the stepper does not work in exact numbers: {error}") from error
    return _read(step, order, colors, False)
