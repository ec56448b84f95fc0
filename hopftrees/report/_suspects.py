"""Finding the one entry of a tableau that explains a loss of order.

Every entry is screened in floats: solve the first failing conditions for its change, and see how
many further orders then hold. The best are solved for at full precision, and checked in full.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from operator import ge
from typing import NamedTuple

import numpy as np
import sympy
from sympy import Expr

from hopftrees._base.expressions import to_expr
from hopftrees._base.symbolic import as_fraction, without_floats
from hopftrees._engine.numbering import Array
from hopftrees._engine.vector import objects
from hopftrees.methods import RungeKutta
from hopftrees.structure import Verdict, check
from hopftrees.structure._door import error_series
from hopftrees.trees._door import tree_keys

_SCREENED_ORDER = 7
_SCREENED_FAILURES = 12
_MOST_CHECKED = 12


@dataclass(frozen=True)
class Suspect:
    """An entry, counted from 1, and a value for it with which the orders were found to be these."""

    entry: str
    given: Expr
    suggested: Expr
    order: int
    embedded_order: int | None
    _for_embedded: bool = False


class _Candidate(NamedTuple):
    row: int
    """The weights are the row after the last."""
    column: int
    change: float
    reached: int
    mended: int
    """How many failed conditions the change mends."""


def _changes(
    table: Array, keys: Sequence[str], rows: Array, columns: Array, delta: Array
) -> tuple[Array, Array]:
    """The weight of each tree, and its change when one entry of [A; b] changes, for many entries.

    The differences are carried themselves, so a tiny change loses no digits.
    """
    size = table.shape[1]
    known: dict[str, tuple[Array, Array]] = {}
    each = np.arange(len(rows))
    for key in tree_keys.subtrees(*keys):
        g, dg = (
            np.ones((size, 1), dtype=table.dtype),
            np.zeros((size, len(rows)), dtype=table.dtype),
        )
        for child in tree_keys.children(key):
            offer, change = (x[:size] for x in known[child])
            g, dg = g * offer, dg * offer + (g + dg) * change
        change = table.dot(dg)
        change[rows, each] += delta * (g + dg)[columns, each]
        known[key] = table.dot(g), change
    weights, changes = (np.stack([known[key][k][size] for key in keys]) for k in (0, 1))
    return weights, changes


def _screen(method: RungeKutta, verdict: Verdict, noise: float) -> list[_Candidate]:
    A, b, _ = method._stages()
    table, s, first = np.array([*A, b], dtype=float), len(b), verdict.through + 1
    low = error_series(method._series(_SCREENED_ORDER, method._may_be_rounded), None)
    residuals = {tree._key: float(value) for tree, value in low.items()}
    residuals |= {x.trees[0]._key: float(x.residual) for x in verdict.failures[:_SCREENED_FAILURES]}
    keys = [
        key for key in tree_keys.subtrees(*residuals) if key in residuals or ord(key[0]) < first
    ]
    orders = np.array([ord(key[0]) for key in keys])
    r = np.array([residuals.get(key, 0.0) for key in keys])[:, None]
    used = np.ones((s + 1, s), dtype=bool)
    rows, columns = np.nonzero(np.tril(used, -1) if method.is_explicit else used)
    fitted = [key for key in keys if ord(key[0]) <= first]
    delta, size = np.zeros(len(rows)), np.abs(r[: len(fitted)]).max()
    with np.errstate(all="ignore"):
        for _ in range(30):  # Gauss–Newton
            step = 1e-6 * np.maximum(np.abs(delta), size)
            here, ahead = (
                _changes(table, fitted, rows, columns, x)[1] for x in (delta, delta + step)
            )
            slope = (ahead - here) / step
            update = (slope * (r[: len(fitted)] + here)).sum(axis=0) / (slope**2).sum(axis=0)
            delta = delta - update
            left = np.abs(r[: len(fitted)] + here - slope * update).max(axis=0)
            alive = (np.abs(delta) < 1e12) & (left < 0.9 * size)
            rows, columns, delta, update = rows[alive], columns[alive], delta[alive], update[alive]
            if not (np.abs(update) > 1e-11 * np.abs(delta)).any():
                break
        change = _changes(table, keys, rows, columns, delta)[1]
        scale = np.abs(r) + np.abs(change) + size
        failing = ~(np.abs(r + change) <= 1e-8 * scale + noise * (1 + np.abs(change / delta)))
    found = []
    for k, (i, j) in enumerate(zip(rows.tolist(), columns.tolist())):
        reached = int(orders[failing[:, k]].min(initial=max(first, _SCREENED_ORDER) + 1)) - 1
        mended = int(((np.abs(r[:, 0]) > noise + 1e-9 * size) & (orders <= reached)).sum())
        if reached >= first:
            found.append(_Candidate(i, j, float(delta[k]), reached, mended))
    best = max((x.reached for x in found), default=0)
    return [x for x in found if x.reached == best]


def _solve(
    method: RungeKutta, verdict: Verdict, candidate: _Candidate, digits: int | None
) -> Expr | None:
    """The value of the entry that satisfies the worst failed condition, exactly or to `digits`."""
    A, b, _ = method._stages()
    exact = [without_floats(x) for row in (*A, b) for x in row]
    tree, x = verdict.failures[0].trees[0], sympy.Dummy()
    ring, entries = sympy.sring([x, *exact], field=True, extension=True)
    table = objects(entries[1:]).reshape(len(b) + 1, len(b))
    place = np.array([candidate.row]), np.array([candidate.column])
    weight, change = _changes(table, [tree._key], *place, objects(entries[:1]))
    polynomial = ring(weight[0, 0] + change[0, 0]) * tree.density - 1
    given = exact[candidate.row * len(b) + candidate.column]
    if digits is not None:
        try:
            root = sympy.nsolve(
                polynomial.as_expr(), x, candidate.change, prec=digits + 20, verify=False
            )
        except (ValueError, ZeroDivisionError):
            return None
        return given + root
    roots = [
        sympy.solve(f.as_expr(), x)[0] for f, _ in polynomial.factor_list()[1] if f.degree() == 1
    ]
    nearest = min(roots, key=lambda root: abs(complex(root) - candidate.change), default=None)
    return None if nearest is None else sympy.expand(sympy.radsimp(given + nearest))


def _proposals(given: Expr, value: Expr, digits: int | None) -> Iterator[Expr]:
    """Ways to write a value that is known to some digits, the likeliest first."""
    if digits is None:
        yield value
        return
    close = as_fraction(value.evalf(digits + 10))
    guesses = [-given, close.limit_denominator(1000)]
    if given.is_Rational and given.q > 1 and close:  # one half of a fraction was mistyped
        guesses += [
            sympy.Rational(round(close * given.q), given.q),
            sympy.Rational(given.p, round(given.p / close) or 1),
        ]
    margin = max(1, abs(close)) * sympy.Rational(10) ** -max(3, digits - 6)
    yield from dict.fromkeys(x for x in guesses if abs(x - close) < margin)
    for kept in (digits, digits - 1, digits - 2, digits - 4):
        yield to_expr(str(value.evalf(max(kept, 5))))


def _changed(method: RungeKutta, key: str, candidate: _Candidate, value: Expr) -> RungeKutta:
    if candidate.row == method.stages:
        weights = list(method._arguments[key])
        weights[candidate.column] = value
        return method._with(**{key: weights})
    A = [list(row) for row in method._arguments["A"]]
    A[candidate.row][candidate.column] = value
    return method._with(A=A)


def _values(
    method: RungeKutta, verdict: Verdict, candidate: _Candidate, given: Expr
) -> Iterator[Expr]:
    """Values for an entry, under each reading of the method's digits."""
    readings = dict.fromkeys(method._precision(loose).ring.digits for loose in (False, True))
    for digits in readings:
        value = _solve(method, verdict, candidate, digits)
        absorbs_rounding = digits is None and len(readings) > 1 and sympy.denom(value or 1) > 10**30
        if value is not None and not absorbs_rounding:
            yield from _proposals(given, value, digits)


class _Search(NamedTuple):
    method: RungeKutta
    verdicts: tuple[Verdict, ...]
    """The order, and the embedded order if there is one."""
    tolerance: float | None

    def noise(self) -> float:
        """How large a residual may be from rounding alone, roughly."""
        precision = self.method._precision(True)
        digits = precision.ring.digits
        floor = 10.0 ** -min(digits - 1, 290) if digits else 0
        return max(
            self.tolerance or 0, floor, 100 * max(map(precision.radius, self.method._entries()))
        )

    def confirmed(self, which: int, subject: RungeKutta, candidate: _Candidate) -> Suspect | None:
        """The suspect, if some value for it gains what the screen promised and loses nothing."""
        i, j, key = candidate.row, candidate.column, ("b", "b_embedded")[which]
        entry = f"a[{i + 1},{j + 1}]" if i < subject.stages else f"{key}[{j + 1}]"
        given = (*subject._stages().A, subject.b)[i][j]
        before = [verdict.through for verdict in self.verdicts]
        for value in _values(subject, self.verdicts[which], candidate, given):
            mended = _changed(self.method, key, candidate, value)
            pair = (x for x in (mended, mended.embedded) if x is not None)
            after = [check(x, "order", tolerance=self.tolerance).through for x in pair]
            if after[which] >= candidate.reached and all(map(ge, after, before)):
                embedded = after[1] if len(after) > 1 else None
                return Suspect(entry, given, value, after[0], embedded, after[0] == before[0])
        return None


def find_suspects(
    method: RungeKutta,
    accuracy: Verdict,
    embedded: Verdict | None,
    row_sums: Mapping[int, Expr],
    expect_order: int | None,
    tolerance: float | None,
) -> tuple[Suspect, ...]:
    """One unknown can always meet one condition, so a suspect needs more evidence than that: it
    mends several conditions, or an inconsistent method, or one of the `row_sums` that contradict
    their nodes, or it reaches the expected order.
    """
    if not all(x.is_number and x.is_extended_real and abs(x) < 1e100 for x in method._entries()):
        return ()
    search = _Search(method, (accuracy,) if embedded is None else (accuracy, embedded), tolerance)
    gaps = {i: float(method.c[i] - total) for i, total in row_sums.items()}
    suspects: list[Suspect] = []
    for which, (subject, verdict) in enumerate(zip((method, method.embedded), search.verdicts)):
        explained = any((x.embedded_order or 0) > verdict.through for x in suspects) and which
        if subject is None or verdict.fails_at is None or explained:
            continue
        wanted = 0 if which else expect_order or 0
        candidates = [
            x
            for x in _screen(subject, verdict, search.noise())
            if x.mended > 1
            or not verdict.through
            or math.isclose(x.change, gaps.get(x.row, 0), rel_tol=1e-3)
            or verdict.through < wanted <= x.reached
        ]
        found = [
            y for x in candidates[:_MOST_CHECKED] if (y := search.confirmed(which, subject, x))
        ]
        gains = [x.order + (x.embedded_order or 0) for x in found]
        suspects += [x for x, gain in zip(found, gains) if gain == max(gains)]
    return tuple(suspects)
