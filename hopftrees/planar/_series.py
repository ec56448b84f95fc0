"""Lie–Butcher series, and the class of problems to which they belong."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import chain, islice
from typing import Any, NoReturn

import numpy as np
import sympy
from sympy import Expr

from hopftrees._base.errors import InputError, TruncationError, shorten
from hopftrees._base.expressions import to_expr, to_text
from hopftrees._base.limits import require
from hopftrees._base.markup import SHOWN, aligned, html_formula, html_table
from hopftrees._base.progress import progress
from hopftrees._engine import lie
from hopftrees._engine.exact import rationals
from hopftrees._engine.numbering import Array, Numbering, numbering
from hopftrees._engine.vector import join
from hopftrees.fields import VectorField
from hopftrees.hopf import Combination
from hopftrees.planar._brackets import expander, in_brackets
from hopftrees.planar._numbering import NEEDS_B_SERIES, ForestNumbering, forests_through
from hopftrees.planar._trees import OrderedForest, ordered_forests
from hopftrees.planar._witness import matrix_witness
from hopftrees.planar._words import WordAlgebra
from hopftrees.series import BSeries
from hopftrees.series._door import (
    Problem,
    Storage,
    default_problem,
    exact_flow,
    from_blocks,
    from_values,
    require_series,
    split,
    together,
    wrap,
)
from hopftrees.structure import Witness
from hopftrees.structure._door import Conditions, NotApplicable, Property, Theory, View
from hopftrees.trees._door import differential_vertex, fold, tree_keys


def _forest(source: Any) -> OrderedForest:
    return OrderedForest("" if isinstance(source, str) and source == "∅" else source)


def _colors_in(forest: OrderedForest) -> int:
    return 1 + max((max(tree_keys.vertices(key)[1]) for key in forest._letters), default=0)


class LieButcherSeries(BSeries):
    """Σ h^|ω| a(ω) ω over the ordered forests with at most `order` vertices, for Y′ = f(Y) Y.

    It is made and used as a `BSeries` is, but has no σ and no substitution. A method respects
    shuffles, a(u) a(v) = a(u ⧢ v), and a vector field vanishes on them; the laws refuse others.

    >>> from hopftrees.planar import CommutatorFree
    >>> b = CommutatorFree([[], [[1]]]).series(3).log()
    >>> b["[][[]]"]
    -1/12
    >>> b.in_brackets()
    [] - 1/2*[[]] + 1/3*[[[]]] + 1/12*[[][]] - 1/12*{[], [[]]}
    """

    __slots__ = ("_sound",)
    _sound: bool
    """Set where the series is known to respect shuffles, or to vanish on them."""

    def __init__(
        self,
        coefficients: Mapping[Any, Any] | Callable[[Any], Any],
        order: int | None = None,
        *,
        constant: Any = None,
        colors: int | None = None,
    ) -> None:
        if isinstance(coefficients, Mapping | Combination):
            pairs = [(_forest(key), value) for key, value in coefficients.items()]
            given = dict(pairs + ([] if constant is None else [(OrderedForest(), constant)]))
            if len(given) < len(pairs) + (constant is not None):
                raise InputError("the coefficient of a forest is given twice")
            forests = forests_through(
                max([1, *(x.order for x in given)]) if order is None else order,
                max(map(_colors_in, given), default=1) if colors is None else colors,
            )
            constant, values = given.pop(OrderedForest(), 0), [sympy.S.Zero] * forests.total
            for forest, value in given.items():
                values[_number(forests, forest)] = to_expr(value, f"the coefficient of {forest}")
        elif callable(coefficients) and order is not None and constant is not None:
            forests = forests_through(order, 1 if colors is None else colors)
            values = [to_expr(coefficients(x)) for x in _each_forest(order, forests.colors)]
        else:
            raise InputError("a series needs a mapping, or a function with an order and a constant")
        self._data = from_values(forests, values, to_expr(constant, "the constant"), LIE_GROUP)
        self._forms = {}

    @staticmethod
    def exact_flow(order: int, *, colors: int = 1) -> LieButcherSeries:
        """The exact solution after one step: 1/γ(ω)."""
        return sound(exact_flow(forests_through(order, colors), LIE_GROUP))

    @staticmethod
    def identity(order: int, *, colors: int = 1) -> LieButcherSeries:
        """The map Y ↦ Y, which is neutral for `then`."""
        return sound(LieButcherSeries({"": 1}, order, colors=colors)._data)

    @staticmethod
    def symbolic(name: str, order: int, *, constant: Any = 1, colors: int = 1) -> LieButcherSeries:
        """The general method, or with `constant=0` the general field: one symbol a Lyndon word.

        The symbols are the field's coefficients `in_brackets`, and the method is its frozen flow.
        """
        forests = forests_through(order, colors)
        require("terms", forests.total**2, "one symbol for each Lyndon word")
        if constant not in (0, 1):
            raise InputError(f"the constant is 1 or 0, not {shorten(constant)}")
        expand, values = expander(), dict.fromkeys(forests.spellings, sympy.S.Zero)
        for w in np.flatnonzero(forests.lyndon).tolist():
            for word, count in expand(forests.spellings[w]).items():
                values[word] += count * sympy.Symbol(name + forests.texts[w])
        field = sound(from_values(forests, list(values.values()), sympy.S.Zero, LIE_GROUP))
        if not constant:
            return field
        words = field._words()
        flow = words.exp(words.given(field._data.blocks))
        return sound(field._data.holding([flow(n) for n in range(1, order + 1)], 1))

    @property
    def _forests(self) -> ForestNumbering:
        return forests_through(self.order, self.colors)

    def _words(self) -> WordAlgebra:
        return WordAlgebra(self._forests, self._data.blocks[0].lift(rationals([1], [1])))

    def __iter__(self) -> Iterator[Any]:
        return _each_forest(self.order, self.colors)

    def __getitem__(self, tree: Any) -> Expr:
        forest = _forest(tree)
        if not forest:
            return self.constant
        at = _number(self._forests, forest) - self._forests.start[forest.order]
        value = self._data.ring.values(self._data.blocks[forest.order - 1][at : at + 1])[0]
        return self._forms.get(value, value)

    def __contains__(self, tree: Any) -> bool:
        return _forest(tree).order <= self.order and _colors_in(_forest(tree)) <= self.colors

    def on(self, problem: str) -> LieButcherSeries:
        """The series itself, as it has but one class of problems: `"lie-group"`."""
        if problem != LIE_GROUP.name:
            raise InputError(NEEDS_B_SERIES)
        return self

    def truncate(self, order: int) -> BSeries:
        """The series through a lower order."""
        lower = super().truncate(order)
        return sound(lower._data, self._forms) if hasattr(self, "_sound") else lower

    def _with_constant(self, constant: int, action: str) -> Storage:
        data = super()._with_constant(constant, action)
        if not hasattr(self, "_sound"):
            words = self._words()
            x = words.given(data.blocks)
            defect = words.dynkin_defect(words.log_of_one_plus(x) if constant else x)
            if len(wrong := np.flatnonzero(data.ring.test(defect).nonzero)):
                law = "respect shuffles, a(u) a(v) = a(u ⧢ v)" if constant else "vanish on shuffles"
                raise InputError(
                    f"{action} needs the series of a {'method' if constant else 'vector field'}, "
                    f"and this one does not {law}; see {self._forests.texts[wrong[0]]}"
                )
            self._sound = True
        return data

    def _substitutable(self) -> Storage:
        raise InputError("substitution is not defined here for Lie–Butcher series")

    def then(self, other: BSeries) -> BSeries:
        """A step of this method, then a step of the other: their convolution."""
        a, c = together(self._with_constant(1, "composition"), require_series(other)._data)
        with progress("composition"):
            moved = wrap(a.holding(lie.transport(a.trees, int, a.blocks, c.blocks), 0))
        result = moved + wrap(a).__mul__(c.constant)
        return sound(result._data) if hasattr(other, "_sound") and c.constant == 1 else result

    def inverse(self) -> BSeries:
        """The method that undoes a step of this one."""
        return self**-1

    def __pow__(self, exponent: Any) -> BSeries:
        """`a ** s` is s steps, exp(s log a). The exponent may be a fraction or a symbol."""
        self._with_constant(1, "a power")
        return sound(self.log().__mul__(to_expr(exponent, "the exponent"))._data).exp()

    def log(self) -> LieButcherSeries:
        """The modified vector field, whose exact flow is this method."""
        return sound(super().log()._data)

    def exp(self) -> LieButcherSeries:
        """The exact flow of this vector field."""
        return sound(super().exp()._data)

    def in_brackets(self) -> Combination:
        """This vector field in trees and their commutators {x, y} = xy − yx: the Lyndon basis."""
        data = self._with_constant(0, "writing in brackets")
        zero = ~data.ring.test(data.flat()).nonzero & (data.ring.digits is not None)
        values = [sympy.S.Zero if noise else x for x, noise in zip(data.values(), zero)]
        return in_brackets(self._forests, values)

    def classical(self) -> BSeries:
        """The B-series on a commutative group: a(τ) = σ(τ) Σ a(t), over the planar trees t of τ."""
        data, forests = self._data, self._forests
        trees = numbering(self.order, self.colors)
        planar = np.flatnonzero(forests.head < 0)
        keys = (forests.forest(w)[0].unordered()._key for w in planar.tolist())
        shapes = np.array(list(map(trees.number, keys)))
        by_shape = np.argsort(shapes, kind="stable")
        starts = np.searchsorted(shapes[by_shape], np.arange(trees.total))
        sums = join(data.blocks)[planar[by_shape]].segment_sums(starts)
        sums = sums.times(rationals(trees.symmetry.tolist(), [1] * trees.total))
        problem = default_problem(self.colors)
        return wrap(from_blocks(data.ring, split(trees, sums), data.constant, problem))

    def __reduce__(self) -> tuple[Any, ...]:
        if self.digits is not None and not self.free_symbols:
            return wrap, (self._data,)
        return _rebuild, (self.order, self.colors, list(self._data.values()), self.constant)

    def _heading(self) -> str:
        colors = f", {self.colors} colours" if self.colors > 1 else ""
        return f"LieButcherSeries through order {self.order}{colors}"

    def _left_out(self) -> list[str]:
        return [f"… {len(self) - SHOWN:,} more forests"] * (len(self) > SHOWN)

    def __repr__(self) -> str:
        shown = islice(self.items(), SHOWN)
        rows = [(x._brackets(self.colors > 1), to_text(value)) for x, value in shown]
        lines = aligned([("∅", str(self.constant)), *rows])
        return "\n".join([self._heading(), *lines, *self._left_out()])

    def _latex(self, printer: Any) -> str:
        h = sympy.Symbol("h")
        terms = list(islice(((x, c * h**x.order) for x, c in self.items() if c != 0), SHOWN + 1))
        rest = r"\cdots" if len(terms) > SHOWN else rf"O(h^{{{self.order + 1}}})"
        shown = Combination(dict(terms[:SHOWN])) + self.constant
        return f"{shown._latex(printer)} + {rest}"

    def _repr_html_(self) -> str:
        rows = [(x._html(), html_formula(self[x])) for x in islice(self, SHOWN)]
        table = html_table(
            [("∅", html_formula(self.constant)), *rows], ("ω", "a(ω)"), self._heading()
        )
        return table + "".join(f"<div>{line}</div>" for line in self._left_out())


def _each_forest(order: int, colors: int) -> Iterator[OrderedForest]:
    return chain.from_iterable(ordered_forests(n, colors) for n in range(1, order + 1))


def _number(forests: ForestNumbering, forest: OrderedForest) -> int:
    if forest.order > forests.order:
        raise TruncationError(
            f"{shorten(str(forest))} has order {forest.order}, and the series is known through "
            f"order {forests.order} only"
        )
    if _colors_in(forest) > forests.colors:
        raise InputError(f"{forest} has a colour that a series of {forests.colors} colour(s) lacks")
    return forests.number(tree_keys.join_in_order(forest._letters, 0))


def sound(data: Storage, forms: Mapping[Expr, Expr] | None = None) -> LieButcherSeries:
    """The series of what is known to be a method or a vector field."""
    series = object.__new__(LieButcherSeries)
    series._data, series._forms, series._sound = data, forms or {}, True
    return series


def _rebuild(order: int, colors: int, values: list[Expr], constant: Expr) -> BSeries:
    return wrap(from_values(forests_through(order, colors), values, constant, LIE_GROUP))


class LieGroup(Theory):
    """Y′ = f(Y) Y. Conditions are on the Lyndon words in trees, from which the others follow."""

    name = "lie-group"
    series_type = LieButcherSeries
    indexed_by = "ordered forests"

    def refusal(self, colors: int) -> None:
        return None

    def numbering(self, order: int, colors: int) -> ForestNumbering:
        return forests_through(order, colors)

    def figure(self, trees: Numbering, number: int) -> OrderedForest:
        return forests_through(trees.order, trees.colors).forest(number)

    def number(self, trees: Numbering, text: str) -> int:
        return _number(forests_through(trees.order, trees.colors), OrderedForest(text))

    def formula(self, figure: Any, colored: bool) -> str:
        """The matrices of the trees, the first on the right, and the point on which they act."""

        def vertex(color: int, parts: list[str]) -> str:
            return differential_vertex(color, parts, latex=True, colored=colored)

        matrices = [fold(key, vertex) for key in reversed(figure._letters)]
        return r"\,".join([*(f"({x})" if "'" in x or "^" in x else x for x in matrices), "y"])

    def relevant(self, trees: Numbering) -> Array:
        return forests_through(trees.order, trees.colors).lyndon

    def parts(self, field: VectorField, colors: int) -> NoReturn:
        raise InputError(NEEDS_B_SERIES)

    def is_within(self, other: Problem) -> bool:
        return isinstance(other, LieGroup)

    def meet(self, other: Problem) -> Problem:
        if not isinstance(other, LieGroup):
            raise InputError(
                "a Lie–Butcher series does not combine with a B-series; see classical()"
            )
        return self

    def property(self, name: str, colors: int) -> Property:
        found = super().property(name, 1)
        if name not in ("order", "symmetric"):
            raise NotApplicable(
                f"of a Lie-group method, order and symmetric are decided; not {name}"
            )

        def rule(view: View, n: int) -> Iterator[Conditions]:
            for group in found.rule(view, n) if found.rule else ():
                yield group._replace(figures=lambda row: (self.figure(view.trees, row[0]),))

        return found._replace(rule=rule)

    def witness(
        self, kind: str, trees: Sequence[Any], residual: Expr, name: str, colors: int
    ) -> Witness:
        undone = kind == "symmetric"
        return matrix_witness(trees[0], colors, residual * (1 + undone), undone)


LIE_GROUP = LieGroup()
