from fractions import Fraction

import numpy as np
import pytest
from scipy.integrate import DOP853, RK45
from scipy.optimize import fsolve

import hopftrees as ht
from tests import rounding


def rk4(f, y, h, slip=False):
    k1 = f(y)
    k2 = f(y + h / 2 * k1)
    k3 = f(y + h / 2 * (k1 if slip else k2))
    return y + h * (k1 + 2 * k2 + 2 * k3 + f(y + h * k3)) / 6


def midpoint(f, y, h):
    slope = f(y)
    for _ in range(60):
        slope, before = f(y + h * slope / 2), slope
        if np.max(np.abs(slope - before)) < 1e-15:
            break
    return y + h * slope


def test_exact_and_float_steppers():
    assert ht.series_from_stepper(rk4, 7) == ht.method("rk4").series(7)
    assert ht.series_from_stepper(midpoint, 6) == ht.method("implicit-midpoint").series(6)
    rounded = ht.series_from_stepper(midpoint, 6, exact=False)
    assert rounded.digits == 15
    assert ht.check(rounded, "symplectic")


def test_a_stepper_that_calls_a_solver():
    def step(f, y, h):
        return fsolve(lambda x: x - y - h * f(x), y + h * f(y), xtol=1e-13, full_output=True)[0]

    assert ht.series_from_stepper(step, 4).is_close(
        ht.method("implicit-euler").series(4), tolerance=1e-10
    )


@pytest.mark.parametrize(("solver", "order"), [(RK45, 5), (DOP853, 8)])
def test_one_fixed_step_of_scipy(solver, order):
    def step(f, y, h):
        integrator = solver(lambda t, x: f(x), 0, y, h, first_step=h, rtol=1e9, atol=1e9)
        integrator.step()
        return integrator.y

    assert ht.check(ht.series_from_stepper(step, order + 1), "order").fails_at == order + 1


def test_a_wrong_stage_is_found():
    verdict = ht.check(ht.series_from_stepper(lambda f, y, h: rk4(f, y, h, slip=True), 4), "order")
    assert (verdict.fails_at, verdict.failures[0].trees) == (3, (ht.Tree("[[[]]]"),))


def test_a_stepper_for_several_fields():
    def imex(f, y, h):
        y = y + h * f[0](y)
        return y + h * f[1](y)

    expected = ht.colored.Splitting([(0, 1), (1, 1)], methods=[ht.method("euler")] * 2)
    assert ht.series_from_stepper(imex, 4, colors=2) == expected.series(4)


@pytest.mark.parametrize(
    "step",
    [
        lambda f, y, h: np.maximum(rk4(f, y, h), 0),
        lambda f, y, h: y + h * np.clip(f(y), -100, 100),
        lambda f, y, h: y + h * f(y) + h**2 * f(y) ** 2,
        lambda f, y, h: y + h * f(y + f(y) / 2),
        lambda f, y, h: 0.999 * y + h * f(y),
    ],
)
def test_other_steppers_are_refused(step):
    with pytest.raises(ht.InputError, match="not a B-series method"):
        ht.series_from_stepper(step, 4)


def test_a_stepper_that_uses_the_divergence_is_refused():
    def step(f, y, h):
        unit = np.eye(len(y), dtype=int)
        divergence = sum((f(y + e) - f(y - e))[k] / 2 for k, e in enumerate(unit))
        return y + h * f(y) + h * h * divergence * f(y)

    with pytest.raises(ht.InputError, match="two unrelated equations"):
        ht.series_from_stepper(step, 2)


def test_bad_steppers():
    with pytest.raises(ht.InputError, match=r"step\(f, y, h\)"):
        ht.series_from_stepper(lambda f, t, y, h: y, 2)
    with pytest.raises(ht.InputError, match="the next y alone"):
        ht.series_from_stepper(lambda f, y, h: (y + h * f(y), 0.0), 2)
    with pytest.raises(ht.InputError, match="must return the next y"):
        ht.series_from_stepper(lambda f, y, h: None, 2)
    with pytest.raises(ht.InputError, match="exact numbers"):
        ht.series_from_stepper(lambda f, y, h: y + 0.5 * h * f(y), 2, exact=True)


def explicit(A, b, c=None):
    """The loop that solvers have, with a workspace of floats."""
    A, b = np.array(A, dtype=float), np.array(b, dtype=float)

    def timed(f, t, y, h):
        K = np.zeros((len(b), len(y)))
        for i, row in enumerate(A):
            K[i] = f(t + c[i] * h if c else t, y + h * row @ K)
        return y + h * b @ K

    return timed if c else lambda f, y, h: timed(lambda t, x: f(x), 0, y, h)


def extent(verdict):
    return verdict.through, verdict.fails_at, verdict.undecided


@pytest.mark.parametrize(
    ("name", "digits"),
    [("rk4", 4), ("rk4", 10), ("dormand-prince-5", 7), ("butcher-6", 4), ("bogacki-shampine-5", 5)],
)
def test_rounded_constants_get_the_verdict_of_their_tableau(name, digits):
    exact = rounding.method(name)
    tableau = exact.map(lambda x: float(rounding.shortened(x, digits)))
    order = ht.check(exact, "order").fails_at
    found = ht.check(
        ht.series_from_stepper(explicit(tableau.A.tolist(), tableau.b), order), "order"
    )
    assert extent(found) == extent(ht.check(tableau, "order", order))
    assert rounding.outcome(found, ht.check(exact, "order")) != "wrong"


@pytest.mark.parametrize(("sixth", "order"), [(0.1666666667, 4), (0.1666666767, 0)])
def test_a_rounded_factor_is_told_from_a_wrong_one(sixth, order):
    def step(f, y, h):
        k1 = f(y)
        k2 = f(y + 0.5 * h * k1)
        k3 = f(y + 0.5 * h * k2)
        return y + sixth * h * (k1 + 2 * k2 + 2 * k3 + f(y + h * k3))

    assert ht.check(ht.series_from_stepper(step, 5), "order").fails_at == order + 1


def implicit(A, b):
    def step(f, y, h):
        K = np.zeros((len(b), len(y)))
        for _ in range(30):
            K = np.array([f(y + h * np.dot(row, K)) for row in A])
        return y + h * np.dot(b, K)

    return step


def test_rounded_constants_in_an_implicit_stepper():
    gauss = implicit([[0.25, -0.0386751346], [0.5386751346, 0.25]], [0.5, 0.5])
    series = ht.series_from_stepper(gauss, 5)
    assert ht.check(series, "order").fails_at == 5
    assert ht.check(series, "symplectic")
    assert ht.check(ht.series_from_stepper(implicit([[0.500001]], [1]), 3), "order").fails_at == 2


def timed_rk4(last):
    def step(f, t, y, h):
        k1 = f(t, y)
        k2 = f(t + h / 2, y + h / 2 * k1)
        k3 = f(t + h / 2, y + h / 2 * k2)
        return y + h * (k1 + 2 * k2 + 2 * k3 + f(last(t, h), y + h * k3)) / 6

    return step


def test_a_stepper_with_time():
    series = ht.series_from_stepper(timed_rk4(lambda t, h: t + h), 5, time=True)
    assert series == ht.method("rk4").on("time-dependent").series(5)
    assert ht.check(series, "time_dependent_order").fails_at == 5
    nodes = [0, 0.3333333333, 0.6666666667]
    heun = explicit([[0, 0, 0], [nodes[1], 0, 0], [0, nodes[2], 0]], [0.25, 0, 0.75], nodes)
    assert ht.check(ht.series_from_stepper(heun, 4, time=True), "order").fails_at == 4


def test_stages_that_are_all_taken_at_t():
    series = ht.series_from_stepper(lambda f, t, y, h: rk4(lambda x: f(t, x), y, h), 4, time=True)
    verdict = ht.check(series, "order")
    assert (verdict.fails_at, verdict.failures[0].trees) == (2, (ht.Tree("[0[1]]"),))
    assert ht.report(series, expect_order=4).order == 1


@pytest.mark.parametrize("exact", [None, False])
@pytest.mark.parametrize("last", [lambda t, h: t * h, lambda t, h: h, lambda t, h: t + 1])
def test_a_stage_at_a_time_that_does_not_tend_to_t(last, exact):
    """One step on y′ = t from t = 1 is off by a multiple of h, so the method is inconsistent."""
    step = timed_rk4(last)
    assert abs(step(lambda t, y: t, 1, 0, 1e-6) / 1e-6 - 1) > 0.1
    with pytest.warns(ht.HopfTreesWarning, match=r"not t \+ c\*h"):
        series = ht.series_from_stepper(step, 4, time=True, exact=exact)
    assert ht.check(series, "order").fails_at == 1
    assert ht.report(series, expect_order=4).order == 0


def test_a_time_with_the_wrong_power_of_h_is_refused():
    with pytest.raises(ht.InputError, match=r"time is not t \+ c h"):
        ht.series_from_stepper(timed_rk4(lambda t, h: t + h * h), 3, time=True)


def veldhuizen(f, t, y, h, J, rate):
    """The catalogue's Rosenbrock method, in the form that codes use, with time as a variable."""
    a = [[], [2], [7 / 4, 1 / 4], [7 / 4, 1 / 4, 0]]
    C = [[], [-8], [-8, -1], [1 / 2, -1 / 2, 2]]
    n = len(y)
    matrix, u = 2 / h * np.eye(n + 1), []
    matrix[:n] -= np.column_stack([J, rate])
    for row, couplings in zip(a, C):
        z = np.append(y, t) + sum(w * x for w, x in zip(row, u))
        slope = np.append(f(z[n], z[:n]), 1) + sum(w / h * x for w, x in zip(couplings, u))
        u.append(np.linalg.solve(matrix, slope))
    return y + (4 * u[0] + 2 * u[1] - 4 * u[2] + 4 * u[3])[:n] / 3


def differences(f, y, increment):
    steps = [increment(x) for x in y]
    return np.column_stack([(f(y + d * e) - f(y)) / d for d, e in zip(steps, np.eye(len(y)))])


def test_a_stepper_that_asks_for_derivatives():
    def by_name(f, jac, t, y, h, *, dfdt):
        return veldhuizen(f, t, y, h, jac(t, y), dfdt(t, y))

    def without_dfdt(f, t, y, h):
        return veldhuizen(f, t, y, h, f.jacobian(t, y), 0 * y)

    expected = ht.method("van-veldhuizen-4").on("time-dependent").series(5)
    assert ht.series_from_stepper(by_name, 5, time=True).is_close(expected, tolerance=1e-11)
    assert ht.check(ht.series_from_stepper(without_dfdt, 3, time=True), "order").fails_at == 3


@pytest.mark.parametrize(
    "increment", [lambda x: 1.5e-8 * max(1, abs(x)), lambda x: 1e-8, lambda x: 1e-6]
)
def test_a_jacobian_by_forward_differences(increment):
    def step(f, y, h):
        return veldhuizen(lambda t, x: f(x), 0, y, h, differences(f, y, increment), 0 * y)

    series = ht.series_from_stepper(step, 5)
    assert series.is_close(ht.method("van-veldhuizen-4").series(5))
    assert ht.check(series, "order").fails_at == 5


def leapfrog(f, g, q, p, h):
    q = q + h / 2 * f(p)
    p = p + h * g(q)
    return q + h / 2 * f(p), p


def test_steppers_in_blocks():
    def explicit_pair(f, g, q, p, h):
        return q + h * f(q, p + h * g(q, p)), p + h * g(q, p)

    pair = [([[0, 0], [0, 0]], [0, 1]), ([[0, 0], [1, 0]], [1, 0])]
    expected = ht.pseries.PartitionedRungeKutta(pair).series(4)
    assert ht.series_from_stepper(explicit_pair, 4, problem="partitioned") == expected

    def nystrom(g, q, p, h):
        k1 = g(q)
        k2 = g(q + h / 2 * p + h * h / 8 * k1)
        k3 = g(q + h * p + h * h / 2 * k2)
        return q + h * p + h * h * (k1 + 2 * k2) / 6, p + h * (k1 + 4 * k2 + k3) / 6

    series = ht.series_from_stepper(nystrom, 6, problem="newtonian")
    assert series == ht.method("nystrom-4").series(6)


def test_a_composition_in_blocks_with_rounded_weights():
    def triple_jump(f, g, q, p, h):
        for weight in (1.351207192, -1.702414384, 1.351207192):
            q, p = leapfrog(f, g, q, p, weight * h)
        return q, p

    series = ht.series_from_stepper(triple_jump, 5, problem="separable")
    assert ht.check(series, "order").fails_at == 5
    assert ht.check(series, "symplectic")


@pytest.mark.parametrize(("node", "order"), [(Fraction(1, 2), 2), (0, 1)])
def test_blocks_with_time(node, order):
    def step(g, t, q, p, h):
        half = p + h / 2 * g(t, q, p)
        force = g(t + node * h, q + h / 2 * p, half)
        return q + h * half, p + h * force

    series = ht.series_from_stepper(step, 3, problem="second-order", time=True)
    assert ht.check(series, "order").fails_at == order + 1


def test_the_call_is_spelled_out_when_it_fails():
    with pytest.raises(
        ht.InputError, match=r"step\(f, g, t, q, p, h\), with f\(t, p\) and g\(t, q\)"
    ):
        ht.series_from_stepper(leapfrog, 2, problem="separable", time=True)
    with pytest.raises(ht.InputError, match="next blocks alone"):
        ht.series_from_stepper(lambda g, q, p, h: q, 2, problem="newtonian")
    with pytest.raises(ht.InputError, match="the problem is one of"):
        ht.series_from_stepper(leapfrog, 2, problem="hamiltonian")
