"""Running a kernel on rationals modulo several primes, and recovering its exact result."""

from __future__ import annotations

import math
import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from typing import Any

import numpy as np
import sympy

from hopftrees._engine.exact import Scaled
from hopftrees._engine.numbering import Array, chunks
from hopftrees._engine.vector import Rationals, Vector, contract

_PRIME_BITS = 29  # 32 products of two residues add up to less than 2^63


def _reduce(values: Array, prime: int) -> Array:
    return np.asarray(values - values // prime * prime)  # NumPy divides faster than it takes %


class Residues(Vector):
    """Integers modulo a prime. Work stops at the next sum once `stop` is set."""

    __slots__ = ("prime", "stop", "values")

    def __init__(self, values: Array, prime: int, stop: threading.Event) -> None:
        self.values, self.prime, self.stop = values, prime, stop

    def _new(self, values: Array) -> Residues:
        return Residues(_reduce(values, self.prime), self.prime, self.stop)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.values.shape

    def rearranged(self, function: Callable[[Array], Array]) -> Residues:
        return Residues(function(self.values), self.prime, self.stop)

    def joined(self, others: Sequence[Residues], axis: int) -> Residues:
        return self.rearranged(lambda x: np.concatenate([x, *(y.values for y in others)], axis))

    def lift(self, rationals: Rationals) -> Residues:
        numerators = (rationals.numerators % self.prime).astype(np.int64, copy=False)
        return self._new(numerators * pow(rationals.denominator, -1, self.prime))

    def __add__(self, other: Residues) -> Residues:
        return self._new(self.values + other.values)

    def __neg__(self) -> Residues:
        return self._new(-self.values)

    def __mul__(self, other: Residues) -> Residues:
        return self._new(self.values * other.values)

    def dot(self, other: Residues) -> Residues:
        if self.stop.is_set():
            raise CancelledError
        return self._new(contract(self.values, other.values))


def envelope(*series: Sequence[Any]) -> tuple[list[int], list[int]]:
    """For each order n, a common denominator and a whole bound for every product of coefficients
    of these series whose trees have n vertices together.
    """
    denominators, bounds = [1], [1]
    for n, blocks in enumerate(zip(*series), 1):
        sizes = [int(np.abs(x.numerators).max()) // x.denominator + 1 for x in blocks]
        splits = range(1, n // 2 + 1)
        products = [denominators[k] * denominators[n - k] for k in splits]
        denominators.append(math.lcm(*(x.denominator for x in blocks), *products))
        bounds.append(max(sizes + [bounds[k] * bounds[n - k] for k in splits]))
    return denominators[1:], bounds[1:]


def prime_count(denominators: Sequence[int], bounds: Sequence[int]) -> int:
    """How many primes above 2^28.9 tell apart all integers of size at most denominator × bound."""
    largest = max(d * bound for d, bound in zip(denominators, bounds))
    return math.ceil((2 * largest + 1).bit_length() / (_PRIME_BITS - 0.1))


def _combine(residues: Sequence[Array], primes: Sequence[int]) -> Array:
    """The integers nearest zero with these residues: Garner's algorithm with signed digits."""
    digits: list[Array] = []
    for residue, prime in zip(residues, primes):
        digit = residue.astype(np.int64)
        for earlier, radix in zip(digits, primes):
            digit = _reduce((digit - earlier) * pow(radix, -1, prime), prime)
        digits.append(digit - prime * (digit > prime // 2))
    while len(digits) > 1 and not digits[-1].any():
        digits.pop()
    total = None
    for at in reversed(range(0, len(digits), 2)):
        pair = digits[at] + primes[at] * digits[at + 1] if at + 1 < len(digits) else digits[at]
        total = (
            pair if total is None else total.astype(object) * (primes[at] * primes[at + 1]) + pair
        )
    return np.asarray(total)


def workers() -> int:
    """Two threads at most: each holds its own residues, and memory is what runs out first."""
    return min(2, os.cpu_count() or 1)


def run(
    kernel: Callable[..., list[Vector]],
    inputs: Sequence[Sequence[Any]],
    denominators: Sequence[int],
    count: int,
) -> list[Vector]:
    """The kernel's exact result, given a denominator for each order and `prime_count`."""
    primes: list[int] = []
    prime = 1 << _PRIME_BITS
    while len(primes) < count:
        prime = sympy.prevprime(prime)
        if all(denominator % prime for denominator in denominators):
            primes.append(prime)
    stop = threading.Event()

    def solve(prime: int) -> list[Array]:
        ring = Residues(np.zeros(0, dtype=np.int64), prime, stop)
        blocks: list[Any] = kernel(*([ring.lift(block) for block in blocks] for blocks in inputs))
        scaled = (x.values * (d % prime) for x, d in zip(blocks, denominators))
        return [_reduce(values, prime).astype(np.int32) for values in scaled]

    with ThreadPoolExecutor(workers()) as pool:
        try:
            solved = list(pool.map(solve, primes))
        finally:
            stop.set()
    result: list[Vector] = []
    for residues, denominator in zip(zip(*solved), denominators):
        parts = [
            _combine([x[part] for x in residues], primes) for part in chunks(len(residues[0]), 4)
        ]
        result.append(Scaled(np.concatenate(parts), denominator).tidy())
    return result
