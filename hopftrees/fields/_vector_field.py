"""A vector field with its variables, as a sum of one or more parts."""

from __future__ import annotations

import copy
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, TypeVar

import sympy
from sympy import Expr, ImmutableMatrix

from hopftrees._base.errors import InputError, shorten
from hopftrees._base.expressions import to_expr
from hopftrees._base.limits import whole_number
from hopftrees._base.markup import html_table, html_text, latex_math
from hopftrees._base.plugin import Coefficients
from hopftrees._base.symbolic import decide_zero, slope

Rates = Callable[[Sequence[Expr]], Sequence[Expr]]
_Field = TypeVar("_Field", bound="VectorField")


def _listed(source: Any) -> list[Any]:
    """The items of a sequence or a matrix, or of a text with commas outside its parentheses."""
    if isinstance(source, Mapping | set | frozenset):
        raise InputError(
            f"give a list in the order of the variables, not a {type(source).__name__}"
        )
    if not isinstance(source, str):
        return (
            list(source) if isinstance(source, Iterable) or hasattr(source, "shape") else [source]
        )
    items, depth = [""], 0
    for char in source:
        depth += (char == "(") - (char == ")")
        if char in ",;" and depth == 0:
            items.append("")
        else:
            items[-1] += char
    return [item.strip() for item in items]


def read_variables(source: Any, known: Iterable[Expr] = ()) -> tuple[Expr, ...]:
    """Symbols from symbols or names. A name means the symbol in `known` that has it."""
    named = {str(symbol): symbol for symbol in known}
    found = []
    for item in source.replace(",", " ").split() if isinstance(source, str) else _listed(source):
        if isinstance(item, str) and re.fullmatch(r"[^\W\d]\w*", item):
            item = named.get(item, sympy.Symbol(item))
        if not isinstance(item, sympy.Symbol):
            raise InputError(f"{shorten(item)} cannot be a variable: give a name or a Symbol")
        found.append(item)
    if not found or len(set(found)) < len(found):
        raise InputError("the variables must be one or more different names")
    return tuple(found)


def read_expressions(source: Any, known: Iterable[Expr], what: str) -> tuple[Expr, ...]:
    """Formulas in which the names of the `known` symbols mean those symbols."""
    names = {str(symbol): symbol for symbol in known}
    found = tuple(to_expr(x, what, names, undefined_functions=True) for x in _listed(source))
    for symbol in set().union(*(x.free_symbols for x in found)):
        if names.get(str(symbol), symbol) != symbol:
            raise InputError(f"two different symbols are named {symbol}; their assumptions differ")
    return found


def symbols_in(source: Any) -> set[Expr]:
    return set().union(*(getattr(item, "free_symbols", ()) for item in _listed(source)))


def derivative_along(
    functions: Iterable[Expr], variables: Sequence[Expr], direction: Sequence[Expr]
) -> tuple[Expr, ...]:
    """F′(y)·direction, for each function F."""
    return tuple(
        sympy.Add(
            *(slope(function, y) * x for y, x in zip(variables, direction) if function.has(y))
        )
        for function in functions
    )


class VectorField(Coefficients):
    """The right-hand side of y′ = f(y), as SymPy expressions or as text.

    Other symbols are parameters, and undefined functions are allowed.

    >>> VectorField("p*(2-q), q*(p-1)", "p, q")
    p' = p*(2 - q)
    q' = q*(p - 1)
    """

    def __init__(self, components: Any, variables: Any) -> None:
        self._variables = read_variables(variables, symbols_in(components))
        self._parts: tuple[tuple[Expr, ...], ...] = (self._vector(components),)

    @classmethod
    def _of_parts(
        cls: type[_Field], parts: Iterable[Iterable[Expr]], variables: Iterable[Expr]
    ) -> _Field:
        """The sum of parts that need no more checking."""
        field = object.__new__(cls)
        field._parts, field._variables = tuple(map(tuple, parts)), tuple(variables)
        return field

    def _vector(self, components: Any) -> tuple[Expr, ...]:
        found = read_expressions(components, self._variables, "a component of the field")
        if len(found) != len(self._variables):
            raise InputError(
                f"there are {len(self._variables)} variables but {len(found)} components"
            )
        return found

    def _read(self, functions: Any, what: str) -> tuple[Expr, ...]:
        return read_expressions(functions, [*self.parameters, *self._variables], what)

    @property
    def variables(self) -> tuple[Expr, ...]:
        """The symbols y."""
        return self._variables

    @property
    def components(self) -> ImmutableMatrix:
        """f(y), as a column."""
        return ImmutableMatrix([sympy.Add(*terms) for terms in zip(*self._parts)])

    @property
    def parts(self) -> tuple[VectorField, ...]:
        """The fields f^[ν] that colours stand for. They add up to this field."""
        return tuple(VectorField(part, self._variables) for part in self._parts)

    @property
    def parameters(self) -> tuple[Expr, ...]:
        """The symbols that are not variables, sorted by name."""
        symbols = symbols_in([x for part in self._parts for x in part])
        return tuple(sorted(symbols - set(self._variables), key=str))

    def map(self: _Field, function: Callable[[Expr], Any]) -> _Field:
        """Apply a function to every component of every part."""
        field = copy.copy(self)
        field._parts = tuple(tuple(to_expr(function(x)) for x in part) for part in self._parts)
        return field

    def _fresh(self, names: Iterable[str], others: Iterable[Expr] = ()) -> tuple[Expr, ...]:
        taken, found = set(map(str, (*self._variables, *self.parameters, *others))), []
        for name in names:
            while name in taken:
                name += "_"
            taken.add(name)
            found.append(sympy.Symbol(name))
        return tuple(found)

    def _extended(
        self: _Field, variables: tuple[Expr, ...], rates: Rates, blocks: Sequence[int] | None
    ) -> _Field:
        """More equations, with the `rates` of each part.

        A field that has blocks puts them in these, or else in those of the variables they copy.
        """
        field = copy.copy(self)
        field._variables = self._variables + variables
        field._parts = tuple((*x, *rates(x)) for x in self._parts)
        return field

    def augmented(self: _Field, observable: Any, *, block: int | Sequence[int] = 0) -> _Field:
        """The system y′ = f(y), z′ = F′(y) f(y), with one z for each component of F.

        In a partitioned field the new equations lie in `block`: one for all, or one for each.

        >>> VectorField("p, -q", "q, p").augmented("q*p")
        q' = p
        p' = -q
        z' = p**2 - q**2
        """
        functions = self._read(observable, "the observable")
        count = len(functions)
        blocks = [block] * count if not isinstance(block, Sequence) else list(block)
        if len(blocks) != count or any(b not in range(len(self._parts)) for b in blocks):
            raise InputError(
                f"block must name one of the {len(self._parts)} blocks for each observable"
            )
        names = ["z"] if count == 1 else [f"z{k}" for k in range(1, count + 1)]
        return self._extended(
            self._fresh(names, symbols_in(functions)),
            lambda part: derivative_along(functions, self._variables, part),
            blocks,
        )

    def tangent_lift(self: _Field, variations: int = 1) -> _Field:
        """The variational system: y′ = f(y), and η′ = f′(y) η for each variation η.

        >>> VectorField("y**2", "y").tangent_lift()
        y' = y**2
        dy' = 2*dy*y
        """
        count, size = whole_number(variations, "the number of variations"), len(self._variables)
        marks = [""] if count == 1 else range(1, count + 1)
        new = self._fresh(f"d{mark}{y}" for mark in marks for y in self._variables)

        def rates(part: Sequence[Expr]) -> list[Expr]:
            groups = (new[k * size : (k + 1) * size] for k in range(count))
            return [x for eta in groups for x in derivative_along(part, self._variables, eta)]

        return self._extended(new, rates, None)

    def derivative(self, observable: Any) -> ImmutableMatrix:
        """F′(y) f(y), the rate of change of an observable."""
        functions = self._read(observable, "the observable")
        return ImmutableMatrix(derivative_along(functions, self._variables, list(self.components)))

    def bracket(self, other: VectorField) -> VectorField:
        """The Jacobi–Lie bracket [f, g] = g′f − f′g."""
        if require_field(other).variables != self._variables:
            raise InputError("the two fields have different variables")
        commutator = self.derivative(other.components) - other.derivative(self.components)
        return VectorField(commutator.expand(), self._variables)

    def lie_derivative(self, form: Any) -> ImmutableMatrix:
        """The matrix of L_f ω for the bilinear form ω(ξ, η) = ξᵀ Ω η, where Ω may depend on y."""
        size = len(self._variables)
        rows = form.tolist() if hasattr(form, "tolist") else _listed(form)
        entries = [self._read(row, "an entry of the form") for row in rows]
        if [len(row) for row in entries] != [size] * size:
            raise InputError(f"the form must be a {size}×{size} matrix")
        omega, jacobian = ImmutableMatrix(entries), self.components.jacobian(self._variables)
        drift = self.derivative(list(omega)).reshape(size, size)
        return (drift + jacobian.T * omega + omega * jacobian).expand()

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, VectorField):
            return NotImplemented
        if (self._variables, len(self._parts)) != (other._variables, len(other._parts)):
            return False
        pairs = (pair for parts in zip(self._parts, other._parts) for pair in zip(*parts))
        return all(decide_zero(x - y) for x, y in pairs)

    def __hash__(self) -> int:
        return hash(self._variables)

    def _equations(self, show: Callable[[Expr], str]) -> list[tuple[str, str]]:
        def side(terms: Sequence[Expr]) -> str:
            return show(terms[0]) if len(terms) == 1 else " + ".join(f"[{show(x)}]" for x in terms)

        return [(show(y), side(terms)) for y, terms in zip(self._variables, zip(*self._parts))]

    def __repr__(self) -> str:
        return "\n".join(f"{y}' = {side}" for y, side in self._equations(str))

    def _latex(self, printer: Any) -> str:
        lines = (rf"{{{y}}}' &= {side}" for y, side in self._equations(latex_math))
        return r"\begin{aligned}" + r" \\ ".join(lines) + r"\end{aligned}"

    def _repr_html_(self) -> str:
        return html_table([html_text(line)] for line in repr(self).splitlines())


def split_by_block(
    components: Sequence[Expr], blocks: Sequence[int], count: int
) -> tuple[tuple[Expr, ...], ...]:
    return tuple(
        tuple(x if block == color else sympy.S.Zero for x, block in zip(components, blocks))
        for color in range(count)
    )


def require_field(field: object) -> VectorField:
    if not isinstance(field, VectorField):
        raise InputError(f"a VectorField is needed here, not {shorten(field)}")
    return field
