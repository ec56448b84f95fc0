"""The orders of a stochastic method."""

from sympy import Rational

import hopftrees as ht


def sriw1(f, g, y, h, dW, H):
    """Rößler's method of four stages, for one noise."""
    root = h**0.5
    i11, i10, i111 = (dW**2 - h) / (2 * root), dW / 2 + H, (dW**3 - 3 * h * dW) / (6 * h)
    f1, g1 = f(y), g(y)
    f2 = f(y + 3 * h * f1 / 4 + 3 * g1 * i10 / 2)
    g2 = g(y + h * f1 / 4 + root * g1 / 2)
    g3 = g(y + h * f1 - root * g1)
    g4 = g(y + h * f1 / 4 + root * (-5 * g1 + 3 * g2 + g3 / 2))
    return (
        y
        + h * (f1 + 2 * f2) / 3
        + dW * (-g1 + 4 * g2 / 3 + 2 * g3 / 3)
        + i11 * (-g1 + 4 * g2 / 3 - g3 / 3)
        + i10 * (2 * g1 - 4 * g2 / 3 - 2 * g3 / 3)
        + i111 * (-2 * g1 + 5 * g2 / 3 - 2 * g3 / 3 + g4)
    )


def orders():
    """Recording is timed too. The weak order 2 holds for additive noise. For scalar noise it fails
    on the last of its forests, so all its conditions are computed there as well.
    """
    yield
    method = ht.from_step(sriw1)
    found = [
        ht.check(method.on(f"ito {noise}"), name).through
        for noise in ("additive", "scalar")
        for name in ("strong_order", "weak_order")
    ]
    yield
    assert found == [Rational(3, 2), 2, Rational(3, 2), 1]


CASES = {"stochastic": orders}
TARGETS = [
    ("Strong and weak order of SRIW1, two kinds of noise", "stochastic", "kauri-log", 30, None)
]
