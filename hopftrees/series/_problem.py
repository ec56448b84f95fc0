"""What the colours of a series stand for, and which trees then have a non-zero differential."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hopftrees._base.errors import InputError, shorten
from hopftrees._engine.numbering import Array, Numbering


class Problem(NamedTuple):
    partitioned: bool = False
    """Colours are blocks of the variables, not terms of a sum."""
    separable: bool = False
    """No block depends on itself."""
    second_order: bool = False
    """Block 0 has q′ = p."""

    @property
    def name(self) -> str:
        return next(name for name, problem in PROBLEMS.items() if problem == self)

    def meet(self, other: Problem) -> Problem:
        """The problems that are of both kinds."""
        return Problem(*(x or y for x, y in zip(self, other)))

    def relevant(self, trees: Numbering) -> Array:
        """Which trees have an elementary differential that need not vanish."""
        mask = np.ones(trees.total, dtype=bool)
        for n in range(2, trees.order + 1 if self.separable or self.second_order else 0):
            span = trees.of_order(n)
            u, v = trees.left[span], trees.right[span]
            mask[span] = mask[u] & mask[v]
            if self.separable:
                mask[span] &= trees.color[u] != trees.color[v]
            if self.second_order:
                mask[span] &= (trees.color[u] == 1) | ((u == 0) & (trees.color[v] == 1))
        return mask


PROBLEMS = {
    "additive": Problem(),
    "partitioned": Problem(True),
    "separable": Problem(True, True),
    "second-order": Problem(True, False, True),
    "newtonian": Problem(True, True, True),
}


def named(name: str, colors: int, current: Problem | None = None) -> Problem:
    """The class of problems with this name, if something defined on `current` applies to it."""
    if not isinstance(name, str) or name not in PROBLEMS:
        raise InputError(f"the problem is one of {', '.join(PROBLEMS)}, not {shorten(name)}")
    problem = PROBLEMS[name]
    if problem.partitioned and colors < 2:
        raise InputError(f"a {name} problem needs several colours; see colored.embed")
    if (problem.separable or problem.second_order) and colors != 2:
        raise InputError(f"a {name} problem has two blocks, not {colors}")
    if current and current.second_order and problem.meet(current) != problem:
        raise InputError(f"this is defined on {current.name} problems only, not on {name} ones")
    return problem
