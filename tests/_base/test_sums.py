"""The fast builder gives the very expression that SymPy's own arithmetic does."""

import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from hopftrees._base.sums import ExpressionBuilder

x, y = sympy.symbols("x y")
r = sympy.Symbol("r", real=True)
GENERATORS = [
    *(x, y, r, 1 / x, sympy.sqrt(x), sympy.sqrt(x + y), 1 / (x + y), x**y, 2**x, x + 1),
    *(sympy.sin(x), sympy.exp(x), sympy.exp(-y), abs(r), abs(y), sympy.sign(r), sympy.E),
    *(sympy.I, sympy.sqrt(2), sympy.sqrt(3), sympy.cbrt(2), sympy.pi, sympy.Integer(2)),
    sympy.Function("V")(x).diff(x),
]
TERMS = st.dictionaries(
    st.tuples(*[st.integers(0, 3)] * 3),
    st.fractions(-2, 2, max_denominator=2).filter(bool),
    min_size=3,
    max_size=8,
)


@settings(max_examples=100)
@given(st.lists(st.sampled_from(GENERATORS), min_size=3, max_size=3), TERMS)
def test_the_expression_is_canonical(generators, terms):
    products = (
        sympy.Mul(sympy.Rational(c), *(g**k for g, k in zip(generators, monomial)))
        for monomial, c in terms.items()
    )
    assert ExpressionBuilder(generators)(terms.items()) == sympy.Add(*products)
