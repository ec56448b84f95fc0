"""Equations that depend on t, against real steps with the nodes as given."""

import mpmath
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

import hopftrees as ht
from hopftrees import fields
from hopftrees.colored import AdditiveField, AdditiveRungeKutta, Composition
from hopftrees.methods import Rosenbrock
from hopftrees.pseries import Nystrom, PartitionedField
from hopftrees.structure import modified_hamiltonian
from tests.fields.real_steps import assert_follows, assert_tableau_follows, flow, numeric

M, (t, y, q, p, h) = ht.method, sympy.symbols("t y q p h")
FORCED = ht.VectorField("cos(t)*y**2 + t", "y", time="t")
SUM = AdditiveField(["t*p, q", "exp(t), t*q**2"], "q, p", time="t")
WRONG_NODE = ht.RungeKutta([[0, 0], [1, 0]], ["1/2", "1/2"], [0, "1/2"])


def test_euler_on_a_quadrature():
    found = ht.modified_field("euler", ht.VectorField("cos(t)", "y", time="t"), 3)
    # B_n h^n/n! times the n-th derivative, with the Bernoulli numbers 1, −1/2, 1/6
    assert found.to_matrix()[0] == sympy.cos(t) + h * sympy.sin(t) / 2 - h**2 * sympy.cos(t) / 12
    assert found.time == t and FORCED.parameters == ()


@settings(max_examples=4)
@given(st.lists(st.fractions(-1, 1, max_denominator=3), min_size=8, max_size=8))
def test_any_tableau_with_any_nodes(x):
    assert_tableau_follows(ht.RungeKutta([x[:2], x[2:4]], x[4:6], x[6:]), FORCED, ["1/2"])


def test_each_part_has_its_own_nodes():
    assert_tableau_follows(AdditiveRungeKutta([WRONG_NODE, "sdirk-2"]), SUM, [1, "1/2"])


@pytest.mark.parametrize(("d", "share"), [(None, 0.5), (False, 0), (["1/8"], 0.125)])
def test_rosenbrock_with_and_without_its_time_derivative(d, share):
    def step(t, y, h):
        x = y[0]
        f, f_t = mpmath.cos(t + h / 4) * x**2 + t + h / 4, 1 - mpmath.sin(t) * x**2
        return y + (h * f + share * h**2 * f_t) / (1 - h * mpmath.cos(t) * x)

    assert_follows(step, Rosenbrock([[0]], [["1/2"]], [1], c=["1/4"], d=d), FORCED, ["1/2"])


def test_each_flow_of_a_splitting_runs_over_its_own_share_of_the_step():
    a, b = (numeric(part.components, SUM) for part in SUM.parts)

    def step(t, y, h):
        return flow(a, t + h / 2, flow(b, t, flow(a, t, y, h / 2), h), h / 2)

    assert_follows(step, M("strang"), SUM, [1, "1/2"])
    assert ht.modified_field(M("strang").series(3), SUM) == ht.modified_field("strang", SUM, 3)


@pytest.mark.parametrize(
    ("method", "field"),
    [
        (Composition(WRONG_NODE, ["1/3", "2/3"], adjoint=True), FORCED),
        (M("average-vector-field"), FORCED),
        (ht.methods.TwoDerivativeRungeKutta([[1]], [1], [["1/3"]], ["1/5"]), FORCED),
        (M("nystrom-4"), PartitionedField("p, cos(t)*q**2", ["q", "p"], time="t")),
        (M("stormer-verlet"), PartitionedField("t*p*q, cos(t)*q", ["q", "p"], time="t")),
    ],
)
def test_the_trees_with_a_colour_for_time_agree(method, field):
    by_trees = ht.modified_field(method.on("time-dependent").series(4), field)
    assert ht.modified_field(method, field, 4) == by_trees
    assert fields.modified_field_of_step(fields.evaluate(method, field, 4)) == by_trees


def test_collocation_with_irrational_nodes_stays_exact():
    method, field = ht.methods.radau(4), ht.VectorField("t**2*y", "y", time="t")
    found = ht.modified_field(method, field, 8)
    assert found == ht.modified_field(method.series(8), field) and found[7][0] != 0


def test_a_method_on_its_modifying_field_follows_the_flow():
    k = sympy.Symbol("k")
    modifying = ht.VectorField(
        fields.modifying_field(WRONG_NODE, FORCED, 3).to_matrix(k), [y], time=t
    )
    step = fields.evaluate(WRONG_NODE, modifying, 3).to_matrix()[0].subs(k, h)
    exact = fields.evaluate(ht.BSeries.exact_flow(3), FORCED).to_matrix()[0]
    assert min(sympy.Poly(step - exact, h).monoms()) == (4,)


def test_a_splitting_on_its_modifying_field_follows_the_flow():
    k, field = sympy.Symbol("k"), PartitionedField("t*p, t**2*q", [q, p], time=t)
    components = fields.modifying_field("lie-trotter", field, 3).to_matrix(k)
    step = fields.evaluate("lie-trotter", PartitionedField(components, [q, p], time=t), 3)
    gap = step.to_matrix().subs(k, h) - fields.evaluate("rk4", field, 3).to_matrix()
    assert [min(sympy.Poly(x, h).monoms()) for x in gap] == [(4,), (4,)]


def test_the_numerical_function_uses_its_time():
    f = ht.modified_field("euler", FORCED, 6).to_function(0.05)
    state = 0.5
    for n in range(10):
        state += 0.05 * (float(sympy.cos(0.05 * n)) * state**2 + 0.05 * n)
    assert solve_ivp(f, (0, 0.5), [0.5], rtol=1e-11, atol=1e-12).y[0, -1] == pytest.approx(
        state, 1e-6
    )


def test_defects_count_the_time_in_an_observable():
    decay = ht.VectorField("-y/t", "y", time="t")
    assert decay.derivative("t*y")[0] == 0 and decay.augmented("t*y").components[1] == 0
    assert fields.invariant_defect("implicit-midpoint", decay, "t*y", 4).is_zero
    # One Euler step gives (t + h)(y − hy/t) = ty − h²y/t.
    assert fields.invariant_defect("euler", decay, "t*y", 2)[2][0] == -y / t
    assert fields.observable_defect("gauss-2", FORCED, "t*y + y**2", 5).is_zero
    assert fields.observable_defect(WRONG_NODE, FORCED, "t**2", 2)[2][0] == -sympy.S.Half
    assert fields.differentiation_defect(WRONG_NODE, FORCED, 3).is_zero
    shifted = ht.VectorField("cos(t)*(u - t)**2 + t + 1", "u", time="t")
    assert fields.affine_equivariance_defect("heun", FORCED, shifted, "y + t", 3).is_zero
    assert not fields.affine_equivariance_defect(WRONG_NODE, FORCED, shifted, "y + t", 3).is_zero


@pytest.mark.parametrize(
    ("method", "energy"),
    [
        (M("implicit-midpoint"), p**2 * q * t + sympy.cos(t) * q**3),
        (ht.RungeKutta([["1/2"]], [1], [0]), p**2 * q * t + sympy.cos(t) * q**3),
        (M("stormer-verlet"), (p**2 / 2 + q**3) * sympy.exp(t)),
        (M("lobatto-iiia-iiib-3"), p**2 * q * t),
        (Nystrom([[0]], ["1/2"], [1], ["1/2"]), p**2 / 2 + sympy.cos(t) * q**3),
    ],
)
def test_modified_hamiltonians(method, energy):
    found = modified_hamiltonian(method, energy, q, p, 5, time="t")
    field = PartitionedField([energy.diff(p), -energy.diff(q)], [q, p], time=t)
    gap = (
        sympy.Matrix([found.diff(p), -found.diff(q)])
        - ht.modified_field(method, field, 5).to_matrix()
    )
    assert gap.expand().is_zero_matrix


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (
            lambda: modified_hamiltonian("stormer-verlet", "t**2*p**2*q**2", q, p, 3, time=t),
            "nodes",
        ),
        (lambda: ht.VectorField("t", "t", time="t"), "only one of"),
        (lambda: ht.VectorField("y", "y", time="t, s"), "one name"),
        (lambda: fields.modifying_field(M("strang").series(2), SUM), "at which times"),
        (
            lambda: fields.evaluate("nystrom-4", PartitionedField("t*p, q", [q, p], time=t), 2),
            "only the force",
        ),
    ],
)
def test_errors(action, message):
    with pytest.raises(ht.InputError, match=message):
        action()
