import io
import json
import math
import pickle

import numpy as np
import pytest
import sympy
from sympy import Rational

import hopftrees as ht
from hopftrees.cli import main
from tests.stochastic import schemes
from tests.stochastic.generator import Problem

ORDERS = "strong_order", "weak_order"


def orders(method):
    return " ".join(str(ht.check(method, name).through) for name in ORDERS)


@pytest.mark.parametrize(
    ("step", "calculus", "expected"),
    [  # Kloeden and Platen (1992), chapters 10 to 15; Rößler (2010)
        (schemes.euler_maruyama, "ito", ["1 1", "1/2 1", "1/2 1"]),
        (schemes.euler_maruyama, "stratonovich", ["1 1", "0 0", "0 0"]),
        (schemes.heun, "stratonovich", ["1 2", "1 1", "1/2 1"]),
        (schemes.heun, "ito", ["1 2", "0 0", "0 0"]),
        (schemes.midpoint, "stratonovich", ["1 1", "1 1", "1/2 1"]),
        (schemes.platen, "ito", ["1 1", "1 1"]),
        (schemes.milstein, "ito", ["1 1", "1 1"]),
        (schemes.sra1, "ito", ["3/2 2", "1/2 1", "1/2 1"]),
    ],
)
def test_published_orders(step, calculus, expected):
    method = ht.from_step(step)
    noises = ["additive", "scalar", "general"][: len(expected)]
    assert [orders(method.on(f"{calculus} {noise}")) for noise in noises] == expected


def test_the_catalogue():
    published = {
        "euler-maruyama": "1/2 1",
        "stochastic-heun": "1 1",
        "platen": "1 1",
        "sra1": "3/2 2",
    }
    assert {name: orders(name) for name in published} == published
    entries = {x.name: str(x.order) for x in ht.catalog.entries() if x.name in published}
    assert entries == {name: both.split()[1] for name, both in published.items()}
    assert orders(ht.from_step(ht.method("sra1").step, noise="scalar")) == "1/2 1"


@pytest.mark.parametrize(
    ("step", "equations"),
    [
        (schemes.heun, "stratonovich general"),
        (schemes.sra1, "ito additive"),
        (schemes.sra1, "ito general"),
        (schemes.sriw1, "ito scalar"),
    ],
)
@pytest.mark.parametrize("name", ORDERS)
def test_real_steps_show_each_witness_by_the_generator(step, equations, name):
    verdict = ht.check(ht.from_step(step).on(equations), name)
    for index in range(0, len(verdict.failures), 1 + len(verdict.failures) // 4):
        w = verdict.witness(index)
        problem = Problem(w.field.variables, w.drift, w.diffusion, w.calculus)
        exact = problem.ring(w.quantity)
        error = problem.at(exact, problem.stepped(step, step is schemes.sriw1)) - exact
        assert problem.mean(error if w.moment == "mean" else error**2) == w.defect != 0
        assert w.moment != "mean" or problem.mean(exact) == w.exact.subs("h", 1)


def test_sriw1_has_a_weak_error_of_half_an_order_more():
    """Its stages y + √h g/2 and y − √h g are not symmetric, which leaves g‴ √h³ dW in the step."""
    method = ht.from_step(schemes.sriw1, calculus="ito", noise="scalar")
    assert orders(method) == "3/2 1"
    assert ht.check(method, "weak_order").witness().order == Rational(5, 2)


def test_derivatives_of_the_drift_take_several_noises():
    method = ht.from_step(schemes.taylor, noise="additive")
    (failure,) = ht.check(method, "strong_order").failures  # it lacks only f″(g, g)
    assert (failure.trees, failure.residual) == ((ht.Tree("[0[1][1]]"),), Rational(-1, 2))
    g, dW, H = np.array([[1.0, 2.0], [3.0, 5.0]]), np.array([0.1, -0.3]), np.array([0.2, 0.1])

    def f(y):
        return np.array([y[1], -2 * y[0]])

    f.jacobian = lambda y: np.array([[0.0, 1.0], [-2.0, 0.0]])
    arguments = f, lambda y: g, np.ones(2), 0.3, dW, H
    assert method.step(*arguments) == pytest.approx(schemes.taylor(*arguments))


@pytest.mark.parametrize(
    ("name", "drift"), [("euler-maruyama", -0.5), ("platen", -0.5), ("stochastic-heun", 0)]
)
def test_a_simulation_has_the_strong_order(name, drift):
    """dy = y dW has the solution exp(W − t/2) for Itô, and exp(W) for Stratonovich."""
    random, errors = np.random.default_rng(1), []
    for count in (16, 128):
        y, increments = np.ones(4000), random.normal(0, (0.25 / count) ** 0.5, (count, 4000))
        for dW in increments:
            y = ht.method(name).step(lambda y: 0 * y, lambda y: y, y, 0.25 / count, dW)
        errors.append(np.std(y - np.exp(increments.sum(axis=0) + drift * 0.25)))
    slope = math.log(errors[0] / errors[1], 8)
    assert slope == pytest.approx(float(ht.check(name, "strong_order").through), abs=0.1)


def test_a_simulation_shows_a_witness_with_its_power_of_h():
    w, h = ht.check("sra1", "weak_order").witness(), 0.5
    f, g, watched = (
        sympy.lambdify([w.field.variables], x) for x in (w.drift, w.diffusion, w.quantity)
    )
    nodes, weights = np.polynomial.hermite_e.hermegauss(3)  # exact for the degree of this quantity
    mean = 0
    for (xi, p), (eta, q) in ((a, b) for a in zip(nodes, weights) for b in zip(nodes, weights)):
        noise = [xi * h**0.5], [eta * (h / 12) ** 0.5]
        y = ht.method("sra1").step(lambda y: f(y)[:, 0], g, np.zeros(len(w.point)), h, *noise)
        mean += p * q * watched(y) / (2 * math.pi)
    assert mean == pytest.approx(float(w.exact.subs("h", h) + w.defect * h**w.order), abs=1e-14)


def supported_at(c):
    def step(f, g, y, h, dW):
        z = y + c * np.sqrt(h) * g(y)
        return y + h * f(y) + g(y) * dW + (g(z) - g(y)) * (dW**2 - h) / np.sqrt(2 * h)

    return ht.from_step(step, calculus="ito", noise="scalar")


@pytest.mark.parametrize(
    ("c", "order"),
    [
        (1 / sympy.sqrt(2), 1),
        (2**-0.5, 1),
        (0.7071, 1),
        (0.707107, 1),
        (2**-0.5 + 1e-9, 0.5),
        (0.7091, 0.5),
    ],
)
def test_rounding_is_allowed_for_and_a_small_error_is_not(c, order):
    verdict = ht.check(supported_at(c), "strong_order")
    assert (float(verdict.through), float(verdict.fails_at)) == (order, order + 0.5)


def test_a_root_keeps_the_rounding_of_its_constant():
    def step(f, g, y, h, dW):
        z = y + np.sqrt(0.3333 * h) * g(y)
        return y + h * f(y) + g(y) * dW + (g(z) - g(y)) * (dW**2 - h) / np.sqrt(4 * h / 3)

    assert ht.check(ht.from_step(step).on("ito scalar"), "strong_order").through == 1


def test_a_symbol_stays_in_the_residual():
    method = supported_at(c := sympy.Symbol("c"))
    (failure,) = ht.check(method, "strong_order").failures
    assert sympy.solve(failure.residual) == [1 / sympy.sqrt(2)]
    assert orders(method.subs(c, 1 / sympy.sqrt(2))) == "1 1"


def test_saving_keeps_the_equations_and_the_rounding():
    for method in (supported_at(0.7071), ht.from_step(schemes.midpoint).on("ito additive")):
        ht.io.write_method(method, file := io.StringIO())
        for loaded in (
            ht.read_method(io.StringIO(file.getvalue())),
            pickle.loads(pickle.dumps(method)),
        ):
            assert (loaded, orders(loaded)) == (method, "1 1")
    assert method != method.on("stochastic")


def test_the_equations_are_shown_with_the_increments():
    assert "k3 = g(y + k1 + √h k2)" in repr(ht.method("platen"))
    assert "3*H/2 k2" in repr(ht.method("sra1"))
    report = ht.report(schemes.euler_maruyama)
    for x in (report, report.method, ht.check("platen", "weak_order").witness()):
        assert "<" in x._repr_html_() and sympy.latex(x).startswith(r"\begin")


def test_the_table_and_expectations():
    report = ht.report(schemes.platen, expect={"strong_order": 0.5})
    assert str(report).splitlines()[-1].split() == ["Stratonovich", "1,", "1", "0,", "0", "–"]
    assert "only order 0 is confirmed (Stratonovich, scalar noise)" in report.shortfalls[0]
    rows = json.loads(report.to_json())["orders"]
    assert [x["strong_order"] and x["strong_order"]["fails_at"] for x in rows] == [
        1.5,
        1.5,
        None,
        1.5,
        0.5,
        None,
    ]
    codes = [
        main(["report", "sra1", "--expect", f"strong_order={x}"])
        for x in ("1.5", "3/2", "2", "1.2")
    ]
    assert codes == [0, 0, 1, 2]


def test_a_wrong_power_of_h_is_a_flaw():
    def step(f, g, y, h, dW):
        z = y + h * g(y)
        return y + h * f(y) + g(z) * dW

    report = ht.report(step, expect="weak_order=1")
    assert not report and report.suspects[0].line == step.__code__.co_firstlineno + 1
    with pytest.raises(ht.InputError, match="√h too many"):
        ht.check(step, "weak_order")
    with pytest.raises(ht.InputError, match="saved"):
        ht.io.write_method(ht.from_step(step), io.StringIO())


RANDOM = np.random.default_rng(0)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: ht.check(schemes.euler_maruyama, "strong_order"), "depends on the equations"),
        (lambda: ht.from_step(schemes.platen, noise="general"), "for one noise"),
        (lambda: ht.from_step(schemes.heun, noise="commutative"), "not supported"),
        (lambda: ht.from_step(lambda f, g, y, h, dW: y + g(y) * math.sqrt(h)), r"h\*\*0.5"),
        (lambda: ht.from_step(lambda f, g, y, h, dW: y + g(y)[:, 0] * dW[0]), "columns of g"),
        (lambda: ht.from_step(lambda f, g, y, h, dW: y + g(y) * h / dW), "divide by dW"),
        (lambda: ht.from_step(lambda f, g, y, h, dW, dZ: y), "Other random variables"),
        (lambda: ht.from_step(lambda f, g, y, h, dW: y + g(y) * dW * RANDOM.normal()), "changes"),
        (lambda: ht.check("sra1", "symplectic"), "no B-series"),
        (lambda: ht.modified_field("sra1", ht.VectorField("y", "y"), 2), "no B-series"),
        (lambda: ht.integrate("sra1", lambda y: y, [1], h=0.1, steps=1), "no B-series"),
        (lambda: ht.methods.stability("sra1"), "no B-series"),
        (lambda: ht.check("rk4", "weak_order"), "stochastic methods"),
        (lambda: ht.report("sra1", expect_order=2), "strong_order=3/2"),
        (lambda: ht.method("sra1").step(abs, abs, 1.0, 0.1, 0.2), "needs the area"),
    ],
)
def test_refusals(call, words):
    with pytest.raises(ht.InputError, match=words):
        call()


def test_the_generator_confirms_the_conditions_that_sriw1_meets():
    """On every tree with ρ ≤ 3/2, each vertex being a variable that its children drive."""
    checked = 0
    for tree in (x for n in (1, 2, 3) for x in ht.rooted_trees(n, colors=2)):
        levels, colors = tree.to_levels()
        if len(colors) + colors.count(0) > 3:
            continue
        y, rates = sympy.symbols(f"y:{len(levels)}"), [1] * len(levels)
        for k in range(1, len(levels)):
            rates[max(j for j in range(k) if levels[j] < levels[k])] *= y[k]
        f, g = (sympy.Matrix([x * int(c == k) for x, c in zip(rates, colors)]) for k in (0, 1))
        problem = Problem(y, f, g, "ito")
        assert problem.mean((problem.stepped(schemes.sriw1, True)[0] - problem.y[0]) ** 2) == 0
        checked += 1
    assert checked == 7
    assert ht.check(ht.from_step(schemes.sriw1).on("ito scalar"), "strong_order", 1.5)
