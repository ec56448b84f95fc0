"""Each family's own stage equations, solved on a polynomial ODE in power series of h.

Nothing here knows about trees. A state is a list of polynomials in h, cut after h^order.
"""

from functools import cache

import sympy
from sympy.polys.matrices import DomainMatrix

import hopftrees as ht


class Stepper:
    def __init__(self, field, order):
        self.ring, self.h, self.t = sympy.ring("h, t", sympy.QQ)
        self.order, self.variables = order, field.variables
        self.parts = [list(part.components) for part in field.parts]
        self.whole = list(field.components)
        self.terms = cache(lambda x: self._polynomials(x).terms())
        self._polynomials = sympy.ring(self.variables, sympy.QQ)[0]

    def at(self, expressions, y):
        def value(expression):
            total = self.ring.zero
            for powers, coefficient in self.terms(expression):
                term = self.ring.ground_new(coefficient)
                for x, power in zip(y, powers):
                    for _ in range(power):
                        term = self.cut(term * x)
                total += term
            return total

        return [value(x) for x in expressions]

    def combine(self, y, *terms):
        """y + Σ weight × vector."""
        terms = [(self.ring(w), v) for w, v in terms if w != 0]
        totals = [sum((w * v[i] for w, v in terms if v[i]), self.ring(x)) for i, x in enumerate(y)]
        return [self.cut(x) for x in totals]

    def cut(self, x):
        return x.new([(powers, c) for powers, c in x.items() if powers[0] <= self.order])

    def integral(self, x):
        """From 0 to t."""
        return self.ring({(n, k + 1): c / (k + 1) for (n, k), c in x.items()})

    def jacobian_times(self, y, vector):
        rows = [self.at([x.diff(v) for v in self.variables], y) for x in self.whole]
        return [sum(a * b for a, b in zip(row, vector)) for row in rows]

    def step(self, method, y, h):
        return getattr(self, method._kind.replace("-", "_"))(y, h, **method._arguments)

    def _stages(self, y, h, rows, weights, fields):
        k = [[0] * len(y) for _ in rows]
        for _ in range(self.order):
            k = [
                self.at(f, self.combine(y, *((h * a, x) for a, x in zip(row, k))))
                for f, row in zip(fields, rows)
            ]
        return self.combine(y, *((h * w, x) for w, x in zip(weights, k)))

    def runge_kutta(self, y, h, A, b, **_):
        return self._stages(y, h, A, b, [self.whole] * len(b))

    def gark(self, y, h, A, b):
        rows = [
            [a for block in blocks for a in block[i]]
            for blocks, w in zip(A, b)
            for i in range(len(w))
        ]
        fields = [part for part, w in zip(self.parts, b) for _ in w]
        return self._stages(y, h, rows, [x for w in b for x in w], fields)

    def additive(self, y, h, parts):
        return self.gark(y, h, [[x.A.tolist() for x in parts]] * len(parts), [x.b for x in parts])

    partitioned = additive

    def rosenbrock(self, y, h, A, Gamma, b):
        k, zero = [[0] * len(y) for _ in b], [self.ring(0)] * len(y)
        for _ in range(self.order):
            k = [
                self.combine(
                    zero,
                    (h, self.at(self.whole, self.combine(y, *zip(a, k)))),
                    (h, self.jacobian_times(y, self.combine(zero, *zip(g, k)))),
                )
                for a, g in zip(A, Gamma)
            ]
        return self.combine(y, *zip(b, k))

    def two_derivative(self, y, h, A1, b1, A2, b2):
        stages = [y] * (len(b1) + 1)
        for _ in range(self.order):
            f = [self.at(self.whole, x) for x in stages]
            g = [self.jacobian_times(x, slope) for x, slope in zip(stages, f)]
            stages = [
                self.combine(
                    y, *((h * a, x) for a, x in zip(p, f)), *((h * h * a, x) for a, x in zip(q, g))
                )
                for p, q in zip((*A1, b1), (*A2, b2))
            ]
        return stages[-1]

    def continuous_stage(self, y, h, M):
        path, t = y, self.t
        for _ in range(self.order):
            f = self.at(self.whole, path)
            moments = [[self.integral(t**j * x).subs(t, 1) for x in f] for j in range(len(M))]
            path = self.combine(
                y,
                *(
                    (h * m * t**i / i, x)
                    for i, row in enumerate(M, 1)
                    for m, x in zip(row, moments)
                ),
            )
        return [x.subs(t, 1) for x in path]

    def _solve(self, start, slope):
        path = start
        for _ in range(self.order):
            path = self.combine(start, (1, [self.integral(x) for x in slope(path)]))
        return [x.subs(self.t, 1) for x in path]

    def splitting(self, y, h, flows, methods=None):
        for part, size in flows:
            if methods and methods[part]:
                rk = methods[part]
                y = self._stages(y, h * size, rk.A.tolist(), rk.b, [self.parts[part]] * rk.stages)
            else:
                y = self._solve(
                    y,
                    lambda x, part=part, size=size: [
                        h * size * v for v in self.at(self.parts[part], x)
                    ],
                )
        return y

    def composition(self, y, h, base, weights, adjoint=False):
        for k, size in enumerate(weights):
            if adjoint and k % 2:  # solve base(x, −h) = y
                x = y
                for _ in range(self.order):
                    x = self.combine(x, (1, y), (-1, self.step(base, x, -h * size)))
                y = x
            else:
                y = self.step(base, y, h * size)
        return y

    def multirate(self, y, h, A, D, G, A_tau=()):
        stages, zero = [y], [self.ring(0)] * len(y)
        for i in range(1, len(A)):
            gaps = [self.combine(x, (-1, y)) for x in stages]
            rates = [sum(self.t**k * M[i][j] for k, M in enumerate((A, *A_tau))) for j in range(i)]
            slow = [(h * rate, self.at(self.parts[0], x)) for rate, x in zip(rates, stages)]
            forcing = self.combine(zero, *zip(G[i], gaps), *slow)

            def slope(z, forcing=forcing, rates=rates):
                return self.combine(forcing, (h * sum(rates), self.at(self.parts[1], z)))

            stages.append(self._solve(self.combine(y, *zip(D[i], gaps)), slope))
        return stages[-1]

    def nystrom(self, y, h, A_bar, b_bar, b, c, A=None):
        """The drift is q′ = p, or any affine function of p."""
        drift, force = self.parts
        k = [[0] * len(y) for _ in b]
        velocity = self.at(drift, y)

        def moved(node, first, second):
            pushes = [
                self.combine(self.at(drift, self.combine(y, (h, x))), (-1, velocity)) for x in k
            ]
            return self.combine(
                y,
                (h * node, velocity),
                *((h * a, x) for a, x in zip(first, pushes)),
                *((h * a, x) for a, x in zip(second, k)),
            )

        for _ in range(self.order):
            k = [self.at(force, moved(c[i], A_bar[i], A[i] if A else ())) for i in range(len(b))]
        return moved(1, b_bar, b)


def real_step(method, field, point, order, multiples=(1,)):
    """The state after some steps, as SymPy polynomials in h."""
    stepper = Stepper(field, order)
    y = [stepper.ring(x) for x in point]
    for multiple in multiples:
        y = stepper.step(method, y, stepper.h * multiple)
    return stepper, y


def observed_defect(method, witness, processor=None):
    """What a witness's quantity really does, through the order of its defect."""
    stepper, field = Stepper(witness.field, witness.order), witness.field
    y = [stepper.ring(x) for x in witness.point]

    def moved(series, y):
        at = [x.as_expr() for x in y] if all(x.is_ground for x in y) else None  # which is faster
        terms = ht.fields.evaluate(series, field, witness.order, at=at).terms
        return stepper.combine(
            y, *((stepper.h**n, stepper.at(x, y)) for n, x in enumerate(terms) if n)
        )

    y = moved(processor, y) if processor else y
    for multiple in witness.steps:
        if isinstance(method, ht.BSeries):
            y = moved(method.scale(multiple), y)
        else:
            y = stepper.step(method, y, stepper.h * multiple)
    y = moved(processor.inverse(), y) if processor else y
    return sympy.expand(stepper.at([witness.quantity], y)[0].as_expr() - witness.exact)


def jacobian_determinant(method, field, point, order):
    """That of a real step, as a polynomial in h. Each column is a step of the tangent lift."""
    size, lift = len(point), field.tangent_lift()
    columns = []
    for k in range(size):
        stepper, y = real_step(method, lift, [*point, *(int(j == k) for j in range(size))], order)
        columns.append(y[size:])
    determinant = DomainMatrix(columns, (size, size), stepper.ring.to_domain()).det()
    return stepper.cut(determinant).as_expr()


def assert_witnessed(method, verdict, most=None):
    """Every failure, or `most` of them spread over the list, shows in a real step."""
    assert verdict.failures
    count = len(verdict.failures)
    for index in range(0, count, -(-count // (most or count))):
        witness = verdict.witness(index)
        assert witness.order == verdict.fails_at
        assert witness.defect != 0
        found = observed_defect(method, witness, verdict.processor)
        assert found == witness.defect * sympy.Symbol("h") ** witness.order, (index, witness)


def assert_series_matches_steps(method, field, point, order):
    _, y = real_step(method, field, point, order)
    predicted = ht.fields.evaluate(method, field, order, at=point).to_matrix()
    assert [x.as_expr() for x in y] == list(predicted.expand())
