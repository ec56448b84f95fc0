"""The stability function, from the stages of a method on y′ = λy."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import sympy
from sympy import Expr

from hopftrees._engine.exact import Scaled, rationals
from hopftrees._engine.vector import Vector, join, stack
from hopftrees.methods._precision import Precision


class LinearStages(NamedTuple):
    """With z = hλ, the stages are Y = e + z M Y, and the step is 1 + z w·Y."""

    M: Vector
    w: Vector
    e: Vector


def stability_quotient(precision: Precision, M: Vector, w: Vector, e: Vector, z: Expr) -> Expr:
    """R(z) = 1 + z wᵀ(I − zM)⁻¹e, as P/Q with Q = det(I − zM) by Faddeev–LeVerrier."""
    size = len(w)
    identity = M.lift(Scaled(np.eye(size, dtype=np.int64)))
    one = identity[0, :1]
    taylor, power = [one], e
    for _ in range(size):
        taylor.append(w[:, None].dot(power[:, None]))
        power = M.T.dot(power[:, None]).tidy()
    q = [one]
    upper = np.triu(np.ones((size, size), dtype=bool))
    adjugate = identity
    for k in range(1, 1 if precision.is_zero(M.where(upper)) else size + 1):
        product = M.T[:, :, None].dot(adjugate[:, None, :])
        trace = product.rearranged(np.diagonal)[:, None].total()
        q.append(trace.times(rationals([-1], [k])).tidy())
        adjugate = (product + identity * q[-1]).tidy()
    p = [stack(q[: k + 1]).dot(stack(taylor[k::-1][: len(q)])) for k in range(size + 1)]

    def polynomial(coefficients: Vector) -> Expr:
        test = precision.ring.test(coefficients)
        noise = ~test.nonzero & (test.slack < 1e-3)
        values = precision.ring.values(coefficients.where(~noise))
        return sympy.Add(1, *(x * z**k for k, x in enumerate(values) if k))

    return polynomial(join(p)) / polynomial(join(q))
