"""Well-known methods by name."""

from hopftrees.catalog import _classical, _exponential, _families, _stochastic  # noqa: F401 (they fill it, in this order)
from hopftrees.catalog._entries import Entry
from hopftrees.catalog._lookup import entries, method

__all__ = ["Entry", "entries", "method"]
