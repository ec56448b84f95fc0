"""Linear maps and characters defined by a function, and their convolution."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import sympy

from hopftrees._base.errors import InputError
from hopftrees._base.expressions import to_expr
from hopftrees.hopf._connes_kreimer import antipode, coproduct
from hopftrees.hopf._elements import Combination, ElementLike, Forest, Tensor, Word, from_word
from hopftrees.hopf._substitution import substitution_coproduct
from hopftrees.trees import Tree
from hopftrees.trees._door import from_key, tree_keys


def _value(result: Any) -> Any:
    if isinstance(result, Combination | Tensor):
        return result
    return Combination(result) if isinstance(result, Forest | Tree) else to_expr(result, "a value")


def _total(terms: list[Any]) -> Any:
    if all(isinstance(term, sympy.Expr) for term in terms):
        return sympy.expand(sympy.Add(*terms))
    return sum(terms[1:], terms[0])


class LinearMap:
    """The linear extension of a function on forests. Values are numbers or algebra elements.

    >>> identity = LinearMap(lambda forest: forest)
    >>> LinearMap(antipode).convolve(identity)("[[][[]]]")
    0
    """

    def __init__(self, function: Callable[[Forest], Any]) -> None:
        if not callable(function):
            raise InputError("a map is defined by a function")
        self._function = function
        self._known: dict[Word, Any] = {}

    def _of_forest(self, word: Word) -> Any:
        if word not in self._known:
            self._known[word] = _value(self._function(from_word(word)))
        return self._known[word]

    def __call__(self, element: ElementLike) -> Any:
        terms = Combination(element)._terms
        return _total([self._of_forest(word) * value for word, value in terms.items()])

    def _convolved(self, other: LinearMap, tensor: Tensor) -> Any:
        terms = tensor._terms.items()
        return _total([self._of_forest(x) * other._of_forest(y) * count for (x, y), count in terms])

    def convolve(
        self, other: LinearMap, coproduct: Callable[[Forest], Tensor] = coproduct
    ) -> LinearMap:
        """x ↦ Σ self(x′) other(x″) over a coproduct, by default that of Connes–Kreimer."""
        if not isinstance(other, LinearMap):
            raise InputError("convolve takes a LinearMap or a Character; wrap the function in one")
        return LinearMap(lambda forest: self._convolved(other, coproduct(forest)))

    def __add__(self, other: LinearMap) -> LinearMap:
        return LinearMap(lambda forest: self(forest) + other(forest))

    def __sub__(self, other: LinearMap) -> LinearMap:
        return self + -1 * other

    def __rmul__(self, scalar: Any) -> LinearMap:
        return LinearMap(lambda forest: self(forest) * to_expr(scalar))


class Character(LinearMap):
    """The multiplicative extension of a function on trees: a method, one coefficient at a time.

    A `BSeries` may stand for the function. The operations mirror those of series, and touch only
    the trees that they need.

    >>> midpoint = Character(lambda tree: sympy.Rational(1, 2) ** (tree.order - 1))
    >>> midpoint.log()("[τ^30]") == sympy.bernoulli(30, sympy.Rational(1, 2))
    True
    """

    def __init__(self, function: Any) -> None:
        if not callable(function) and hasattr(function, "__getitem__"):  # a series or a mapping
            function = function.__getitem__
        super().__init__(function)
        self._of_tree = function

    def _of_forest(self, word: Word) -> Any:
        if word not in self._known:
            if len(word) == 1:
                self._known[word] = _value(self._of_tree(from_key(word[0])))
            else:
                factors = (self._of_forest((key,)) for key in word)
                self._known[word] = math.prod(factors, start=sympy.S.One)
        return self._known[word]

    def then(self, other: Character) -> Character:
        """This method first, then the other: their Connes–Kreimer convolution."""
        return Character(self.convolve(other))

    def inverse(self) -> Character:
        """The inverse under composition, self∘S."""
        return Character(lambda tree: self(antipode(tree)))

    def substitute(self, field: Callable[[Tree], Any]) -> Character:
        """This method applied to the vector field whose coefficients `field` gives."""
        return Character(Character(field).convolve(self, substitution_coproduct))

    def log(self) -> LinearMap:
        """The modified vector field. It vanishes on the unit and on products.

        The k-th power of a character on τ is a polynomial in k of degree |τ|, and this is its
        derivative at 0.
        """

        def of_forest(forest: Forest) -> Any:
            if len(forest) != 1:
                return 0
            cuts = {key: coproduct(from_key(key)) for key in tree_keys.subtrees(*forest._word)}
            power, terms = self, []
            for k in range(1, forest.order + 1):
                weight = sympy.Rational((-1) ** (k + 1) * math.comb(forest.order, k), k)
                terms.append(power(forest) * weight)
                following = {from_key(key): power._convolved(self, cuts[key]) for key in cuts}
                power = Character(following.__getitem__)
            return _total(terms)

        return LinearMap(of_forest)
