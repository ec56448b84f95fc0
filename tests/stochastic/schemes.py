"""Stochastic steps, as a user would type them."""

import numpy as np
from sympy import Rational

from hopftrees import steps


def euler_maruyama(f, g, y, h, dW):
    return y + h * f(y) + g(y) @ dW


def heun(f, g, y, h, dW):
    z = y + h * f(y) + g(y) @ dW
    return y + h * (f(y) + f(z)) / 2 + (g(y) + g(z)) @ dW / 2


def platen(f, g, y, h, dW):
    z = y + h * f(y) + np.sqrt(h) * g(y)
    return y + h * f(y) + dW * g(y) + (g(z) - g(y)) * (dW**2 - h) / (2 * np.sqrt(h))


def sra1(f, g, y, h, dW, H):
    z = y + 3 * h * f(y) / 4 + 3 * g(y) @ (dW / 2 + H) / 2
    return y + h * (f(y) + 2 * f(z)) / 3 + g(y) @ dW


def milstein(f, g, y, h, dW):
    return y + h * f(y) + g(y) * dW + g.jacobian(y) @ g(y) * (dW**2 - h) / 2


def midpoint(f, g, y, h, dW):
    return steps.solve(lambda z: y + h * f((y + z) / 2) + g((y + z) / 2) @ dW, y)


def taylor(f, g, y, h, dW, H):
    J = f.jacobian(y)
    return y + h * f(y) + g(y) @ dW + h * (J @ g(y)) @ (dW / 2 + H) + h**2 / 2 * J @ f(y)


def sriw1(f, g, y, h, dW, H):
    """Rößler, SIAM J. Numer. Anal. 48 (2010), table 5.2: strong order 3/2 for one Itô noise."""
    root = h ** Rational(1, 2)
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
