"""The conditions that only several colours have."""

from __future__ import annotations

from collections.abc import Iterator

from hopftrees._engine.numbering import numbering
from hopftrees.structure._door import Conditions, Rule, View


def root_colors(b: View, n: int, kind: str = "root") -> Iterator[Conditions]:
    """b(τ) does not depend on the colour of the root (Example 4.6)."""
    trees = b.trees.numbers(n)
    trees = trees[b.trees.color[trees] > 0]
    plain = b.trees.recolored[0, trees]
    yield b.conditions(kind, b.flat[trees] - b.flat[plain], trees, trees, plain)


def ordinary(b: View, n: int) -> Iterator[Conditions]:
    """b(τ) does not depend on any colour."""
    plain = numbering(b.trees.order, 1)
    trees = b.trees.numbers(n)
    black = b.trees.monochrome(plain, 0)[b.trees.shapes(plain)[trees]]
    trees, black = trees[trees != black], black[trees != black]
    yield b.conditions("ordinary", b.flat[trees] - b.flat[black], trees, trees, black)


def with_root_colors(rule: Rule | None, kind: str = "root") -> Rule:
    """The conditions of a rule, and independence of the root's colour as well."""

    def both(b: View, n: int) -> Iterator[Conditions]:
        yield from root_colors(b, n, kind)
        yield from rule(b, n) if rule else ()

    return both
