"""Multistep and general linear methods by their own recurrences, with no series."""

import math
from functools import cache

import mpmath
import sympy
from sympy.polys.matrices import DomainMatrix

import hopftrees as ht

RING, n = sympy.ring("n", sympy.QQ)


def _shifted(p, j):
    return p.compose(n, n + j)


def _solution(defects, size, degree):
    """The one list of polynomials, with the first 0 at n = 0, for which linear defects vanish."""

    def column(y):
        return [x.get((k,), 0) for x in defects(y) for k in range(degree + 1)] + [y[0](0)]

    basis = [[n**k * (i == j) for j in range(size)] for i in range(size) for k in range(degree + 1)]
    rest = column([RING.zero] * size)
    rows = [[x - c for x, c in zip(column(y), rest)] for y in basis] + [[-c for c in rest]]
    reduced, pivots = DomainMatrix.from_list(rows, sympy.QQ).transpose().rref()
    assert pivots == tuple(range(len(basis)))
    return _combined([[row[-1] for row in reduced.to_list()]], basis)


def _combined(weights, vectors):
    return [_times(weights, entries)[0] for entries in zip(*vectors)]


def _times(matrix, vector):
    return [sum((RING(a) * x for a, x in zip(row, vector)), RING.zero) for row in matrix]


def _multistep(method, slopes, degree):
    def defects(y):
        steps = enumerate(zip(method.alpha, method.beta))
        return [sum(_shifted(RING(a) * y[0] - RING(b) * slopes[0], j) for j, (a, b) in steps)]

    y = _solution(defects, 1, degree)
    return y, y[0]


def _general_linear(method, slopes, degree):
    stages, values = (
        x.tolist() for x in (method.A.row_join(method.U), method.B.row_join(method.V))
    )

    def defects(y):
        return [_shifted(old, 1) - new for old, new in zip(y, _times(values, slopes + y))]

    y = _solution(defects, len(values), degree)
    return _times(stages, slopes + y), y[0]


def log_coefficient(method, tree):
    """On y_v′ = Π y_children, one solution is a polynomial in the step number that starts at 0.
    The root's slope there is the coefficient of the modified field.
    """
    general = isinstance(method, ht.methods.GeneralLinear)
    solve, count = (_general_linear, method.stages) if general else (_multistep, 1)

    @cache
    def stages_and_output(vertex):
        children = [stages_and_output(x)[0] for x in vertex.children]
        slopes = [math.prod((x[i] for x in children), start=RING.one) for i in range(count)]
        return solve(method, slopes, vertex.order)

    return sympy.QQ.to_sympy(stages_and_output(ht.Tree(tree))[1].diff(n)(0))


def run(method, f, values, h, steps):
    """The values of a general linear method after some steps on a scalar equation."""
    A, U, B, V = (
        [[mpmath.mpf(x.p) / x.q for x in row] for row in matrix.tolist()]
        for matrix in (method.A, method.U, method.B, method.V)
    )
    sweeps = 1 if all(x == 0 for i, row in enumerate(A) for x in row[i:]) else 12
    slopes = [0] * len(A)
    for _ in range(steps):
        for _ in range(sweeps):
            for i, (a, u) in enumerate(zip(A, U)):
                slopes[i] = h * f(mpmath.fdot(a, slopes) + mpmath.fdot(u, values))
        values = [mpmath.fdot(b, slopes) + mpmath.fdot(v, values) for b, v in zip(B, V)]
    return values
