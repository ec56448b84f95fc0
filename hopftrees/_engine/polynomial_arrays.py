"""Arrays of polynomials whose coefficients lie in any ring, and so keep their error bounds."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from hopftrees._engine.numbering import Array, ragged
from hopftrees._engine.vector import Rationals, Vector, join


@dataclass(frozen=True)
class Polynomials(Vector):
    """The terms of all the polynomials in one list, sorted by the entry that they belong to."""

    dimensions: tuple[int, ...]
    entries: Array
    """For each term, its place in the flattened array."""
    powers: Array
    """For each term, a row with the exponent of each variable."""
    coefficients: Vector

    @staticmethod
    def collected(
        shape: tuple[int, ...], entries: Array, powers: Array, coefficients: Vector
    ) -> Polynomials:
        """From terms in any order. Like terms are added up."""
        if not len(entries):
            return Polynomials(shape, entries, powers, coefficients)
        keys = np.column_stack([entries, powers])
        order = np.lexsort(keys.T[::-1])
        starts = np.flatnonzero(np.diff(keys[order], axis=0, prepend=-1).any(axis=1))
        first = order[starts]
        sums = coefficients[order].segment_sums(starts)
        return Polynomials(shape, entries[first], powers[first], sums)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.dimensions

    def _places(self) -> Array:
        return np.arange(math.prod(self.shape)).reshape(self.shape)

    def _terms_at(self, places: Array) -> tuple[Array, Array]:
        """For each term of the entries at these places: which of them it is in, and its number."""
        first, last = (np.searchsorted(self.entries, places + k) for k in (0, 1))
        which, offset = ragged(last - first)
        return which, first[which] + offset

    def rearranged(self, function: Callable[[Array], Array]) -> Polynomials:
        places = np.asarray(function(self._places() + 1)) - 1  # a new zero gets −1, and so no term
        entries, terms = self._terms_at(places.ravel())
        return Polynomials(places.shape, entries, self.powers[terms], self.coefficients[terms])

    def joined(self, others: Sequence[Polynomials], axis: int) -> Polynomials:
        parts = [self, *others]
        starts = list(accumulate((math.prod(x.shape) for x in parts), initial=0))
        flat = Polynomials(
            (starts[-1],),
            np.concatenate([x.entries + start for x, start in zip(parts, starts)]),
            np.concatenate([x.powers for x in parts]),
            join([x.coefficients for x in parts]),
        )
        places = np.concatenate([x._places() + start for x, start in zip(parts, starts)], axis)
        return flat.rearranged(lambda array: array[places])

    def lift(self, rationals: Rationals) -> Polynomials:
        flat = rationals.rearranged(np.ravel)
        entries = np.flatnonzero(flat.numerators)
        powers = np.zeros((len(entries), self.powers.shape[1]), dtype=int)
        return Polynomials(rationals.shape, entries, powers, self.coefficients.lift(flat)[entries])

    def __add__(self, other: Polynomials) -> Vector:
        shape = np.broadcast_shapes(self.shape, other.shape)
        both = [x.rearranged(lambda y: np.broadcast_to(y, (1, *shape))) for x in (self, other)]
        return join(both).total()

    def __neg__(self) -> Polynomials:
        return Polynomials(self.shape, self.entries, self.powers, -self.coefficients)

    def __mul__(self, other: Polynomials) -> Polynomials:
        mine, theirs = np.broadcast_arrays(self._places(), other._places())
        entries, left = self._terms_at(mine.ravel())
        pairs, right = other._terms_at(theirs.ravel()[entries])
        powers = self.powers[left[pairs]] + other.powers[right]
        products = self.coefficients[left[pairs]] * other.coefficients[right]
        return self.collected(mine.shape, entries[pairs], powers, products)

    def segment_sums(self, starts: Array) -> Polynomials:
        width = math.prod(self.shape[1:])
        rows, columns = np.divmod(self.entries, width)
        entries = (np.searchsorted(starts, rows, side="right") - 1) * width + columns
        shape = len(starts), *self.shape[1:]
        return self.collected(shape, entries, self.powers, self.coefficients)

    def weighted_sums(self, weights: Rationals) -> Vector:
        """For each polynomial of a list: Σ coefficient × weight, with one weight for each term."""
        zeros = self.coefficients.zeros(len(self))  # so that each polynomial has a term
        entries = np.concatenate([self.entries, self._places()])
        terms = join([self.coefficients.times(weights), zeros])
        return self.collected(self.shape, entries, np.zeros_like(entries), terms).coefficients
