import numpy as np
import pytest
import sympy
from scipy.integrate import solve_ivp

import hopftrees as ht
from hopftrees import fields
from tests.generators import all_trees
from tests.steps import real_step

x, y, h = sympy.symbols("x y h")
LOTKA = ht.VectorField("x*(2-y), y*(x-1)", "x, y")


def by_definition(tree, field):
    """f^(m) of the children, through a multilinear Taylor coefficient."""
    epsilons = sympy.symbols(f"e:{len(tree.children)}", seq=True)
    shift = sum(
        (e * by_definition(t, field) for e, t in zip(epsilons, tree.children)),
        sympy.Matrix(field.variables),
    )
    value = field.components.subs(list(zip(field.variables, shift)), simultaneous=True)
    for e in epsilons:
        value = value.diff(e).subs(e, 0)
    return value


@pytest.mark.parametrize(
    "components",
    [
        "k*y*exp(-x), sin(x*y)",
        "-y/(x**2+y**2)**(3/2), sqrt(x) + sqrt(2)/y",
        "x**y, log(x + 1)*0.25",
    ],
)
def test_elementary_differentials_against_their_definition(components):
    field, point = (
        ht.VectorField(components, "x, y"),
        {x: sympy.Rational(2, 3), y: 2, sympy.Symbol("k"): 3},
    )
    for tree in all_trees(4):
        gap = (fields.elementary_differential(tree, field) - by_definition(tree, field)).subs(point)
        assert gap.evalf(30).norm() < 1e-12


def test_undefined_functions_and_assumptions():
    q, p = sympy.symbols("q p", real=True)
    V = sympy.Function("V")(q)
    found = ht.modified_field(
        ht.method("implicit-midpoint"), ht.VectorField([p, -V.diff(q)], "q, p"), 3
    )
    assert found[2].T.tolist() == [
        [-p * V.diff(q, 2) / 12, p**2 * V.diff(q, 3) / 24 + V.diff(q) * V.diff(q, 2) / 12]
    ]


@pytest.mark.parametrize("name", ["rk4", "sdirk-2", "theta", "average-vector-field"])
def test_the_tree_free_recurrence_agrees_with_the_logarithm(name):
    field, method = ht.VectorField("y, -sin(x) + g(y)", "x, y", functions="g"), ht.method(name)
    assert fields.modified_field_of_step(fields.evaluate(method, field, 5)) == ht.modified_field(
        method, field, 5
    )


def test_a_method_on_its_modifying_field_follows_the_exact_flow():
    method = ht.method("heun")
    field = ht.VectorField(fields.modifying_field(method, LOTKA, 4).to_matrix("1/3"), "x, y")
    k = sympy.Symbol("k")
    general = ht.VectorField(fields.modifying_field(method, LOTKA, 4).to_matrix(k), "x, y")
    assert general.subs(k, "1/3") == field
    with_clock = ht.VectorField([*general.components, 0], [x, y, k])
    stepper, _ = real_step(method, with_clock, [1, 3, 0], 4)
    moved = stepper.step(method, [stepper.ring(1), stepper.ring(3), stepper.h], stepper.h)
    exact = fields.evaluate(ht.BSeries.exact_flow(4), LOTKA, at=[1, 3]).to_matrix()
    assert [value.as_expr() for value in moved[:2]] == list(exact)


@pytest.mark.parametrize("order", [2, 3, 4, 5])
def test_the_distance_from_the_truncated_modified_flow_shrinks_at_the_predicted_rate(order):
    modified = ht.modified_field(ht.method("euler"), LOTKA, order)

    def distance(steps):
        state = start = np.array([1.5, 2.25])
        for _ in range(steps):
            state = state + np.array([state[0] * (2 - state[1]), state[1] * (state[0] - 1)]) / steps
        flow = solve_ivp(
            modified.to_function(1 / steps), (0, 1), start, "DOP853", rtol=1e-13, atol=1e-14
        )
        return np.linalg.norm(flow.y[:, -1] - state)

    assert np.log2(distance(40) / distance(80)) == pytest.approx(order, abs=0.1)


def test_numerical_functions_take_parameters_and_many_states():
    expansion = ht.modified_field(ht.method("euler"), ht.VectorField("1, k*y", "x, y"), 2)
    assert expansion.to_function(0.5, {"k": 2})(0, np.array([[0, 0], [1, 3]])).tolist() == [
        [1, 1],
        [1, 3],
    ]
    with pytest.raises(ht.InputError, match="no value for k"):
        expansion.to_function(0.5)


def test_the_bracket_of_fields_is_that_of_series():
    split = ht.colored.AdditiveField(["x*y, 1", "y**2, x"], "x, y")
    commutator = ht.BSeries({"[0]": 1}, 2, colors=2).bracket(ht.BSeries({"[1]": 1}, 2))
    assert (
        fields.evaluate(commutator, split)[2] == split.parts[0].bracket(split.parts[1]).components
    )
    assert split.parts[0].bracket(split.parts[1]).components[1] == x * y


def test_a_zero_that_cannot_be_decided_is_not_claimed():
    def decided(value):
        return fields.Expansion((sympy.ImmutableMatrix([value]),), (x,)).is_zero

    machin = (
        4 * sympy.atan(sympy.Rational(1, 5)) - sympy.atan(sympy.Rational(1, 239)) - sympy.pi / 4
    )
    assert decided(sympy.sin(2 * x) - 2 * sympy.sin(x) * sympy.cos(x)) is True
    assert decided(sympy.Function("g")(x).diff(x) - sympy.sin(x)) is False
    assert decided(sympy.sqrt(x**2) - x) is False
    assert decided(machin * x) is None


def test_defects_of_rounded_methods_ignore_rounding():
    gauss = ht.method("gauss-2").map(float)
    assert fields.observable_defect(gauss, LOTKA, "x*y", 5).is_zero
    assert fields.observable_defect(gauss, LOTKA, "x**3", 5).leading_power == 5


def test_defects_of_fields_with_floats_do_not_depend_on_their_scale():
    slow = ht.VectorField([0.005 * y, -0.005 * x], [x, y])
    assert fields.invariant_defect(ht.method("rk4"), slow, x**2 + y**2, 6).leading_power == 6
    tiny = fields.observable_defect(ht.method("euler"), ht.VectorField([1e-7 * y], [y]), y**2, 2)
    assert float(tiny[2][0] / y**2) == pytest.approx(-1e-14)
    z, (i, j, k) = sympy.Symbol("z"), (0.02, 0.03, 0.07)
    body = ht.VectorField(
        [(1 / k - 1 / j) * y * z, (1 / i - 1 / k) * z * x, (1 / j - 1 / i) * x * y], [x, y, z]
    )
    energy = x**2 / i + y**2 / j + z**2 / k
    assert fields.invariant_defect(ht.method("implicit-midpoint"), body, energy, 5).is_zero
    assert fields.invariant_defect(ht.method("heun"), body, energy, 5).leading_power == 4


def test_absolute_values_are_those_of_real_numbers():
    drag = ht.modified_field(ht.method("euler"), ht.VectorField("-y*abs(y)", "y"), 2)
    assert drag.to_function(0.5)(0, [-2]) == [4 + 0.5 * 8]


def test_a_map_that_is_not_polynomial_in_h():
    def sine(field):
        return field.components.applyfunc(sympy.sin)

    assert fields.observable_defect(sine, LOTKA, "2*x", 3).leading_power == 3
    with pytest.raises(ht.InputError, match="needs an order"):
        fields.observable_defect(sine, LOTKA, "2*x")


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (lambda: ht.VectorField("x", "x, y"), "2 variables but 1"),
        (lambda: ht.VectorField({x: y, y: -x}, [x, y]), "not a dict"),
        (lambda: ht.modified_field(ht.method("rk4"), LOTKA, 2).subs(h, 1), "to_matrix"),
        (lambda: ht.VectorField("x, x", "x, x"), "different names"),
        (lambda: ht.modified_field(ht.method("strang"), LOTKA, 2), "2 colours"),
        (lambda: ht.modified_field(ht.method("rk4"), LOTKA), "needs an order"),
        (
            lambda: ht.modified_field(
                ht.method("nystrom-4"), ht.pseries.PartitionedField("y, -y", ["x", "y"]), 2
            ),
            "newtonian",
        ),
        (lambda: fields.invariant_defect(ht.method("rk4"), LOTKA, "x", 2), "not an invariant"),
        (
            lambda: fields.affine_equivariance_defect(ht.method("rk4"), LOTKA, LOTKA, "x**2, y", 2),
            "not affine",
        ),
        (
            lambda: fields.elementary_differential("[]", ht.VectorField("1/x", "x"), at=[0]),
            "not smooth",
        ),
    ],
)
def test_errors(action, message):
    with pytest.raises(ht.InputError, match=message):
        action()
