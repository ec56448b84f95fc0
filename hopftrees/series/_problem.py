"""A class of problems: what the colours of a series stand for, and which trees then count.

This is the part that a series needs. `fields` and `structure` each extend it by what they ask.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from hopftrees._base.errors import InputError, shorten
from hopftrees._engine.numbering import Array, Numbering, numbering
from hopftrees.trees._door import from_key


@dataclass(frozen=True)
class Problem:
    """The equations y′ = f(y). A subclass is a narrower class of problems."""

    name = "additive"
    series_type: ClassVar[type[Any] | None] = None
    """The subclass of `BSeries` for series on these problems, if they have one."""
    exclusive: ClassVar[bool] = False
    """Whether a series means nothing on other problems. Trees that do not count then get 0."""

    def refusal(self, colors: int) -> str | None:
        """Why these problems cannot have so many colours, if they cannot."""
        return None if colors == 1 else "an ordinary problem has one colour"

    def numbering(self, order: int, colors: int) -> Numbering:
        """What the coefficients of a series are indexed by."""
        return numbering(order, colors)

    def figure(self, trees: Numbering, number: int) -> Any:
        """The tree with a number."""
        return from_key(trees.key(number))

    def relevant(self, trees: Numbering) -> Array:
        """Which trees have an elementary differential that need not vanish."""
        mask = np.ones(trees.total, dtype=bool)
        for n in range(2, trees.order + 1):
            span = trees.of_order(n)
            u, v = trees.left[span], trees.right[span]
            allowed = self.may_graft(trees, u, v)
            if allowed is None:
                break
            mask[span] = mask[u] & mask[v] & allowed
        return mask

    def may_graft(self, trees: Numbering, u: Array, v: Array) -> Array | None:
        """Whether u∘v counts, given that u and v do. None means that all trees count."""
        return None

    def spelled(self, name: str, colors: int) -> Problem | None:
        """This class of problems, or the one of its family, that goes by the name."""
        return self if name == self.name else None

    def is_within(self, other: Problem) -> bool:
        """Whether every problem of this class is one of the other."""
        return isinstance(self, type(other))

    def meet(self, other: Problem) -> Problem:
        """The widest class of problems that are of both kinds."""
        for problem in (self, other, *_REGISTERED):
            if problem.is_within(self) and problem.is_within(other):
                return problem
        raise InputError(f"no problem is both {self.name} and {other.name}")


_REGISTERED: list[Problem] = []


def register(*problems: Problem) -> None:
    """Let `on` find classes of problems by name. List the wider ones first."""
    _REGISTERED.extend(problems)


def problem_names() -> list[str]:
    return list(dict.fromkeys(problem.name for problem in _REGISTERED))


def named(name: str, colors: int, current: Problem | None = None) -> Problem:
    """The class of problems with this name, if something defined on `current` applies to it."""
    if current and name == current.name:
        return current
    candidates = [found for x in _REGISTERED if (found := x.spelled(str(name), colors))]
    if not candidates:
        raise InputError(f"the problem is one of {', '.join(problem_names())}, not {shorten(name)}")
    problem = next((x for x in candidates if not x.refusal(colors)), candidates[-1])
    if reason := problem.refusal(colors):
        raise InputError(reason)
    if current and current.exclusive and not problem.is_within(current):
        raise InputError(f"this is defined on {current.name} problems only, not on {name} ones")
    return problem


def default_problem(colors: int) -> Problem:
    """One field for one colour, and a sum of fields for several."""
    return named(Problem.name, colors)
