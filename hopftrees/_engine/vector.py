"""The arithmetic that kernels are written in: immutable arrays over some coefficient ring."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from types import EllipsisType
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np

from hopftrees._engine.numbering import Array

if TYPE_CHECKING:
    from typing_extensions import Self

_Along: TypeAlias = int | slice | Array | EllipsisType | None
Index: TypeAlias = _Along | tuple[_Along, ...]


def objects(items: Iterable[object]) -> Array:
    """A one-dimensional array of Python objects, whatever they are."""
    return np.fromiter(items, dtype=object)


def contract(x: Array, y: Array) -> Array:
    """Σ x·y along the first axis."""
    if x.dtype == object or y.dtype == object or not len(x):
        products = x * y  # a bare sum of polynomials would be taken for a sequence
        return np.asarray(products.sum(axis=0, keepdims=True).reshape(products.shape[1:]))
    return np.asarray(np.einsum("i...,i...->...", x, y))


class Vector(ABC):
    """An array of coefficients. Indexing and broadcasting are NumPy's; sums run along axis 0."""

    __slots__ = ()

    @property
    @abstractmethod
    def shape(self) -> tuple[int, ...]: ...

    @abstractmethod
    def rearranged(self, function: Callable[[Array], Array]) -> Vector:
        """Apply a NumPy function that only selects, repeats or moves entries, or adds zeros."""

    @abstractmethod
    def joined(self, others: Sequence[Self], axis: int) -> Vector: ...

    @abstractmethod
    def lift(self, rationals: Rationals) -> Vector:
        """Rational numbers, in the ring of this vector."""

    @abstractmethod
    def __add__(self, other: Self) -> Vector: ...

    @abstractmethod
    def __neg__(self) -> Vector: ...

    @abstractmethod
    def __mul__(self, other: Self) -> Vector: ...

    def segment_sums(self, starts: Array) -> Vector:
        """The sums of the non-empty runs that begin at `starts`."""
        raise NotImplementedError

    def dot(self, other: Self) -> Vector:
        """Σ self·other along the first axis, which is not empty."""
        return self.__mul__(other).total()

    def total(self) -> Vector:
        """The sum along the first axis, which is not empty."""
        return self.segment_sums(np.zeros(1, dtype=np.intp))[0]

    def tidy(self) -> Vector:
        """The same values in their smallest representation."""
        return self

    def is_plainly_zero(self) -> bool:
        """Whether all entries are known to be 0 without a look at them."""
        return False

    def __sub__(self: Vector, other: Vector) -> Vector:
        return self + -other

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, index: Index) -> Vector:
        if isinstance(index, np.ndarray) and index.dtype != bool:
            return self.rearranged(lambda array: array.take(index, axis=0))
        return self.rearranged(lambda array: array[index])

    def columns(self, index: Array) -> Vector:
        return self.rearranged(lambda array: array.take(index, axis=1))

    @property
    def T(self) -> Vector:
        return self.rearranged(np.transpose)

    def zeros(self, *shape: int) -> Vector:
        return self.rearranged(lambda array: np.zeros(shape, dtype=array.dtype))

    def times(self: Vector, rationals: Rationals) -> Vector:
        return self * self.lift(rationals)

    def where(self, mask: Array) -> Vector:
        """The entries under the mask, and exact zeros elsewhere."""
        return self.rearranged(lambda array: np.where(mask, array, np.zeros(1, array.dtype)))


class Rationals(Vector):
    """Numerators over one denominator: the form in which every ring takes rational constants."""

    __slots__ = ("bound", "denominator", "numerators")
    numerators: Array
    denominator: Any
    """An int, but for the subclass that also holds polynomials."""
    bound: int | None

    @abstractmethod
    def rearranged(self, function: Callable[[Array], Array]) -> Rationals: ...

    @abstractmethod
    def lowest_terms(self) -> list[tuple[int, int]]:
        """Each rational as (numerator, denominator)."""


def join(vectors: Sequence[Vector], axis: int = 0) -> Vector:
    """Concatenate."""
    return vectors[0] if len(vectors) == 1 else vectors[0].joined(vectors[1:], axis)


def stack(vectors: Sequence[Vector]) -> Vector:
    return join([vector[None] for vector in vectors])


class ZeroTest(NamedTuple):
    """Which entries are certainly not zero, and how far each of the others may be from zero.

    The slack is 0 for a proved zero, and infinite where nothing could be decided.
    """

    nonzero: Array
    slack: Array
