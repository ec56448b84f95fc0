"""Steps in 60-digit floats, for fields that are not polynomial. Nothing here differentiates."""

import mpmath
import sympy

import hopftrees as ht

H = sympy.Rational(1, 10**6)


def numeric(components, field):
    """f(t, y), on columns."""
    arguments = [field.time or sympy.Dummy(), *field.variables]
    function = sympy.lambdify(arguments, list(components), "mpmath")
    return lambda t, y: mpmath.matrix(function(t, *y))


def number(x):
    return mpmath.mpmathify(sympy.sympify(x).evalf(60))


def runge_kutta(tableaux, parts, t, y, h):
    """An additive step, with each part at the nodes of its own tableau."""
    pairs = list(zip(tableaux, parts))
    k = [[0 * y] * m.stages for m in tableaux]

    def moved(rows):
        terms = (number(a) * x for row, own in zip(rows, k) for a, x in zip(row, own))
        return y + h * sum(terms, 0 * y)

    for _ in range(8):  # each sweep gains six digits
        stages = [moved([m.A[i, :] for m in tableaux]) for i in range(tableaux[0].stages)]
        k = [[f(t + number(c) * h, Y) for c, Y in zip(m.c, stages)] for m, f in pairs]
    return moved([m.b for m in tableaux])


def flow(f, t, y, h):
    """The exact flow, to O(h⁵), by the classical formula."""
    k1 = f(t, y)
    k2 = f(t + h / 2, y + h / 2 * k1)
    k3 = f(t + h / 2, y + h / 2 * k2)
    return y + h / 6 * (k1 + 2 * k2 + 2 * k3 + f(t + h, y + h * k3))


def assert_close(found, expected, order):
    """Within what the next term explains. An error of 0.001 in the last term fails."""
    assert mpmath.norm(found - expected) < 1000 * number(H) ** (order + 1)


def assert_follows(step, method, field, point, order=3, t="2/3"):
    """The expansion of the step, and the flow of the modified field, both match the real step."""
    with mpmath.workdps(60):
        t, y, h = number(t), mpmath.matrix(list(map(number, point))), number(H)
        end = step(t, y, h)
        for at in (None, point):
            predicted = ht.fields.evaluate(method, field, order, at=at).to_matrix(H)
            assert_close(numeric(smooth(predicted), field)(t, y), end, order)
        modified = ht.modified_field(method, field, order)
        assert_close(flow(numeric(smooth(modified.to_matrix(H)), field), t, y, h), end, order)
        there = ht.modified_field(method, field, order, at=point).to_matrix(1)
        assert_close(*(numeric(smooth(x), field)(t, y) for x in (there, modified.to_matrix(1))), 5)


def smooth(column):
    """Away from the kinks."""
    return column.replace(sympy.DiracDelta, lambda *_: 0)


def assert_tableau_follows(method, field, point, order=3):
    tableaux = method.parts if method.colors > 1 else [method]
    parts = [numeric(x.components, field) for x in (field.parts if method.colors > 1 else [field])]
    assert_follows(lambda *x: runge_kutta(tableaux, parts, *x), method, field, point, order)
