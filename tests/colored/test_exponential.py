"""Exponential methods. The orders are those of Hochbruck and Ostermann, SIAM J. Numer. Anal. 43,
2005, and of Lawson, SIAM J. Numer. Anal. 4, 1967.
"""

import io
import pickle

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import expm

import hopftrees as ht
from hopftrees.colored import AdditiveField
from hopftrees.steps import exp, phi

ORDERS = {
    "exponential-euler": (1, 1),
    "etd2rk": (2, 2),
    "lawson-4": (4, 1),
    "cox-matthews": (4, 2),
    "krogstad": (4, 3),
    "hochbruck-ostermann": (4, 4),
}


def orders(method):
    return tuple(ht.check(method, x).through for x in ("order", "stiff_order"))


def two_stages(c, *, weak=False):
    """The two families (5.3) and (5.4) of Hochbruck and Ostermann."""

    def step(L, g, y, h):
        stage = exp(c * h * L) @ y + c * h * phi(1, c * h * L) @ g(y)
        weight = phi(1, h * L) / 2 if weak else phi(2, h * L)
        return exp(h * L) @ y + h * phi(1, h * L) @ g(y) + h / c * weight @ (g(stage) - g(y))

    return step


def one_step(method, witness, h):
    """The error that a real step leaves in the witness, at 40 digits."""
    field = witness.field.subs("h", h) if witness.field.parameters else witness.field
    run = ht.integrate(method, field, witness.point, h=h, steps=1, digits=40)
    return float(run.evaluate(witness.quantity)[-1]) - float(witness.exact.subs("h", h))


@pytest.mark.parametrize("name", ORDERS)
def test_the_published_orders_and_their_witnesses(name):
    assert orders(name) == ORDERS[name]
    stiff, h = ht.check(name, "stiff_order").witness(), sympy.Rational(1, 3)
    assert one_step(name, stiff, h) == pytest.approx(float(stiff.defect * h**stiff.order), rel=1e-9)
    plain = ht.check(name, "order").witness()
    assert one_step(name, plain, h) == pytest.approx(float(plain.defect * h**plain.order), rel=1e-9)


@pytest.mark.parametrize("node", [sympy.Symbol("c"), sympy.sqrt(2) / 2, 2**-0.5, 0.70711])
@pytest.mark.parametrize("weak", [False, True])
def test_nodes_of_every_kind(node, weak):
    verdict = ht.check(two_stages(node, weak=weak), "stiff_order")
    assert (verdict.through, verdict.fails_at) == (2, 3)
    assert (verdict.digits is None) == isinstance(node, sympy.Expr)
    assert str(verdict.failures[0].trees[0]) == ("ψ2(z)" if weak else "ψ3(0)")


def test_a_small_error_is_not_taken_for_rounding():
    def step(L, g, y, h):
        return exp(h * L) @ y + h * (1 + 2**-29.5) * phi(1, h * L) @ g(y)

    assert ht.check(step, "stiff_order").fails_at == 1


@pytest.mark.parametrize("name", ORDERS)
def test_the_stiff_order_shows_in_runs(name):
    """The solution is smooth for all rates λ, and the error is the worst over them. So h λ is of
    order 1 for some rate at every h. The errors of a enter b, and those of both enter c.
    """
    rates = -np.logspace(0, 4, 17)

    def g(t, y):
        a, b, _ = np.split(y, 3)
        gap = a - np.exp(t) / (1 - rates)
        return np.concatenate([np.exp(t) + 0 * a, gap, gap + b])

    field = [*rates, *rates, *0 * rates], g
    start = np.concatenate([1 / (1 - rates), 0 * rates, 0 * rates])
    runs = (ht.integrate(name, field, start, t_end=1, steps=n) for n in (16, 32))
    coarse, fine = (abs(run.y[:, -1] - np.e * start).max() for run in runs)
    assert np.log2(coarse / fine) == pytest.approx(ORDERS[name][1], abs=0.1)


@settings(max_examples=10)
@given(st.lists(st.integers(-9, 9), min_size=4, max_size=4))
def test_a_step_agrees_with_scipy(entries):
    L, y, h = np.reshape(entries, (2, 2)) / 3, np.array([0.3, -0.2]), 0.4
    half, k1 = expm(h * L / 2), np.sin(y)
    k2 = np.sin(half @ (y + h / 2 * k1))
    k3 = np.sin(half @ y + h / 2 * k2)
    k4 = np.sin(expm(h * L) @ y + h * half @ k3)
    expected = expm(h * L) @ (y + h / 6 * k1) + h / 3 * half @ (k2 + k3) + h / 6 * k4
    assert np.allclose(ht.method("lawson-4").step(L, np.sin, y, h), expected, rtol=0, atol=1e-13)


def test_the_modified_field_and_the_stability_function():
    """On y′ = λ y + μ y, exponential Euler multiplies by e^z + w (e^z − 1)/z."""
    z, w, h, y = sympy.symbols("z w h y")
    factor = sympy.exp(z) + w * (sympy.exp(z) - 1) / z
    assert sympy.expand(ht.methods.stability_function("exponential-euler") - factor) == 0
    found = ht.modified_field("exponential-euler", AdditiveField(["-2*y", "3*y"], "y"), 4)
    expected = sympy.series(sympy.log(factor.subs({z: -2 * h, w: 3 * h})), h, 0, 5).removeO()
    assert sympy.expand(found.to_matrix()[0] - y * expected / h) == 0


def test_saving_and_nesting():
    method, file = ht.method("krogstad"), io.StringIO()
    ht.io.write_method(method, file)
    for again in (ht.io.parse_method(file.getvalue()), pickle.loads(pickle.dumps(method))):
        assert again == method
    assert orders(lambda L, g, y, h: method.step(L, g, method.step(L, g, y, h / 2), h / 2)) == (
        4,
        3,
    )


def test_a_frozen_time_costs_order():
    def step(L, g, t, y, h, node=1):
        stage = exp(h * L) @ y + h * phi(1, h * L) @ g(t, y)
        return stage + h * phi(2, h * L) @ (g(t + node * h, stage) - g(t, y))

    assert ht.check(step, "time_dependent_order").through == 2
    assert ht.check(step, "stiff_order").through == 2
    with pytest.raises(ht.InputError, match="stage 2 does not evaluate g at"):
        ht.check(lambda L, g, t, y, h: step(L, g, t, y, h, 0), "stiff_order")
    assert (
        ht.check(lambda L, g, t, y, h: step(L, g, t, y, h, 0), "time_dependent_order").through == 1
    )


SOURCE = """def step(L, g, y, h):
    stage = exp(h * L / 2) @ y + h / 2 * phi(1, h * L / 2) @ g(y)
    first = exp(h * L) @ y + h * phi(1, h * L) @ g(y)
    return first + 2 * h * phi(2, h * L) @ (g(stage) - g(y))
"""


@pytest.mark.parametrize(
    ("right", "wrong", "line", "words"),
    [
        ("phi(2,", "phi(3,", 4, "φ3(h L) should be φ2(h L)"),
        ("h / 2 * phi", "h * phi", 2, "wrong power of its node"),
        ("phi(1, h * L)", "phi(1, h * L / 2)", 3, "φ1((1/2) h L) should be φ1(h L)"),
    ],
)
def test_a_wrong_phi_function_is_named(right, wrong, line, words):
    names = {"exp": exp, "phi": phi}
    exec(SOURCE.replace(right, wrong), names)
    (suspect,) = ht.report(names["step"]).suspects
    assert (suspect.line, suspect.order) == (line, 2)
    assert words in suspect.slip


def test_a_wrong_weight_is_named_as_the_code_has_it():
    """exprb43 of Hochbruck, Ostermann and Schweitzer, SIAM J. Numer. Anal. 47, 2009."""

    def step(f, y, h, weight=48):
        J, slope = f.jacobian(y), f(y)

        def rest(change):
            return f(y + change) - slope - J @ change

        r = rest(h / 2 * phi(1, h * J / 2) @ slope)
        s = rest(h * phi(1, h * J) @ (slope + r))
        third, fourth = 16 * r - 2 * s, 12 * s - weight * r
        return y + h * (phi(1, h * J) @ slope + phi(3, h * J) @ third + phi(4, h * J) @ fourth)

    assert ht.check(step, "order").through == 4
    (suspect,) = ht.report(lambda f, y, h: step(f, y, h, 84)).suspects
    assert (suspect.given, suspect.suggested, suspect.order) == (84, 48, 4)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: ht.check("rk4", "stiff_order"), "see weak_stage_order"),
        (lambda: ht.check(lambda L, g, y, h: y + h * (L @ y + g(y)), "stiff_order"), "not exp"),
        (lambda: ht.report("lawson-4").witness_script("stiff_order"), "no script"),
        (lambda: ht.check("etd2rk", "symplectic"), "only order"),
        (lambda: ht.from_step(lambda L, g, y, h: np.exp(h * L) * y), "steps.exp"),
        (lambda: ht.modified_field("etd2rk", ht.VectorField("y", "y"), 2), "two parts"),
        (lambda: ht.modified_field("etd2rk", AdditiveField(["y**2", "y"], "y"), 2), "must be L y"),
        (lambda: ht.integrate("etd2rk", (np.eye(3), np.sin), [1, 2], h=1, steps=1), "3 rows"),
        (lambda: ht.integrate("etd2rk", (np.sin, np.sin), [1], h=1, steps=1), "must be a matrix"),
    ],
)
def test_refusals(call, cause):
    with pytest.raises(ht.InputError, match=cause):
        call()
