"""Exact moments of one step on a polynomial SDE, from the generator. It knows no trees or words.

The process is (y, W, Z) with dZ = W dt, from 0 to the time 1. Then dW = W and H = Z − W/2.
"""

from itertools import count

import numpy as np
from sympy import QQ, S, ring, symbols


class Problem:
    def __init__(self, variables, drift, diffusion, calculus):
        self.n, self.m = diffusion.shape
        self.ring, *self.x = ring(
            [*variables, *symbols(f"W:{self.m}"), *symbols(f"Z:{self.m}")], QQ
        )
        self.y, self.W, self.Z = self.x[: self.n], self.x[self.n : -self.m], self.x[-self.m :]
        zeros = [0] * self.m
        self.drift = [*map(self.ring, drift), *zeros, *self.W]
        self.noises = [
            [*map(self.ring, diffusion[:, k]), *(int(j == k) for j in range(self.m)), *zeros]
            for k in range(self.m)
        ]
        self.calculus = calculus

    def along(self, field, p):
        return sum((p.diff(x) * rate for rate, x in zip(field, self.x) if rate), self.ring.zero)

    def generator(self, p):
        total = self.along(self.drift, p)
        for g in self.noises:
            total += self.along(g, self.along(g, p)) / 2
            if self.calculus == "ito":  # the rates themselves are not differentiated
                total -= self.along([self.along(g, self.ring(rate)) for rate in g], p) / 2
        return total

    def mean(self, p):
        """Dynkin's series ends, since each variable depends on earlier ones only."""
        total = 0
        for n in count(1):
            if not p:
                return QQ.to_sympy(QQ(total))
            total += p.coeff(1)
            p = self.generator(p) / n

    def at(self, p, state):
        return self.ring(p).compose(list(zip(self.y, state)))

    def stepped(self, step, one_noise):
        """The result of the step function itself, with h = 1, as polynomials in W and Z."""
        variables = self.ring.symbols

        def field(rates):
            formulas = [self.ring(rate).as_expr() for rate in rates[: self.n]]
            return lambda z: np.array([x.xreplace(dict(zip(variables, z))) for x in formulas])

        W = np.array(variables[self.n : -self.m])
        noise = [W, np.array(variables[-self.m :]) - W / 2]
        g = field(self.noises[0])
        if one_noise:
            noise = [x[0] for x in noise]
        else:
            g = lambda z: np.column_stack([field(rates)(z) for rates in self.noises])  # noqa: E731
        start, taken = np.array([S.Zero] * self.n), step.__code__.co_argcount - 4
        return [self.ring(x) for x in step(field(self.drift), g, start, S.One, *noise[:taken])]
