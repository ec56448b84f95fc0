"""Methods from step functions. The expected methods are the catalogue's, or tableaux typed here."""

import io
import math
import pickle
from fractions import Fraction
from functools import partial, wraps
from pathlib import Path

import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import RK23
from scipy.optimize import fsolve

import hopftrees as ht
from hopftrees import steps

FIXTURES = Path(__file__).parents[1] / "fixtures"
T0 = 273.15


def order(method, property="order"):
    return ht.check(method, property).through


def rk4(f, y, h, half=0.5, sixth=1 / 6):
    k1 = f(y)
    k2 = f(y + half * h * k1)
    k3 = f(y + half * h * k2)
    return y + h * sixth * (k1 + 2 * k2 + 2 * k3 + f(y + h * k3))


def on_arrays(step):
    """The same step, after a look at the length of y."""
    return lambda f, y, h: step(f, y[: len(y)], h)


def kahan(f, y, h):
    return y + steps.solve(lambda k: h * f(y) + h / 2 * f.jacobian(y) @ k, 0)


def exponential(f, t, y, h):
    J, rate = f.jacobian(t, y), f.dfdt(t, y)
    u = y + h * steps.phi(1, h * J) @ f(t, y) + h**2 * steps.phi(2, h * J) @ rate
    defect = f(t + h, u) - f(t, y) - J @ (u - y) - h * rate
    return u + 2 * h * steps.phi(3, h * J) @ defect, u


def uneven_adams(f, y, h):
    return y + h * (2 * f(y) - f(steps.flow(f, y, -h / 2)))


def half_exact(f, y, h):
    return y + h * f(steps.flow(f, y, h / 2))


def verlet(g, q, p, h):
    p += h / 2 * g(q)
    q += h * p
    return q, p + h / 2 * g(q)


class Solver:
    """It hands its last slope to the next step."""

    slope = None

    def advance(self, fun, u, t, dt=0.1):
        first = fun(u, t) if self.slope is None else self.slope
        end = u + dt * np.dot([0.5, 0.5], [first, fun(u + dt * first, t + dt)])
        self.slope = fun(end, t + dt)
        return t + dt, end


@pytest.mark.parametrize(
    "step",
    [
        lambda f, y, h: y + h / 2 * (f(y) + f(y + h * f(y))),
        lambda dt, x, rhs: x + dt / 2 * (rhs(x) + rhs(x + dt * rhs(x))),
        lambda a, b, c, d: c + d / 2 * (a(b, c) + a(b + d, c + d * a(b, c))),
        lambda f, x, y, *, h: y + h / 2 * (f(x, y) + f(x + h, y + h * f(x, y))),
        lambda f, y, h: (y + (u := y + h * f(y)) + h * f(u)) / 2,
        lambda f, y, h: ht.method("heun").step(lambda z: f(0, z), y, h),
        Solver().advance,
        ht.method("heun").step,
    ],
)
def test_ways_to_write_heuns_method(step):
    assert ht.from_step(step).series(4) == ht.method("heun").series(4)
    assert isinstance(ht.from_step(step), ht.RungeKutta)


def test_the_object_of_a_bound_method_is_left_alone():
    ht.from_step((solver := Solver()).advance)
    assert solver.slope is None


FRACTIONS = st.fractions(-3, 3, max_denominator=7)


@given(st.lists(st.lists(FRACTIONS, min_size=3, max_size=3), min_size=5, max_size=5))
def test_any_tableau_comes_back_from_its_step_in_floats(rows):
    *A, b, c = rows = [[Fraction(1, 11 + i) + x for x in row] for i, row in enumerate(rows)]
    *matrix, weights, nodes = np.array(rows, dtype=float)

    def step(f, t, y, h):
        def slopes(k):
            return [f(t + node * h, y + h * row @ k) for node, row in zip(nodes, matrix)]

        return y + h * weights @ steps.solve(slopes, [f(t, y)] * 3)

    assert ht.from_step(step) == ht.RungeKutta(A, b, c)


@pytest.mark.parametrize(
    "equation",
    [
        lambda f, y, h, z: y + h * f((y + z) / 2),
        lambda f, y, h, z: (3 * z + y + h * f((y + z) / 2)) / 4,
    ],
)
def test_an_implicit_equation_in_any_form(equation):
    def step(f, y, h):
        return steps.solve(partial(equation, f, y, h), y + h * f(y))

    assert ht.from_step(step) == ht.method("implicit-midpoint")
    assert step(lambda y: -y, np.array([1.0]), 0.5) == pytest.approx(0.6)


def test_symbols_stay_symbols():
    theta = sympy.Symbol("theta")

    def step(f, y, h):
        return steps.solve(lambda z: y + h * ((1 - theta) * f(y) + theta * f(z)), y)

    weights = [1 - theta, theta]
    assert ht.from_step(step) == ht.RungeKutta([[0, 0], weights], weights)


@pytest.mark.parametrize("arrays", [False, True])
@pytest.mark.parametrize("second", [lambda y, z, k: z, lambda y, z, k: y - z])
def test_a_second_result_is_the_estimate(second, arrays):
    def step(f, y, h):
        k1 = f(y)
        k2 = f(y + h * k1)
        return (new := y + h * (k1 + k2) / 2), second(new, y + h * k1, k2)

    assert ht.from_step(on_arrays(step) if arrays else step).b_embedded == (1, 0)


def test_a_slope_that_is_handed_on_is_no_estimate():
    assert ht.from_step(lambda f, y, h: (z := y + h * f(y), f(z))).embedded is None


def test_steps_that_are_no_tableaux():
    assert ht.from_step(kahan).series(6) == ht.method("kahan").series(6)
    assert order(kahan, "inexact_jacobian_order") == 1
    # Hochbruck, Ostermann and Schweitzer, SIAM J. Numer. Anal. 47 (2009): exprb32
    method = ht.from_step(exponential)
    assert (order(method), order(method, "time_dependent_order"), order(method.embedded)) == (
        3,
        3,
        2,
    )
    assert ht.methods.stability_function(method) == sympy.exp(sympy.Symbol("z"))
    assert order(uneven_adams) == 2
    assert ht.methods.stability_function(half_exact, 2) == 1 + 2 * sympy.E


def test_a_jacobian_may_act_on_y_if_that_cancels():
    def step(f, y, h, k=1):
        J = f.jacobian(y)
        return steps.exp(h * J) @ y + h * steps.phi(k, h * J) @ (f(y) - J @ y)

    series = ht.from_step(step).series(5)
    for tree, x in series.items():
        is_chain = tree == ht.Tree.from_levels(range(tree.order))
        assert x == (sympy.Rational(1, math.factorial(tree.order)) if is_chain else 0)
    with pytest.raises(ht.InputError, match="applied to y itself"):
        ht.check(partial(step, k=2), "order")


def test_parts_and_blocks():
    def strang(f, g, y, h):
        return steps.flow(f, steps.flow(g, steps.flow(f, y, h / 2), h), h / 2)

    def symplectic_euler(f, g, q, p, h):
        q = steps.solve(lambda z: q + h * f(z, p), q)
        return q, p + h * g(q, p)

    assert ht.from_step(strang).series(5) == ht.method("strang").series(5)
    expected = ht.pseries.PartitionedRungeKutta([([[1]], [1]), ([[0]], [1])])
    assert ht.from_step(symplectic_euler).series(5) == expected.series(5)
    expected = ht.pseries.Nystrom([[0, 0], ["1/2", 0]], ["1/2", 0], ["1/2", "1/2"], [0, 1])
    assert ht.from_step(verlet).series(6) == expected.series(6)
    assert order(verlet, "time_dependent_order") == 2


@pytest.mark.parametrize("step", [kahan, exponential, uneven_adams, verlet])
def test_a_recorded_method_needs_its_function_no_more(step):
    method, file = ht.from_step(step), io.StringIO()
    ht.io.write_method(method, file)
    pickled = pickle.dumps(method)
    assert b"test_from_step" not in pickled
    for again in (pickle.loads(pickled), ht.io.parse_method(file.getvalue())):
        assert again == method
        assert again.series(4) == method.series(4)
    assert r"y_{\mathrm{new}} &= y + " in sympy.latex(method)
    printed = []
    exec(ht.report(method).witness_script("order"), {"print": lambda _, x: printed.append(x)})
    assert printed[0] == printed[1] != 0


def test_a_saved_step_opens():
    assert ht.read_method(FIXTURES / "step-1.json") == ht.from_step(exponential)


@pytest.mark.parametrize(
    ("equations", "message"),
    [
        ([["k1", "slope", 0, [["k2", 1]]]], "no equation has the name 'k2'"),
        ([["k1", "slope", 1, []]], "count from 0 to 0"),
        ([["k1", "slope", 0]], "needs: part, at"),
        ([["k1", "slope", 0, [["h", 1]]]], "cannot hold a time"),
        ([["k1", "sum", [["k1", 2]]]], "its own value"),
        ([["k1", "integral", []]], "cannot depend on τ"),
        ([["k1", "end", [["k2", 1]]], ["k2", "slope", 0, []]], "that of one integral"),
        ([["k1", "slope", 0, []]] * 2, "the same name"),
    ],
)
def test_saved_equations_are_checked(equations, message):
    with pytest.raises(ht.InputError, match=message):
        ht.read_method({"kind": "step", "equations": equations, "result": [["k1", 1]]})


@pytest.mark.parametrize("step", [kahan, half_exact, exponential])
def test_the_taylor_route_agrees_with_the_trees(step):
    field, method = ht.VectorField("p*(2-q), q*(p-1)", "p, q"), ht.from_step(step)
    by_trees = ht.modified_field(method.series(7), field).to_matrix()
    assert (ht.modified_field(step, field, 7).to_matrix() - by_trees).expand().is_zero_matrix


def test_the_function_will_do_for_a_method():
    euler = lambda f, y, h: y + h * f(y)  # noqa: E731
    assert ht.colored.Composition(euler, ["1/2", "1/2"], adjoint=True).series(3)["[[]]"] * 2 == 1
    assert ht.hopf.connes_kreimer.verify(euler, ht.method("euler"), order=3)
    assert not ht.hopf.connes_kreimer.verify(euler, ht.method("heun"), order=3)
    assert ht.methods.stability(euler).real_interval == 2


def test_code_that_needs_arrays():
    def scipy_step(f, t, y, h):
        (solver := RK23(f, t, y, t + h, first_step=h, rtol=1e9, atol=1e9)).step()
        return solver.y

    def frozen(f, t, y, h):
        return fsolve(lambda z: z - y - h * f(t, (y + z) / 2), y, xtol=1e-13, full_output=True)[0]

    found, expected = ht.from_step(scipy_step), ht.method("bogacki-shampine-3")
    assert (found.A, found.b, found.c) == (expected.A, expected.b, expected.c)
    assert (order(frozen), order(frozen, "time_dependent_order")) == (2, 1)
    with pytest.raises(ht.InputError, match="no coefficients that could be saved"):
        ht.io.write_method(frozen, io.StringIO())


def test_code_that_does_something_else_on_arrays_is_read_there():
    def step(f, y, h):
        return rk4(f, y, h) if isinstance(y, np.ndarray) else y + h * f(y)

    assert ht.from_step(step) == ht.method("rk4")


def test_a_finite_difference_is_no_lost_h():
    def taylor(f, y, h):
        return y + h * f(y) + h**2 / 2 * (f(y + 1e-7 * f(y)) - f(y)) / 1e-7

    assert order(taylor) == 2


@pytest.mark.parametrize("arrays", [False, True])
@pytest.mark.parametrize(
    ("constants", "expected"),
    [
        ({"half": 0.5001}, 1),
        ({"sixth": 0.1667}, 4),
        ({"sixth": 0.1666666667}, 4),
        ({"sixth": 0.1666666767}, 0),
        ({}, 4),
    ],
)
def test_rounding_comes_from_the_numbers_that_were_used(constants, expected, arrays):
    def step(f, y, h):
        assert T0 > 0
        return rk4(f, y, h, **constants)

    step = on_arrays(step) if arrays else step
    for source in (step, ht.series_from_stepper(step, 5)):
        verdict = ht.check(source, "order")
        assert (verdict.through, verdict.fails_at) == (expected, expected + 1)


@pytest.mark.parametrize(("gamma", "expected"), [(0.7886751346, 3), (0.7886, 3), (0.7896751346, 2)])
def test_rounding_in_code_with_a_solver(gamma, expected):
    """Crouzeix's method, with γ = 1/2 + √3/6."""

    def step(f, y, h):
        def stage(start):
            return fsolve(lambda k: k - f(start + gamma * h * k), f(y), xtol=1e-13, full_output=1)[
                0
            ]

        k1 = stage(y)
        return y + h * (k1 + stage(y + (1 - 2 * gamma) * h * k1)) / 2

    assert order(ht.series_from_stepper(step, 4)) == expected


def test_long_and_endless_steps():
    def substeps(f, y, h, count):
        for _ in range(count):
            y = y + h / count * f(y)
        return y

    assert ht.from_step(partial(substeps, count=300)).series(2)["[[]]"] == Fraction(299, 600)
    with ht.limits(terms=20_000), pytest.raises(ht.LimitError, match="endless loop"):
        ht.from_step(partial(substeps, count=10**9))


@pytest.mark.parametrize(
    ("step", "message"),
    [
        (3, "a step is a function"),
        (lambda f, y: y, r"called as step\(f, y, h\) or step\(f, t, y, h\), but .* \(f, y\)"),
        (lambda f, y, h: None, "must return the next y"),
        (lambda f, Y, h, exp: Y, "planar.series_from_stepper"),
        (lambda f, y, h: y + h * f(y) ** 2, "not a B-series method"),
        (lambda f, y, h: steps.solve(lambda z: z + h * f(z), y), "does not determine"),
    ],
)
def test_what_is_no_step_is_refused(step, message):
    with pytest.raises(ht.InputError, match=message):
        ht.from_step(step)


def fehlberg_4(f, y, h, last=2 / 55, fourth=28561 / 56430):
    """Fehlberg's pair of 1969, whose short fractions such as 9/50 are also short decimals."""
    k1 = f(y)
    k2 = f(y + h * k1 / 4)
    k3 = f(y + h * (3 / 32 * k1 + 9 / 32 * k2))
    k4 = f(y + h * (1932 / 2197 * k1 - 7200 / 2197 * k2 + 7296 / 2197 * k3))
    k5 = f(y + h * (439 / 216 * k1 - 8 * k2 + 3680 / 513 * k3 - 845 / 4104 * k4))
    k6 = f(y + h * (-8 / 27 * k1 + 2 * k2 - 3544 / 2565 * k3 + 1859 / 4104 * k4 - 11 / 40 * k5))
    return y + h * (16 / 135 * k1 + 6656 / 12825 * k3 + fourth * k4 - 9 / 50 * k5 + last * k6)


@pytest.mark.parametrize("arrays", [False, True])
@pytest.mark.parametrize(
    ("typo", "expected"), [({}, 5), ({"last": 2 / 56}, 0), ({"fourth": 28561 / 56403}, 0)]
)
def test_short_fractions_among_fractions_excuse_no_typo(typo, expected, arrays):
    step = partial(fehlberg_4, **typo)
    verdict = ht.check(on_arrays(step) if arrays else step, "order")
    assert (verdict.through, verdict.fails_at) == (expected, expected + 1)


class KeepsItsLastSlope:
    def __init__(self, is_right):
        self.is_right, self.slope = is_right, None

    def step(self, f, y, h):
        k1 = f(y) if self.slope is None else self.slope
        k2 = f(y + h * k1)
        end = y + h * (k1 + k2) / 2
        self.slope = f(end) if self.is_right else k2
        return end


def test_a_memory_that_changes_the_step_is_refused():
    past = []

    def adams(f, y, h):
        past.append(f(y))
        return y + h * (3 * past[-1] - past[-2:][0]) / 2

    assert order(KeepsItsLastSlope(is_right=True).step) == 2
    for step in (KeepsItsLastSlope(is_right=False).step, adams):
        with pytest.raises(ht.InputError, match="keeps from one call to the next"):
            ht.from_step(step)


def test_further_arguments_and_decorators():
    def heun(y, t, dt, f, *args):
        k = f(t, y, *args)
        return y + dt * (k + f(t + dt, y + dt * k, *args)) / 2

    @wraps(heun)
    def decorated(*arguments):
        return heun(*arguments)

    assert [order(x, "time_dependent_order") for x in (heun, decorated)] == [2, 2]


@pytest.mark.parametrize(
    ("step", "reading"),
    [
        (lambda f, y, h, theta: y + h * theta * f(y), "theta as t"),
        (lambda f, t0, t1, y0: y0 + (t1 - t0) * f(t0, y0), "t1 as h"),
        (lambda g, p, q, h: (p + h * g(q), q + h * p), r"result as \(q, p\)"),
    ],
)
def test_code_is_not_accused_when_its_parameters_may_be_misread(step, reading):
    with pytest.raises(ht.InputError, match=reading):
        ht.report(step)


def test_rounded_weights_of_y():
    def shu_osher(f, u, h):
        u1 = u + h * f(u)
        u2 = 0.75 * u + 0.25 * (u1 + h * f(u1))
        return 0.333333 * u + 0.666666 * (u2 + h * f(u2))

    assert order(shu_osher) == 3
