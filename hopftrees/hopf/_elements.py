"""Forests, their linear combinations, and tensors."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import reduce
from itertools import chain, product
from typing import Any, Generic, TypeAlias, TypeVar

import sympy
from sympy import Expr

from hopftrees._base.errors import InputError
from hopftrees._base.expressions import is_scalar, to_expr
from hopftrees._base.limits import require, whole_number
from hopftrees._base.markup import SHOWN, html_text, latex_math, signed_sum
from hopftrees._base.plugin import Coefficients, Printable
from hopftrees._base.symbolic import atoms, decide_zero
from hopftrees.trees import Tree
from hopftrees.trees._door import (
    TreeLike,
    brackets,
    from_key,
    html,
    is_colored,
    latex,
    powers,
    roots,
    tree_keys,
)

Word: TypeAlias = tuple[str, ...]
"""A forest inside the algebra: the sorted keys of its trees."""
ElementLike: TypeAlias = "Combination | Forest | TreeLike"
_Key = TypeVar("_Key", bound=tuple[Any, ...])
_Sum = TypeVar("_Sum", bound="_Linear[Any]")


def union(first: Word, second: Word) -> Word:
    return tuple(sorted(first + second)) if first and second else first or second


def _tidy(value: Any) -> Any:
    """A coefficient in a form in which zero is 0."""
    if type(value) is int or value.is_Number:
        return value
    value = sympy.expand(value)
    plain = all(atom.is_Symbol for atom in atoms([value]))
    return 0 if not plain and decide_zero(value) else value


def collect(terms: Iterable[tuple[_Key, Any]]) -> dict[_Key, Any]:
    """Merge equal terms and drop those that vanish."""
    total: dict[_Key, Any] = {}
    for key, value in terms:
        total[key] = total[key] + value if key in total else value
    return {key: tidy for key, value in total.items() if (tidy := _tidy(value))}


class Forest(Printable):
    """A multiset of trees. `Forest()` is the unit, and `*` is the disjoint union.

    >>> print(2 * Forest("[]", "[[]]") - Forest("[]") ** 3)
    -[]^3 + 2*[] [[]]
    """

    __slots__ = ("_word",)
    __array_ufunc__ = None

    def __init__(self, *trees: TreeLike) -> None:
        self._word: Word = tuple(sorted(Tree(tree)._key for tree in trees))

    @property
    def order(self) -> int:
        """The number of vertices."""
        return sum(map(len, self._word)) // 2

    @property
    def symmetry(self) -> int:
        """The number of automorphisms, Π σ(t)^m m!."""
        return from_key(tree_keys.join(self._word)).symmetry

    def __iter__(self) -> Iterator[Tree]:
        return map(from_key, self._word)

    def __len__(self) -> int:
        return len(self._word)

    def __hash__(self) -> int:
        return hash(self._word[0] if len(self._word) == 1 else self._word or 1)

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Forest):
            return self._word == other._word
        return Combination(self) == other

    def __mul__(self, other: Any) -> Any:
        if isinstance(other, Forest | Tree):
            return Forest(*self, *(other if isinstance(other, Forest) else [other]))
        return Combination(self).__mul__(other)

    __rmul__ = __mul__

    def __pow__(self, exponent: int) -> Forest:
        tree_keys.check_size(self.order * whole_number(exponent, "the exponent", 0))
        return from_word(tuple(sorted(self._word * exponent)))

    def __truediv__(self, other: Any) -> Combination:
        return Combination(self).__truediv__(other)

    def __add__(self, other: Any) -> Combination:
        return Combination(self).__add__(other)

    __radd__ = __add__

    def __sub__(self, other: Any) -> Combination:
        return Combination(self).__sub__(other)

    def __rsub__(self, other: Any) -> Combination:
        return Combination(self).__rsub__(other)

    def __neg__(self) -> Combination:
        return -Combination(self)

    def __str__(self) -> str:
        return str(Combination(self))

    def __repr__(self) -> str:
        return f"Forest({', '.join(repr(str(tree)) for tree in self)})"

    def _latex(self, printer: Any) -> str:
        return Combination(self)._latex(printer)

    def _repr_html_(self) -> str:
        return Combination(self)._repr_html_()


def from_word(word: Word) -> Forest:
    forest = Forest()
    forest._word = word
    return forest


def _size(word: Word) -> tuple[int, int, Word]:
    return sum(map(len, word)), -len(word), word


class _Linear(Coefficients, Generic[_Key]):
    """The arithmetic and printing that combinations and tensors share."""

    __slots__ = ("_terms",)
    _terms: dict[_Key, Any]

    @classmethod
    def _of(cls: type[_Sum], terms: dict[Any, Any]) -> _Sum:
        result = object.__new__(cls)
        result._terms = terms
        return result

    def _coerce(self: _Sum, other: object) -> _Sum | None:
        raise NotImplementedError

    def _factors(self, key: _Key) -> tuple[Word, ...]:
        raise NotImplementedError

    def _multiply(self, first: _Key, second: _Key) -> _Key:
        raise NotImplementedError

    def _sorted(self) -> list[tuple[_Key, Expr]]:
        keys = sorted(self._terms, key=lambda key: list(map(_size, self._factors(key))))
        return [(key, sympy.S.One * self._terms[key]) for key in keys]

    def map(self: _Sum, function: Callable[[Expr], Any]) -> _Sum:
        """Apply a function to every coefficient."""
        mapped = ((key, to_expr(function(value))) for key, value in self._sorted())
        return self._of({key: value for key, value in mapped if _tidy(value)})

    def __len__(self) -> int:
        return len(self._terms)

    def __add__(self: _Sum, other: Any) -> _Sum:
        addend = self._coerce(other)
        if addend is None:
            return NotImplemented
        return self._of(collect([*self._terms.items(), *addend._terms.items()]))

    __radd__ = __add__

    def __neg__(self: _Sum) -> _Sum:
        return self._of({key: -value for key, value in self._terms.items()})

    def __sub__(self: _Sum, other: Any) -> _Sum:
        subtrahend = self._coerce(other)
        if subtrahend is None:
            return NotImplemented
        return self + -subtrahend

    def __rsub__(self: _Sum, other: Any) -> _Sum:
        return (-self).__add__(other)

    def __mul__(self: _Sum, other: Any) -> _Sum:
        if is_scalar(other):
            scalar = other if type(other) is int else to_expr(other)
            return self._of(collect((key, scalar * value) for key, value in self._terms.items()))
        factor = self._coerce(other)
        if factor is None:
            return NotImplemented
        require("terms", len(self) * len(factor), "this product")
        pairs = product(self._terms.items(), factor._terms.items())
        return self._of(collect((self._multiply(j, k), x * y) for (j, x), (k, y) in pairs))

    __rmul__ = __mul__

    def __truediv__(self: _Sum, other: Any) -> _Sum:
        if not is_scalar(other):
            return NotImplemented
        if to_expr(other).is_zero:
            raise InputError("division by zero")
        return self.__mul__(1 / to_expr(other))

    def __pow__(self: _Sum, exponent: int) -> _Sum:
        return reduce(_Linear.__mul__, [self] * whole_number(exponent, "the exponent"))

    def __eq__(self, other: object) -> bool:
        try:
            same = self._coerce(other)
        except InputError:
            return False
        return NotImplemented if same is None else not self - same

    def __hash__(self) -> int:
        return hash(frozenset(self._terms))

    def _write(
        self, forest: Callable[[Word], str], show: Any, times: str, otimes: str, most: int | None
    ) -> str:
        def name(key: _Key) -> str:
            words = self._factors(key)
            return "" if words == ((),) else otimes.join(forest(word) or "1" for word in words)

        terms = [(value, name(key)) for key, value in self._sorted()[:most]]
        more = f" + … ({len(self):,} terms)" if len(terms) < len(self) else ""
        return signed_sum(terms, show, times) + more

    def _text(self, most: int | None) -> str:
        words = [word for key in self._terms for word in self._factors(key)]
        colored = any(is_colored(key) for word in words for key in word)

        def forest(word: Word) -> str:
            return " ".join(powers([brackets(key, colored) for key in word]))

        return self._write(forest, str, "*", " ⊗ ", most)

    def __str__(self) -> str:
        return self._text(None)

    def __repr__(self) -> str:
        return self._text(SHOWN)

    def _latex(self, printer: Any) -> str:
        return self._write(
            lambda word: r"\,".join(map(latex, word)),
            latex_math,
            r"\,",
            r" \otimes ",
            None,
        )

    def _repr_html_(self) -> str:
        def forest(word: Word) -> str:
            return "".join(map(html, word[:SHOWN])) + "…" * (len(word) > SHOWN)

        return f"<div>{self._write(forest, html_text, '&thinsp;', ' ⊗ ', SHOWN)}</div>"


def _word(source: Forest | TreeLike) -> Word:
    if isinstance(source, Forest):
        return source._word
    if isinstance(source, str):  # as forests are printed
        return tuple(sorted(roots(source)))
    return (Tree(source)._key,)


class Combination(_Linear[Word]):
    """A linear combination of forests: an element of the algebra. `len` counts its terms.

    Make one from a tree, a forest or a mapping from those to coefficients, or by arithmetic.

    >>> x = Combination({"[[]]": 2, Forest("[]", "[]"): "-1/2"})
    >>> x * x
    1/4*[]^4 - 2*[]^2 [[]] + 4*[[]]^2
    >>> x["[[]]"]
    2
    """

    __slots__ = ()

    def __init__(self, source: ElementLike | Mapping[Any, Any] | int = 0) -> None:
        if isinstance(source, Combination):
            self._terms = source._terms
        elif isinstance(source, Mapping):
            self._terms = collect((_word(key), to_expr(value)) for key, value in source.items())
        elif is_scalar(source):
            self._terms = collect([((), to_expr(source))])
        else:
            self._terms = {_word(source): 1}

    def _coerce(self, other: object) -> Combination | None:
        known = isinstance(other, Combination | Forest | Tree) or is_scalar(other)
        return Combination(other) if known else None

    def _factors(self, key: Word) -> tuple[Word, ...]:
        return (key,)

    def _multiply(self, first: Word, second: Word) -> Word:
        return union(first, second)

    def items(self) -> Iterator[tuple[Forest, Expr]]:
        """The forests and their coefficients."""
        return ((from_word(word), value) for word, value in self._sorted())

    def __iter__(self) -> Iterator[Forest]:
        return (forest for forest, _ in self.items())

    def __getitem__(self, forest: Forest | TreeLike) -> Expr:
        return sympy.S.One * self._terms.get(_word(forest), 0)

    def __pow__(self, exponent: int) -> Combination:
        return Combination(1) if exponent == 0 else super().__pow__(exponent)

    def __hash__(self) -> int:
        if len(self) != 1:
            return super().__hash__() if self else 0
        ((word, value),) = self._terms.items()
        return hash(from_word(word) if word else value)


class Tensor(_Linear[tuple[Word, ...]]):
    """A linear combination of tensor products of forests. `Tensor(x, y)` is x ⊗ y.

    >>> Tensor("[]", Forest("[[]]") + 1)
    [] ⊗ 1 + [] ⊗ [[]]
    """

    __slots__ = ()

    def __init__(self, *factors: Tensor | ElementLike | int) -> None:
        self._terms = collect(_outer([_slots(factor) for factor in factors], 1))

    def _coerce(self, other: object) -> Tensor | None:
        if is_scalar(other) and other == 0:
            return Tensor._of({})
        if not isinstance(other, Tensor):
            return None
        if len({len(next(iter(x._terms))) for x in (self, other) if x}) > 1:
            raise InputError("the tensors have different numbers of factors")
        return other

    def _factors(self, key: tuple[Word, ...]) -> tuple[Word, ...]:
        return key

    def _multiply(self, first: tuple[Word, ...], second: tuple[Word, ...]) -> tuple[Word, ...]:
        return tuple(map(union, first, second))

    def items(self) -> Iterator[tuple[tuple[Forest, ...], Expr]]:
        """The tuples of forests and their coefficients."""
        return ((tuple(map(from_word, key)), value) for key, value in self._sorted())

    def __iter__(self) -> Iterator[tuple[Forest, ...]]:
        return (forests for forests, _ in self.items())

    def __getitem__(self, forests: tuple[Forest | TreeLike, ...]) -> Expr:
        return sympy.S.One * self._terms.get(tuple(map(_word, forests)), 0)

    def apply(self, *maps: Callable[[Forest], Any] | None) -> Tensor:
        """Apply one map to each factor; None leaves a factor alone. A map may return a tensor.

        >>> from hopftrees import coproduct
        >>> d = coproduct("[[][]]")
        >>> d.apply(coproduct, None) == d.apply(None, coproduct)
        True
        """
        if not all(f is None or callable(f) for f in maps):
            raise InputError("apply takes functions on forests; Character(series) is one")
        terms: list[tuple[tuple[Word, ...], Any]] = []
        for key, value in self._terms.items():
            if len(key) != len(maps):
                raise InputError(f"the tensor has {len(key)} factors but got {len(maps)} maps")
            images = [
                _slots(from_word(w) if f is None else f(from_word(w))) for f, w in zip(maps, key)
            ]
            terms.extend(_outer(images, value))
        return Tensor._of(collect(terms))

    def multiply(self) -> Combination:
        """Multiply the factors of each term together."""
        return Combination._of(
            collect((tuple(sorted(chain(*k))), v) for k, v in self._terms.items())
        )


def _slots(factor: Any) -> dict[tuple[Word, ...], Any]:
    if isinstance(factor, Tensor):
        return factor._terms
    return {(word,): value for word, value in Combination(factor)._terms.items()}


def _outer(
    factors: list[dict[tuple[Word, ...], Any]], scalar: Any
) -> list[tuple[tuple[Word, ...], Any]]:
    terms: list[tuple[tuple[Word, ...], Any]] = [((), scalar)]
    for factor in factors:
        require("terms", len(terms) * len(factor), "this tensor product")
        terms = [(j + k, x * y) for j, x in terms for k, y in factor.items()]
    return terms


def extend(element: ElementLike, image: Callable[[Word], _Sum], kind: type[_Sum]) -> _Sum:
    """Extend a map on forests linearly."""
    terms = Combination(element)._terms
    if list(terms.values()) == [1]:
        return image(next(iter(terms)))
    return kind._of(
        collect((k, c * v) for word, c in terms.items() for k, v in image(word)._terms.items())
    )
