"""Whether one choice of the entries, within their rounding, makes many residuals vanish."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hopftrees._engine.affine import Box, Linear
from hopftrees._engine.extension import Algebraic
from hopftrees._engine.numbering import Array
from hopftrees._engine.rounded import Ball
from hopftrees._engine.vector import Vector

# The search ends undecided after so many iterations, or multiplications: a few seconds' worth.
_ITERATIONS, _MOST_WORK = 200, 10**10
_LEAST_REST = 1e-4  # of a residual's spread; this bounds the condition number
_NO_BOX = Box({})


class Finding(NamedTuple):
    """Both parts are empty if the search did not settle."""

    solvable: bool = False
    blame: Array | None = None
    """If there is no solution, each residual's share in the proof of that."""


def balls(vector: Vector) -> list[Ball]:
    """The real and the imaginary part of a rounded vector; nothing for any other."""
    parts = vector.parts if isinstance(vector, Algebraic) else [vector]
    return [part for part in parts if isinstance(part, Ball)]


class Equations(NamedTuple):
    """values + slopes·δ + rest = 0, for the errors δ of the entries."""

    values: Array
    linear: Linear

    @staticmethod
    def of(parts: Sequence[Ball]) -> Equations:
        """That all these vanish."""
        box = next((x.linear.box for x in parts if x.linear), _NO_BOX)
        _, slopes, rests = zip(*(x.in_terms_of(box) for x in parts))
        values = np.concatenate([x.floats() for x in parts])
        rest = np.nan_to_num(np.concatenate(rests), nan=np.inf, posinf=np.inf)
        return Equations(values, Linear(box, np.concatenate(slopes), rest))

    def solve(self, reach: int) -> Finding:
        """Look for a solution within the `NEAR` or the `FAR` bounds."""
        spread = self.linear.spread()[:, reach]
        if (beyond := np.abs(self.values) > spread).any():
            return Finding(blame=beyond.astype(float))
        effects = self.linear.slopes * self.linear.box.radii[:, reach]
        coupled = effects.any(axis=1) & np.isfinite(spread)
        rest = np.maximum(self.linear.rest[:, reach], _LEAST_REST * spread)[coupled]
        found = _within_cube(effects[coupled] / rest[:, None], self.values[coupled] / rest)
        if found.blame is None:
            return found
        blame = np.zeros(len(self.values))
        blame[coupled] = found.blame
        return Finding(blame=blame)


def _within_cube(G: Array, g: Array) -> Finding:
    """Whether |u| ≤ 1 and |g + Gu| ≤ 1 in every component, for some u.

    Reweighted least squares (Lawson's algorithm) approach the u with the least maximum. Each
    answer is verified: yes by its u, and no by a y with |y·g| > ‖y‖₁ + ‖Gᵀy‖₁.
    """
    if np.abs(g).max(initial=0) <= 1:
        return Finding(solvable=True)
    count = G.shape[1]
    weights = np.ones(count + len(g))
    for _ in range(min(_ITERATIONS, 3 + _MOST_WORK // (1 + len(weights) * count**2))):
        weighted = G.T * weights[count:]
        try:
            u = np.linalg.solve(weighted @ G + np.diag(weights[:count]), -weighted @ g)
        except np.linalg.LinAlgError:
            break
        left = g + G @ u
        sizes, y = np.abs(np.concatenate([u, left])), weights[count:] * left
        if sizes.max() <= 1:
            return Finding(solvable=True)
        if abs(y @ g) > np.abs(y).sum() + np.abs(y @ G).sum():
            return Finding(blame=np.abs(y * g))
        # The two floors keep every weight positive, and so the normal equations solvable.
        weights *= np.maximum(sizes, 0.01)
        weights = np.maximum(weights / weights.max(), 1e-12)
    return Finding()
