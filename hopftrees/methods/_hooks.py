"""What a family tells the report and the search for suspects, which know no family."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Generic, NamedTuple, Protocol, TypeAlias, TypeVar

from sympy import Expr

from hopftrees._engine.numbering import Array, Numbering
from hopftrees._engine.stages import Lift
from hopftrees._engine.vector import Vector
from hopftrees.methods._provenance import Origin, Place

_Method = TypeVar("_Method")
Values: TypeAlias = Mapping[Place, Expr]
Indices: TypeAlias = tuple[int, ...]


class Traits(NamedTuple):
    """Which of the report's questions apply to a family."""

    has_nodes: bool = False
    """Whether its stages have times even if no nodes are given."""
    keeps_own_clocks: bool = False
    """Whether its series on f(t, y) is that with a variable t, t′ = 1, in each part."""
    time_adds_conditions: bool | None = None
    """Whether f(t, y) has order conditions of its own. None leaves that to the nodes."""
    shows_order_in_time: bool = False
    """Whether the order on f(t, y) gets a line even if it is the usual one."""
    needs_zero_stability: bool = False
    has_starting_method: bool = False


@dataclass(frozen=True)
class Role:
    """What the numbers of one argument are. By default: a number, a vector or a matrix."""

    is_searched: bool = True
    is_weights: bool = False
    is_steps: bool = False
    """Whether they are the sizes of successive steps, which are often a palindrome."""
    embedded_in: str | None = None
    """For embedded weights: the argument with the main ones. Each row is one error estimate."""
    row_sums_of: str | None = None
    """For nodes: the matrix whose row sums they usually are."""
    label: str | None = None
    """For methods within the method: what one of them is called."""
    shares_time: bool = True
    """For methods within the method: whether their nodes are nodes of the whole."""

    def lists(self, indices: Indices) -> list[Indices]:
        """The lists to which an entry belongs."""
        return [indices[:-1]] if indices else []

    def entry_name(self, key: str, indices: Indices) -> str:
        """Such as `a[6,3]`. Stages count from 1."""
        letters = key.lower() if key.startswith("A") and len(indices) > 1 else key
        return f"{letters}[{','.join(str(k + 1) for k in indices)}]" if indices else letters

    def list_name(self, key: str, indices: Indices) -> str:
        if indices:
            return f"row {indices[-1] + 1} of {key}"
        return f"the list {key}" if self.is_steps else key


WEIGHTS = Role(is_weights=True)


@dataclass(frozen=True)
class Written(Generic[_Method]):
    """The numbers of a method as its author wrote them. Its functions must be picklable."""

    values: Values
    """Places that differ only in a last index make a list, which may be reversed or shifted."""
    build: Callable[[Values], _Method]
    """The method with other numbers, or with symbols. Its entries are polynomials in those."""
    origins: Mapping[Place, Origin] = field(default_factory=dict)
    names: Mapping[Place, str] = field(default_factory=dict)
    """For entries and lists that are not named after their places."""
    roles: Mapping[Place, Role] = field(default_factory=dict)
    """By the place of the argument, such as `("m",)`."""
    with_symbols: Callable[[Values], tuple[_Method, Mapping[Expr, Expr]]] | None = None
    """In place of `build`: a method with further symbols, and a polynomial for each of them."""
    completed: Callable[[Values, Values], Values] | None = None
    """From the values and some changes: those changes, and others that must go with them."""
    divisors: Collection[Place] = ()
    """The numbers that are 1/n because the code divides by a whole number n."""


class Conditions(Protocol):
    """Residuals, sorted by their order."""

    top: int
    """The highest order that is screened."""

    def orders(self, order: int) -> Array:
        """The order of each condition through `order`."""

    def size(self, order: int) -> float:
        """About how many numbers one variant holds, for each of the method's stages or steps."""

    def __call__(self, lift: Lift, order: int) -> Vector: ...


@dataclass(frozen=True)
class Reordering(Generic[_Method]):
    """A slip in which step is which, with no number wrong."""

    entry: str
    words: str
    method: _Method
    """The method without the slip."""
    gain: int = 2
    """The orders that it must add to be more than luck."""


@dataclass(frozen=True)
class Screening(Generic[_Method]):
    """How variants of a method are tried. By default its recurrence gives their weights."""

    weights: Callable[[Lift, Numbering, Callable[[_Method], Vector]], Vector] | None = None
    """The weights of all these trees, from a function for those of a method within it."""
    conditions: Conditions | None = None
    """The order conditions, if they do not go by trees."""
    reorderings: Callable[[], Iterable[Reordering[_Method]]] = tuple
