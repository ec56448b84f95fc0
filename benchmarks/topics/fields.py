"""Modified fields and Hamiltonians of concrete ODEs at high order, as SymPy expressions."""

from functools import partial

import sympy

import hopftrees as ht

LOTKA_VOLTERRA = ("p*(2-q), q*(p-1)", "p, q")
PENDULUM = ("p, -sin(q)", ["q", "p"])
# Euler's h^19 term of p′ at (1/2, 1/3), from a separate program.
AT_ORDER_20 = sympy.Rational(584556711666844881003679, 15761601537553087856640)


def _values(expansion, point):
    return [term.xreplace(dict(zip(expansion.variables, point))) for term in expansion]


def _check(found, method, field, point, trees_through):
    """Every term against the iterates at a point, and the first ones against the trees."""
    values = _values(found, point)
    assert values == list(ht.modified_field(method, field, len(found), at=point))
    by_trees = ht.modified_field(method.series(trees_through), field, at=point)
    assert values[:trees_through] == list(by_trees)
    return values


def lotka_volterra(order):
    method, field = ht.method("euler"), ht.VectorField(*LOTKA_VOLTERRA)
    yield
    found = ht.modified_field(method, field, order)
    yield
    values = _check(found, method, field, [sympy.Rational(1, 2), sympy.Rational(1, 3)], 10)
    assert order < 20 or values[19][0] == AT_ORDER_20


def pendulum():
    method, field = ht.method("stormer-verlet"), ht.pseries.PartitionedField(*PENDULUM)
    yield
    found = ht.modified_field(method, field, 21)
    yield
    _check(found, method, field, [sympy.asin(sympy.Rational(3, 5)), sympy.Integer(2)], 7)


def pendulum_hamiltonian():
    method, (q, p) = ht.method("stormer-verlet"), sympy.symbols("q p")
    yield
    found = ht.structure.modified_hamiltonian(method, p**2 / 2 - sympy.cos(q), q, p, 21)
    yield
    field = ht.modified_field(method, ht.pseries.PartitionedField(*PENDULUM), 21).to_matrix()
    assert (sympy.Matrix([found.diff(p), -found.diff(q)]) - field).expand().is_zero_matrix


def ring(masses=8):
    q, p = sympy.symbols(f"q:{masses}"), sympy.symbols(f"p:{masses}")
    stretches = [q[(i + 1) % masses] - q[i] for i in range(masses)]
    forces = [x + x**3 for x in stretches]  # of the energy x²/2 + x⁴/4
    field = ht.VectorField([*p, *(forces[i] - forces[i - 1] for i in range(masses))], q + p)
    method = ht.method("rk4")
    yield
    found = ht.modified_field(method, field, 7)
    yield
    _check(found, method, field, [sympy.Integer(k * k % 7 - 3) for k in range(2 * masses)], 7)


CASES = {
    "field-13": partial(lotka_volterra, 13),
    "field-30": partial(lotka_volterra, 30),
    "pendulum-21": pendulum,
    "hamiltonian-21": pendulum_hamiltonian,
    "ring-7": ring,
}
TARGETS = [
    ("Modified field, Euler on Lotka–Volterra, order 13", "field-13", "kauri-log", 200, None),
    ("The same, order 30", "field-30", "kauri-log", 5, None),
    ("Modified field, Störmer–Verlet, pendulum, order 21", "pendulum-21", "kauri-log", 15, None),
    ("Its modified Hamiltonian, order 21", "hamiltonian-21", "kauri-log", 15, None),
    ("Modified field, RK4 on a ring of 8 masses, order 7", "ring-7", "kauri-log", 20, None),
]
