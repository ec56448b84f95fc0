"""Time-dependent problems and inexact Jacobians, against steps written out here."""

from fractions import Fraction

import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

import hopftrees as ht
from hopftrees.methods import Rosenbrock

ENTRY = st.fractions(-2, 2, max_denominator=4)
ROW = st.lists(ENTRY, min_size=2, max_size=2)
SQUARE = st.lists(ROW, min_size=2, max_size=2)
H = sympy.Symbol("h")
GAMMA = "1/2 + sqrt(3)/6"
# Lang and Verwer, BIT 41 (2001): ROS3P.
ROS3P = Rosenbrock(
    [[0, 0, 0], [1, 0, 0], [1, 0, 0]],
    [[GAMMA, 0, 0], [-1, GAMMA, 0], [f"-({GAMMA})", "-1/2 - sqrt(3)/3", GAMMA]],
    ["2/3", 0, "1/3"],
)


def on_time(method):
    return method.on("time-dependent")


def weight(tree, stages):
    """The recursion over the children: `stages(child)` is what a child gives each stage."""
    product = sympy.ones(2, 1)
    for child in tree.children:
        product = product.multiply_elementwise(stages(child))
    return product


def test_the_conditions_number_1_2_5_13_37():
    conditions = [
        ht.methods.order_conditions(on_time(ht.RungeKutta([["a"]], ["b"], ["c"])), n)
        for n in range(1, 6)
    ]
    assert list(map(len, conditions)) == [1, 3, 8, 21, 58]


@given(SQUARE, ROW, ROW)
def test_a_leaf_of_time_gives_the_node(A, b, c):
    series = on_time(ht.RungeKutta(A, b, c)).series(4)

    def stages(tree):
        return sympy.Matrix(c) if tree.color else sympy.Matrix(A) * weight(tree, stages)

    for tree in series:
        inner = [v for v in tree.graph if tree.graph[v] or v == 0]
        if all(tree.graph.nodes[v]["color"] == 0 for v in inner):
            assert series[tree] == sympy.Matrix(b).dot(weight(tree, stages))


@pytest.mark.parametrize(
    ("c", "order"),
    [([0, 1, "1/2"], 3), ([0, "1/2", 1], 1), ([0, 0, 0], 1), (["1/2"] * 3, 2)],
)
def test_wrong_nodes_cost_order(c, order):
    method = ht.RungeKutta(ht.method("ssprk-3").A, ht.method("ssprk-3").b, c)
    assert ht.check(method, "order").through == 3
    assert ht.check(method, "time_dependent_order").through == order
    halves = ht.colored.Composition(method, ["1/2", "1/2"])
    assert ht.check(halves, "time_dependent_order").through == order


@pytest.mark.parametrize("name", ["dormand-prince-5", "fehlberg-5", "tsitouras-5"])
@pytest.mark.parametrize("kind", [str, float])
def test_rounded_nodes_raise_no_alarm_and_wrong_ones_do(name, kind):
    given = ht.method(name)
    for digits in (3, 4, 7, 12):
        nodes = [kind(f"{float(x):.{digits}f}") for x in given.c]
        verdict = ht.check(ht.RungeKutta(given.A, given.b, nodes), "time_dependent_order")
        assert verdict.through == 5
        assert digits <= verdict.digits <= digits + 2
        nodes[3] = kind(f"{float(nodes[3]) + 50 * 0.1**digits:.{digits}f}")
        assert ht.check(ht.RungeKutta(given.A, given.b, nodes), "time_dependent_order").through < 5


def test_each_part_has_its_own_nodes():
    parts = [ht.method("heun"), ht.method("trapezoidal")]
    assert ht.check(ht.colored.AdditiveRungeKutta(parts), "time_dependent_order").through == 2
    parts[1] = ht.RungeKutta(parts[1].A, parts[1].b, [0, "1/2"])
    verdict = ht.check(ht.colored.AdditiveRungeKutta(parts), "time_dependent_order")
    assert [(str(x.trees[0]), x.residual) for x in verdict.failures] == [
        ("[1[2]]", Fraction(-1, 4))
    ]


@pytest.mark.parametrize("name", ["nystrom-4", "nystrom-velocity-4", "van-veldhuizen-4"])
def test_right_nodes_keep_the_order(name):
    assert ht.check(name, "time_dependent_order").through == 4
    assert ht.check(on_time(ht.method(name)), "order").through == 4


def test_a_rosenbrock_method_needs_its_time_derivative():
    # On y' = t from 0, Kahan's step is h²/2 with the term in ∂f/∂t, and 0 without it.
    assert ht.check("kahan", "time_dependent_order").through == 2
    verdict = ht.check(Rosenbrock([[0]], [["1/2"]], [1], d=False), "time_dependent_order")
    assert (verdict.fails_at, verdict.failures[0].residual) == (2, Fraction(-1, 2))


def test_each_flow_of_a_splitting_keeps_its_own_clock():
    # On y' = t for either part, a step from 0 gives h²/2, and so order 2 needs no more.
    series = on_time(ht.method("lie-trotter")).series(3)
    assert series["[0[2]]"] == series["[1[2]]"] == Fraction(1, 2)
    assert (series["[1[0[2]]]"], series["[0[1[2]]]"]) == (Fraction(1, 2), 0)
    assert ht.check(on_time(ht.method("yoshida-4")), "order", 5).through == 4


def test_unknown_times_are_refused():
    with pytest.raises(ht.InputError, match="which times"):
        ht.check(ht.method("strang").on("separable"), "time_dependent_order")
    with pytest.raises(ht.InputError, match="time=True"):
        ht.check(ht.method("rk4").series(3), "time_dependent_order")


@given(ROW, ROW, ENTRY)
def test_a_real_step_shows_each_witness(b, c, a):
    verdict, h = ht.check(on_time(ht.RungeKutta([[0, 0], [a, 0]], [b[0], 1 - b[0]], c)), "order"), H
    for witness in map(verdict.witness, range(len(verdict.failures))):
        field = witness.field

        def f(t, y, field=field):
            return field.components.subs({field.time: t, **dict(zip(field.variables, y))})

        start = sympy.Matrix(witness.point)
        first = f(c[0] * h, start)
        end = start + h * (b[0] * first + (1 - b[0]) * f(c[1] * h, start + h * a * first))
        error = witness.quantity.subs(dict(zip(field.variables, end))) - witness.exact
        assert sympy.expand(error - witness.defect * h**witness.order) == 0


def test_time_dependent_methods_and_series_are_saved(tmp_path):
    method = on_time(ht.RungeKutta([[0]], [1], ["1/2"]))
    ht.io.write_method(method, tmp_path / "method.json")
    assert ht.read_method(tmp_path / "method.json") == method
    ht.table(method, 3).write(tmp_path / "table.json")
    assert ht.io.read_table(tmp_path / "table.json") == method.series(3).log()


def test_ros3p_falls_from_order_3_to_1():
    assert ht.check(ROS3P, "order").through == 3
    assert ht.check(ROS3P, "inexact_jacobian_order").through == 1
    with pytest.raises(ht.InputError, match="Rosenbrock"):
        ht.check("rk4", "inexact_jacobian_order")


@pytest.mark.parametrize(
    ("method", "order"),
    [
        (ROS3P, 1),
        # Verwer, Spee, Blom and Hundsdorfer, SIAM J. Sci. Comput. 20 (1999): ROS2.
        (Rosenbrock([[0, 0], [1, 0]], [["1/3", 0], ["-2/3", "1/3"]], ["1/2", "1/2"]), 2),
    ],
)
def test_a_step_with_the_witnesses_matrix_shows_the_defect(method, order):
    verdict, h = ht.check(method, "inexact_jacobian_order"), sympy.Symbol("h")
    assert verdict.through == order
    A, Gamma, b = (method._arguments[key] for key in ("A", "Gamma", "b"))
    for witness in map(verdict.witness, range(len(verdict.failures))):
        y, T, slopes = witness.field.variables, witness.matrix, []
        zero = sympy.zeros(len(y), 1)
        for i in range(len(b)):
            stage, linear = (sum((x * k for x, k in zip(M[i], slopes)), zero) for M in (A, Gamma))
            f = witness.field.components.subs(dict(zip(y, stage)), simultaneous=True)
            slopes.append((sympy.eye(len(y)) - h * Gamma[i][i] * T).solve(h * (f + T * linear)))
        step = sum((x * k for x, k in zip(b, slopes)), zero)
        error = witness.quantity.subs(dict(zip(y, step)), simultaneous=True) - witness.exact
        assert sympy.expand(error - witness.defect * h**witness.order) == 0


def test_transformed_embedded_weights():
    # With γ = 1/2 and C = 0, Γ is I/2, so every weight is halved.
    zeros = [[0, 0], [0, 0]]
    method = Rosenbrock.from_transformed("1/2", [[0, 0], [2, 0]], zeros, [1, 1], m_embedded=[2, 0])
    assert method.embedded == Rosenbrock([[0, 0], [1, 0]], [["1/2", 0], [0, "1/2"]], [1, 0])
