"""Real steps of Lie-group methods on matrices. Nothing here uses a series."""

from fractions import Fraction

import numpy as np

DEXPINV = [1, Fraction(-1, 2), Fraction(1, 12), 0, Fraction(-1, 720), 0, Fraction(1, 30240)]


def fractions(nested):
    return (
        [fractions(x) for x in nested]
        if isinstance(nested, list | tuple)
        else Fraction(str(nested))
    )


def times(x, y):
    if x.dtype != object:
        return x @ y
    result = np.zeros(x.shape, dtype=object)
    for i, k in zip(*np.nonzero(x)):
        for j in np.flatnonzero(y[k]):
            result[i, j] += x[i, k] * y[k, j]
    return result


def nilpotent_exp(V):
    total = term = np.eye(len(V), dtype=int).astype(object)
    k = 0
    while term.any():
        k += 1
        term = times(term, V * Fraction(1, k))
        total = total + term
    return total


def combine(weights, slopes):
    cast = float if slopes[0].dtype != object else lambda x: x
    return sum((cast(w) * F for w, F in zip(weights, slopes) if w), 0 * slopes[0])


def commutator_free(rows, sweeps=1):
    """An implicit method needs a sweep for each order."""
    rows = fractions(rows)

    def step(f, Y, h, exp=nilpotent_exp):
        def moved(row):
            point = Y
            for weights in row:
                point = times(exp(combine(weights, slopes)), point)
            return point

        slopes = [0 * f(Y)] * (len(rows) - 1)
        for i in [*range(len(slopes))] * sweeps:
            slopes[i] = h * f(moved(rows[i]))
        return moved(rows[-1])

    return step


def crouch_grossman(A, b, sweeps=1):
    return commutator_free([[[0] * j + [x] for j, x in enumerate(row)] for row in [*A, b]], sweeps)


def munthe_kaas(A, b, brackets, sweeps=1):
    A, b = fractions(A), fractions(b)

    def step(f, Y, h, exp=nilpotent_exp):
        slopes = [0 * f(Y)] * len(b)
        for i in [*range(len(b))] * sweeps:
            u = combine(A[i], slopes)
            nested = [h * f(times(exp(u), Y))]
            for _ in range(brackets):
                nested.append(times(u, nested[-1]) - times(nested[-1], u))
            slopes[i] = combine(DEXPINV, nested)
        return times(exp(combine(b, slopes)), Y)

    return step


def corners(step, forest, steps):
    """On the forest's own equation: the corner entry after 1, 2, … steps of size 1 from I."""
    copies, size = [], 0

    def block(children):
        nonlocal size
        top, size = size, size + len(children) + 1
        for j, child in enumerate(children, top + 1):
            copies.append(((j, j - 1), block(child.children)))
        return top + len(children), top

    corner = block(list(forest))

    def f(Y):
        V = np.zeros_like(Y)
        for place, source in copies:
            V[place] = Y[source]
        return V

    Y = np.eye(size, dtype=int).astype(object)
    return [(Y := step(f, Y, 1))[corner] for _ in range(steps)]
