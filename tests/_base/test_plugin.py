"""SymPy's functions on objects with coefficients."""

import pytest
import sympy

import hopftrees as ht

x, y = sympy.symbols("x y")


def splitting(c):
    return ht.colored.Splitting([(0, c), (1, 1)])


# How to put one formula into an object, and how to get it out again.
HOLDERS = {
    "series": (lambda c: ht.BSeries({"[]": 1, "[[]]": c}), lambda a: a["[[]]"]),
    "method": (lambda c: ht.RungeKutta([[c]], [1]), lambda m: m.A[0, 0]),
    "splitting": (splitting, lambda m: m._entries()[0]),
    "field": (lambda c: ht.VectorField([c], "u"), lambda f: f.components[0]),
    "expansion": (
        lambda c: ht.fields.Expansion((sympy.ImmutableMatrix([c]),), (sympy.Symbol("u"),)),
        lambda e: e[0][0],
    ),
    "combination": (lambda c: ht.hopf.Combination("[]").map(lambda _: c), lambda e: e["[]"]),
    "tensor": (lambda c: ht.hopf.Tensor("[]", 1).map(lambda _: c), lambda e: e["[]", ht.Forest()]),
    "lie": (
        lambda c: ht.colored.lie_series("strang", 1).map(lambda _: c),
        lambda b: b["X"],
    ),
}
CASES = [
    (sympy.expand, (x + 1) ** 2, x**2 + 2 * x + 1),
    (sympy.factor, x**2 + 2 * x + 1, (x + 1) ** 2),
    (lambda e: sympy.factor(e, gaussian=True), x**2 + 1, (x - sympy.I) * (x + sympy.I)),
    (sympy.cancel, (x**2 - 1) / (x - 1), x + 1),
    (lambda e: sympy.collect(e, x), x * y + x, x * (y + 1)),
    (sympy.trigsimp, x * sympy.sin(x) ** 2 + x * sympy.cos(x) ** 2, x),
    (sympy.simplify, x * sympy.sin(x) ** 2 + x * sympy.cos(x) ** 2, x),
    (lambda e: sympy.diff(e, x), x**3, 3 * x**2),
    (sympy.N, sympy.Rational(1, 4), sympy.Float(0.25)),
]


@pytest.mark.parametrize("holder", HOLDERS)
def test_functions_reach_the_coefficients(holder):
    put, get = HOLDERS[holder]
    for function, given, expected in CASES:
        result = function(put(given))
        assert type(result) is type(put(given))
        assert get(result) == expected


@pytest.mark.parametrize("holder", HOLDERS)
def test_equations_and_symbols(holder):
    put, _ = HOLDERS[holder]
    assert put(x * y).free_symbols - {sympy.Symbol("u")} == {x, y}
    assert sympy.Eq(put((x + 1) ** 2), put(x**2 + 2 * x + 1)) is sympy.true
    assert sympy.Eq(put(sympy.Integer(2)), put(sympy.Integer(3))) is sympy.false
    assert sympy.solve(sympy.Eq(put(2 * x), put(sympy.Integer(6))), x) == [3]
    assert x != put(x)


@pytest.mark.parametrize(
    "function",
    [
        sympy.together,
        sympy.powsimp,
        sympy.sin,
        sympy.nsimplify,
        lambda a: sympy.factor(a, deep=True),
    ],
)
def test_other_functions_say_what_to_write(function):
    with pytest.raises(ht.InputError, match=r"x\.map"):
        function(ht.method("theta").series(2))


def test_a_series_is_not_taken_for_a_list_of_its_trees():
    for function in (sympy.Matrix, sympy.solve):
        with pytest.raises(ht.InputError, match="coefficients"):
            function(ht.method("theta").series(2))


def test_sympify_passes_an_object_through():
    series = ht.method("theta").series(2)
    assert sympy.sympify(series) is series
    assert (x * series)["[]"] == x


def test_packages_resolve_as_attributes():
    assert isinstance(ht.report("euler", 2), ht.report.Report)
    assert ht.plot.__name__ == "hopftrees.plot"
    assert not hasattr(ht, "nothing")


def test_a_tree_stands_for_its_symbol():
    t, u = ht.Tree("[[]]"), ht.Tree("[]")
    polynomial = (2 * t * u + t).as_expr()
    assert sympy.collect(polynomial, t) == t.as_expr() * (2 * u.as_expr() + 1)
    assert polynomial.coeff(t) == polynomial.subs(t, 1) == 2 * u.as_expr() + 1
    assert sympy.Add(t, u) == (t + u).as_expr()


def test_dict_keeps_the_coefficients():
    assert dict(ht.method("euler").series(2)) == {ht.Tree("[]"): 1, ht.Tree("[[]]"): 0}
    four = ht.colored.Splitting([(part, 2) for part in range(4)])
    assert dict(ht.colored.lie_series(four, 1)) == {"X0": 2, "X1": 2, "X2": 2, "X3": 2}
