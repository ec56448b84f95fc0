"""The route through a method's stages, against the one through trees and against real steps."""

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import hopftrees as ht
from hopftrees import fields
from hopftrees.colored import AdditiveField, Composition, Splitting
from hopftrees.fields import _routes
from hopftrees.methods import ContinuousStageRungeKutta, Rosenbrock, TwoDerivativeRungeKutta
from hopftrees.pseries import Nystrom, PartitionedField
from tests.steps import real_step

M, h = ht.method, sympy.Symbol("h")
PLAIN = ht.VectorField("k*y*exp(-x), (x - y)**3 + g(x)", "x, y", functions="g")
SUM = AdditiveField(["x*y, 1/x", "sin(y), k*x"], "x, y")
BLOCKS = PartitionedField("p*cos(q), q**2 - k*p", ["q", "p"])
NEWTON = PartitionedField("2*p + 1, -sin(q)", ["q", "p"])
LOTKA = ht.VectorField("p*(2-q), q*(p-1)", "p, q")
STRICT = [[0, 0, 0], ["1/2", 0, 0], [-1, 2, 0]]
TRIPLE = Composition(
    "implicit-midpoint", ["1/(2-cbrt(2))", "-cbrt(2)/(2-cbrt(2))", "1/(2-cbrt(2))"]
)
FAMILIES = {
    "explicit": (M("rk4"), PLAIN),
    "algebraic": (M("sdirk-2"), PLAIN),
    "cube roots": (TRIPLE, LOTKA),
    "collocation": (ht.methods.gauss(4), PLAIN),
    "radau": (ht.methods.radau(4), LOTKA),
    "symbolic": (M("theta"), PLAIN),
    "reciprocal": (ht.RungeKutta([[0, 0], ["1/(2*a)", 0]], ["1 - a", "a"]), PLAIN),
    "inconsistent": (ht.RungeKutta([[1]], [2]), PLAIN),
    "rosenbrock": (Rosenbrock([[0, 0], [1, 0]], [["1/3", 0], [2, "1/2"]], ["1/4", "3/4"]), PLAIN),
    "two-derivative": (TwoDerivativeRungeKutta([["1/3"]], [1], [["1/5"]], ["1/7"]), PLAIN),
    "continuous": (ContinuousStageRungeKutta([[4, -5], [-6, 12]]), PLAIN),
    "adjoint": (Composition("heun", ["1/3", "2/3"], adjoint=True), PLAIN),
    "additive": (ht.colored.AdditiveRungeKutta(["heun", "sdirk-2"]), SUM),
    "gark": (
        ht.colored.GeneralizedAdditiveRungeKutta(
            [[[[0, 0], [1, 2]], [[0], [1]]], [[["1/2", 0]], [["1/3"]]]], [["1/2", "1/2"], [1]]
        ),
        SUM,
    ),
    "splitting": (M("strang"), SUM),
    "complex": (Splitting([(0, "(1+I)/2"), (1, 1), (0, "(1-I)/2")], methods={1: "heun"}), SUM),
    "adjoint flows": (Composition("lie-trotter", ["1/3", "2/3"], adjoint=True), SUM),
    "multirate": (
        ht.colored.MultirateInfinitesimalSplit(STRICT, STRICT, STRICT, A_tau=[STRICT]),
        SUM,
    ),
    "partitioned": (M("stormer-verlet"), BLOCKS),
    "nystrom": (M("nystrom-4"), NEWTON),
    "velocity": (
        Nystrom([["1/3"]], ["1/2"], [1], ["1/4"], A=[["1/5"]]),
        PartitionedField("p, q*p**2", ["q", "p"]),
    ),
}


@pytest.fixture(autouse=True)
def steps_at_every_order(monkeypatch):
    monkeypatch.setattr(_routes, "_FEW_TREES", 0)


@pytest.mark.parametrize("family", FAMILIES)
def test_steps_give_the_very_formulas_that_trees_do(family, monkeypatch):
    method, field = FAMILIES[family]
    series, point = method.series(4), [2, "1/3"]
    expected = fields.evaluate(series, field), ht.modified_field(series, field)
    at_point = ht.modified_field(series, field, at=point)
    monkeypatch.setattr(_routes, "by_trees", None)
    assert (fields.evaluate(method, field, 4), ht.modified_field(method, field, 4)) == expected
    assert ht.modified_field(method, field, 4, at=point) == at_point


@settings(max_examples=8)
@given(st.lists(st.fractions(-2, 2, max_denominator=3), min_size=9, max_size=9))
def test_random_tableaux_against_real_steps(x):
    method = ht.RungeKutta([x[:2], x[2:4]], x[4:6])
    field = ht.VectorField(f"u*v + ({x[6]})*v**2, 1 - u**2", "u, v")
    _, end = real_step(method, field, x[7:], 5)
    assert list(fields.evaluate(method, field, 5, at=x[7:]).to_matrix()) == [
        y.as_expr() for y in end
    ]


def test_symbolic_denominators_cancel():
    method = ht.RungeKutta([[0, 0], ["1/(2 + 2*a)", 0]], ["-a", "1 + a"])
    found = ht.modified_field(method, LOTKA, 4)
    assert found[1].is_zero_matrix
    assert found.subs("a", 2).expand() == ht.modified_field(method.subs("a", 2).series(4), LOTKA)


def test_rounded_coefficients_keep_their_zeros_and_their_digits():
    found = ht.modified_field(M("rk4").map(float), LOTKA, 6, at=[2, 3])
    exact = ht.modified_field(M("rk4").series(6), LOTKA, at=[2, 3])
    assert found[1].is_zero_matrix and found[3].is_zero_matrix
    assert found[5][0].is_Float and (found[5] - exact[5]).norm() < 1e-13


def test_a_high_order_at_a_point():
    """Computed with FLINT's polynomials, by a program that shares nothing with this one."""
    expected = sympy.Rational(584556711666844881003679, 15761601537553087856640)
    assert ht.modified_field("euler", LOTKA, 20, at=["1/2", "1/3"])[19][0] == expected


def test_many_flows_do_not_exhaust_the_stack():
    fine = Splitting([(k % 2, "1/100") for k in range(200)])
    field = AdditiveField(["p, 0, 0", "0, -q, p"], "q, p, z")
    coarse = ht.modified_field("lie-trotter", field, 3).to_matrix(h / 100)
    assert ht.modified_field(Composition(fine, [1]), field, 3).to_matrix() == coarse


@pytest.mark.parametrize(
    ("name", "energies"),
    [
        ("gauss-2", "p**2*q + exp(q)"),
        ("symplectic-euler", "p**2*q + exp(q)"),
        ("ruth", "sqrt(1 + p**2) - cos(q)"),
        ("strang", ["p**2*q", "q**3 + p"]),
        (Nystrom([[0]], ["1/2"], [1], ["1/2"]), "p**2 - cos(q)"),
    ],
)
def test_the_modified_hamiltonian_generates_the_modified_field(name, energies):
    method, (q, p) = ht.read_method(name), sympy.symbols("q p")
    found = ht.structure.modified_hamiltonian(method, energies, q, p, 5)
    assert found == ht.structure.modified_hamiltonian(method.series(5), energies, q, p)
    parts = [sympy.sympify(x) for x in ([energies] if isinstance(energies, str) else energies)]
    rates = [[x.diff(p), -x.diff(q)] for x in parts]
    field = AdditiveField(rates, [q, p]) if name == "strang" else PartitionedField(rates[0], [q, p])
    expected = ht.modified_field(method.series(5), field).to_matrix()
    assert (sympy.Matrix([found.diff(p), -found.diff(q)]) - expected).expand().is_zero_matrix
    assert sympy.expand(found.subs(h, 0) - sum(parts)) == 0


def test_a_theorem_spares_the_hamiltonian_its_trees():
    found = ht.structure.modified_hamiltonian("stormer-verlet", "p**2/2 + q**2/2", "q", "p", 25)
    # The step is a rotation by 2 arcsin(h/2), and H̃(0, 1) is that angle/(2h √(1 − h²/4)).
    angle = sum(
        sympy.factorial(k) ** 2 / sympy.factorial(2 * k + 1) * h ** (2 * k) for k in range(13)
    )
    assert found.subs({"q": 0, "p": 1}) == angle / 2
    with pytest.raises(ht.InputError, match="fails at order 5"):
        ht.structure.modified_hamiltonian("rk4", "p**2/2 + q**4", "q", "p", 6)


@pytest.mark.parametrize("name", ["heun", "sdirk-2", "symplectic-euler"])
def test_defects_by_steps_are_those_by_trees(name):
    method, field = M(name), PartitionedField("p, -sin(q)", ["q", "p"])
    for defect in (
        lambda source: fields.observable_defect(source, field, "q*p**2", 4),
        lambda source: fields.invariant_defect(source, field, "p**2/2 - cos(q)", 4),
        lambda source: fields.differentiation_defect(source, field, 4),
        lambda source: fields.volume_defect(source, field, 4),
    ):
        assert defect(method) == defect(method.series(4))


def test_defects_by_steps_allow_for_the_digits_given():
    gauss = M("gauss-2").map(lambda x: float(f"{float(x):.9f}"))
    assert fields.observable_defect(gauss, LOTKA, "p*q", 4).is_zero
    assert fields.observable_defect(gauss, LOTKA, "p**3", 5).leading_power == 5


def test_a_job_too_large_is_refused_early():
    with pytest.raises(ht.LimitError, match="order 1000"):
        ht.modified_field("euler", LOTKA, 1000)
    with pytest.raises(ht.LimitError, match="order 60"):
        ht.modified_field("euler", ht.VectorField("b*c*d, a*c+b, a*b*d+c, a*a+d", "a b c d"), 60)


def test_a_coefficient_cannot_be_a_variable():
    with pytest.raises(ht.InputError, match="theta is both"):
        ht.modified_field("theta", ht.VectorField("sin(theta)", "theta"), 3)
