"""Forests of anything that has a size."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any


def multisets(size: int, of_size: Callable[[int], Iterable[Any]]) -> list[tuple[Any, ...]]:
    """Each sorted tuple of items whose sizes add up to `size`."""
    found: list[set[tuple[Any, ...]]] = [{()}]
    for total in range(1, size + 1):
        parts = ((x, rest) for n in range(1, total + 1) for x in of_size(n) for rest in found[-n])
        found.append({tuple(sorted((x, *rest))) for x, rest in parts})
    return sorted(found[size])
