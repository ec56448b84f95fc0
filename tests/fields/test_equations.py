"""The natural ways to write a field give the field that explicit text gives."""

import math

import numpy as np
import pytest
import sympy
from sympy import Eq, cos, sin

import hopftrees as ht
from hopftrees import InputError, VectorField, fields
from hopftrees.colored import AdditiveField
from hopftrees.pseries import PartitionedField
from hopftrees.structure import modified_hamiltonian

q, p, t, k, y = sympy.symbols("q p t k y")
Q, P = (sympy.Function(name)(t) for name in "qp")
PENDULUM = VectorField("p, -sin(q)", "q, p")
BLOCKS = PartitionedField("p, -sin(q)", ["q", "p"])
PENDULUMS = [
    lambda q, p: (p, -sin(q)),
    lambda t, q, p: np.array([p, -np.sin(q)]),
    {q: p, p: -sin(q)},
    {"q": "p", "p": "-sin(q)"},
    "q' = p, p' = -sin(q)",
    [Eq(Q.diff(t), P), Eq(P.diff(t), -sin(Q))],
    [Eq(Q.diff(t) + P.diff(t), P - sin(Q)), Q.diff(t) - P],
]


@pytest.mark.parametrize("source", PENDULUMS[:-1])
def test_the_pendulum(source):
    assert VectorField(source) == PENDULUM
    assert ht.modified_field("heun", source, 3) == ht.modified_field("heun", PENDULUM, 3)
    run = ht.integrate("stormer-verlet", source, [1, 0], h=0.5, steps=2)
    assert np.allclose(run.y, ht.integrate("stormer-verlet", BLOCKS, [1, 0], h=0.5, steps=2).y)


@pytest.mark.parametrize(
    ("source", "components", "variables", "time"),
    [
        (lambda y: y**2, "y**2", "y", None),
        (y**2, "y**2", "y", None),
        ("y**2", "y**2", "y", None),
        (lambda y, t: 2 * np.exp(-t) / y, "2*exp(-t)/y", "y", "t"),
        (lambda t, y: [y[1], -np.sin(y[0])], "y1, -sin(y0)", "y0, y1", None),
        (lambda u: np.array([[0, 1], [2, 3]]) @ u, "u1, 2*u0 + 3*u1", "u0, u1", None),
        (lambda u: [u[0] ** 2], "u0**2", "u0", None),
        (Eq(2 * Q.diff(t, 2) + k * Q, t), "dq, (t - k*q)/2", "q, dq", "t"),
        (PENDULUMS[-1], "-sin(q), p", "p, q", None),
        ("dy/dt = t*y", "t*y", "y", "t"),
    ],
)
def test_other_fields(source, components, variables, time):
    assert VectorField(source) == VectorField(components, variables, time=time)


def test_functions_with_declarations():
    assert VectorField(lambda y: [y[1], -sin(y[0])], "q, p") == PENDULUM
    assert VectorField(lambda p, q: [p, -sin(q)], "q, p") == PENDULUM
    assert VectorField(lambda y, k: k * y, parameters="k") == VectorField("k*y", "y")
    with pytest.raises(InputError, match=r"arguments of the function \(q, p\)"):
        VectorField(lambda p, x: [p, -x], "q, p")
    with pytest.raises(InputError, match="their own variables"):
        VectorField(Eq(Q.diff(t), Q), "q")


@pytest.mark.parametrize(
    ("source", "advice"),
    [
        (k * y, r'VectorField\("k\*y", "y"\)'),
        ("t*y", 'time="t"'),
        (sympy.Function("f")(q), "name the variable"),
        ("p, -sin(q)", '"q, p"'),
        ("y'' = -y", "first order"),
        (lambda y: math.sin(y), "sympy.sin"),
        (lambda x, y: x * y, "name the time t"),
        (lambda y: y - np.roll(y, 1), "any length"),
        (lambda y: -y[::-1], "any length"),
        (Eq(Q.diff(t) ** 2, Q), "highest derivatives"),
        (Eq(Q.diff(t), Q.subs(t, t - 1)), "taken at t"),
        (Eq(Q.diff(t), q), "rename"),
    ],
)
def test_a_guess_is_refused(source, advice):
    with pytest.raises(InputError, match=advice):
        ht.modified_field("euler", source, 2)


def test_two_halves():
    for function in (fields.modified_field, fields.evaluate, fields.differentiation_defect):
        assert function("stormer-verlet", PENDULUM, 3) == function("stormer-verlet", BLOCKS, 3)
    rates = "u, v, -x*y, -x"
    found = ht.modified_field("stormer-verlet", VectorField(rates, "x, y, u, v"), 3)
    assert found == ht.modified_field("stormer-verlet", PartitionedField(rates, ["x y", "u v"]), 3)
    with pytest.raises(InputError, match="PartitionedField"):
        ht.modified_field("stormer-verlet", VectorField("u, -x, v, -y", "x, u, y, v"), 3)
    with pytest.warns(ht.HopfTreesWarning, match="positions first"):
        ht.modified_field("stormer-verlet", {p: -q, q: p}, 2)


def test_a_function_of_two_arguments_is_still_first_tried_with_time():
    run = ht.integrate("heun", lambda s, y: [1, s], [0, 0], h=2, steps=1, t_start=1)
    assert run.y[:, -1].tolist() == [2, 4]
    run = ht.integrate("euler", lambda q, p: (p, -q), [1, 2], h=1, steps=1)
    assert run.y[:, -1].tolist() == [3, 1]


def test_runs_of_functions_that_need_another_call():
    expected = ht.integrate("heun", PENDULUM, [1, 0], h=1, steps=2).y
    for function in (lambda q, p: (p, -math.sin(q)), lambda t, q, p: (p, -math.sin(q))):
        assert np.allclose(ht.integrate("heun", function, [1, 0], h=1, steps=2).y, expected)
    run = ht.integrate("stormer-verlet", lambda t, y: [y[1], -np.sin(y[0])], [1, 0], h=1, steps=2)
    assert np.allclose(run.y, ht.integrate("stormer-verlet", BLOCKS, [1, 0], h=1, steps=2).y)


def test_a_hamiltonian_with_its_variables():
    H = p**2 / 2 - cos(q)
    expected = modified_hamiltonian("stormer-verlet", H, q, p, 3)
    assert modified_hamiltonian("stormer-verlet", H, [q, p], 3) == expected
    assert modified_hamiltonian("stormer-verlet", str(H), "q, p", order=3) == expected
    assert modified_hamiltonian("stormer-verlet", lambda p, q: H, "q, p", 3) == expected
    in_parts = modified_hamiltonian("strang", [p**2 / 2, -cos(q)], q, p, 3)
    assert modified_hamiltonian("strang", H, [q, p], 3) == in_parts
    for variables in ([p, q], "x, u, y, v", "q"):
        with pytest.raises(InputError, match="name the positions"):
            modified_hamiltonian("stormer-verlet", H, variables, 3)


def test_parts_as_functions():
    found = AdditiveField([lambda q, p: (p, 0), lambda y: (0, -sin(y[0]))], "q, p")
    assert found == AdditiveField(["p, 0", "0, -sin(q)"], "q, p")


def test_a_wrong_guess_says_what_to_write():
    run = ht.integrate("euler", PENDULUM, [1, 0], h=1, steps=1)
    for owner, name, advice in [
        (PENDULUM, "jacobian", "components.jacobian"),
        (ht.modified_field("euler", PENDULUM, 2), "lambdify", "to_function"),
        (run, "plot", "plot.drift"),
    ]:
        with pytest.raises(AttributeError, match=advice):
            getattr(owner, name)
