"""Invariants, energy and conjugate symplecticity on the narrower classes of problems.

Witnesses show that the conditions are necessary. These tests show that they suffice.
"""

import random

import pytest
import sympy

import hopftrees as ht
from hopftrees import colored, fields, pseries, structure
from tests.generators import random_series
from tests.steps import real_step

VERLET = ht.method("stormer-verlet")
VERLET_NYSTROM = pseries.Nystrom([[0, 0], ["1/2", 0]], ["1/2", 0], ["1/2", "1/2"], [0, 1])
MIDPOINT_NYSTROM = pseries.Nystrom([["1/4"]], ["1/2"], [1], ["1/2"], A=[["1/2"]])


def blocks(components):
    return pseries.PartitionedField(components, ["x, y", "u, v"])


CENTRAL = blocks("u, v, -x*(x**2 + y**2), -y*(x**2 + y**2)")
ANGULAR = "x*v - y*u"
LINEAR_IN_X = blocks("u, v, -x, x**2*y")
PROBLEMS = {
    ("separable", "affine_invariants"): (blocks("u*v + 1, -u*v, x*y**2 + 1, x*y**2"), "x+y-u+v"),
    ("separable", "bilinear_invariants"): (
        blocks("u*(u**2 + v**2), v*(u**2 + v**2), -x*(x**2 + y**2), -y*(x**2 + y**2)"),
        ANGULAR,
    ),
    ("separable", "quadratic_invariants"): (blocks("u, u**2*v, -x, x**2*y"), "x**2 + u**2"),
    ("newtonian", "bilinear_invariants"): (CENTRAL, ANGULAR),
    ("newtonian", "quadratic_invariants"): (LINEAR_IN_X, "x**2 + u**2"),
    ("second-order", "affine_invariants"): (blocks("u, v, x*y*v - u, 2*v - x*y*v"), "u+v+x-2*y"),
    ("second-order", "bilinear_invariants"): (blocks("u, v, x*u*v*y, y*u*v*y"), ANGULAR),
    ("second-order", "quadratic_invariants"): (blocks("u, v, v*y*u - x, -u*y*u"), "u**2+v**2+x**2"),
    ("partitioned", "energy_preserving"): (
        blocks("x*v + 2*u*y**2, x*u + 3*v**2, -u*v - y, -2*u**2*y - x"),
        "x*u*v + u**2*y**2 + v**3 + x*y",
    ),
    ("separable", "energy_preserving"): (
        blocks("3*u**2*v, u**3 + 2*v, -y**4, -4*x*y**3"),
        "u**3*v + v**2 + x*y**4",
    ),
    ("newtonian", "energy_preserving"): (
        blocks("u, v, -y**4 - 5*x**4, -4*x*y**3"),
        "(u**2 + v**2)/2 + x*y**4 + x**5",
    ),
}


def random_solution(problem, name, order):
    """A random integrator map that meets the conditions, and has as much freedom as they leave."""
    unknown = ht.BSeries.symbolic("b", order, constant=0, colors=2).on(problem)
    symbols = sorted(unknown.free_symbols, key=str)
    equations = [x.lhs for x in structure.conditions(unknown, name)]
    basis = sympy.linear_eq_to_matrix(equations, symbols)[0].to_DM().to_field().nullspace()
    generator = random.Random(order)
    values = sympy.Matrix([[generator.randint(1, 9) for _ in range(basis.shape[0])]])
    return unknown.xreplace(dict(zip(symbols, values * basis.to_Matrix())))


@pytest.mark.parametrize(("problem", "name"), PROBLEMS)
def test_every_map_that_meets_the_conditions_keeps_a_concrete_invariant(problem, name):
    field, F = PROBLEMS[problem, name]
    order = 4 if problem in ("partitioned", "second-order") else 5
    b = random_solution(problem, name, order)
    assert any(value != 0 for tree, value in b.items() if tree.order > 2)
    assert fields.invariant_defect(b, field, F).is_zero
    any_map = random_series(0, 2, constant=0, colors=2).on(problem)
    assert fields.invariant_defect(any_map, field, F).is_zero is False


@pytest.mark.parametrize(
    ("method", "name", "problem"),
    [
        (VERLET.on("separable"), "affine_invariants", "separable"),
        (VERLET.on("separable"), "bilinear_invariants", "separable"),
        (ht.method("strang").on("separable"), "bilinear_invariants", "separable"),
        (ht.method("ruth"), "bilinear_invariants", "separable"),
        (VERLET_NYSTROM, "bilinear_invariants", "newtonian"),
    ],
    ids=lambda x: getattr(x, "problem", x),
)
def test_real_steps_keep_what_is_proved_for_all_orders(method, name, problem):
    assert ht.check(method, name, 1).proof
    assert ht.check(method.series(7), name)
    field, F = PROBLEMS[problem, name]
    stepper, moved = real_step(method, field, [1, 2, -1, 3], 5)
    assert stepper.at(field._read(F, "F"), moved)[0].is_ground


def test_the_midpoint_rule_as_a_nystrom_method_keeps_quadratic_invariants_and_observables():
    for name in ("quadratic_invariants", "quadratic_observables"):
        assert ht.check(MIDPOINT_NYSTROM, name, 6)
    assert ht.check(MIDPOINT_NYSTROM, "cubic_observables").fails_at == 3
    field, F = PROBLEMS["second-order", "quadratic_invariants"]
    stepper, moved = real_step(MIDPOINT_NYSTROM, field, [1, 2, -1, 3], 5)
    assert stepper.at(field._read(F, "F"), moved)[0].is_ground


@pytest.mark.parametrize("problem", ["separable", "newtonian"])
@pytest.mark.parametrize("method", [VERLET, ht.method("strang")], ids=["verlet", "strang"])
def test_no_proof_claims_the_energy_of_the_oscillator(method, problem):
    names = ["quadratic_invariants", "degree_2_invariants", "cubic_invariants", "energy_preserving"]
    for name in names + ["quadratic_observables"] * (problem == "newtonian"):
        assert ht.check(method.on(problem), name).fails_at == 3
        assert ht.check(method.on(problem), name, 2).proof is None


def test_affine_invariants_need_equal_speeds_only_if_the_drift_is_general():
    uneven = colored.Splitting([(0, 1), (1, 2)])
    verdict = ht.check(uneven.on("separable"), "affine_invariants")
    assert (verdict.fails_at, verdict.proof) == (1, None)
    assert ht.check(uneven.on("newtonian"), "affine_invariants").proof


@pytest.mark.parametrize("problem", ["partitioned", "separable", "second-order"])
def test_the_average_vector_field_method_keeps_energy_on_every_class(problem):
    series = colored.embed(ht.method("average-vector-field").series(6), 2).on(problem)
    assert ht.check(series, "energy_preserving")


@pytest.mark.parametrize("problem", ["additive", "partitioned", "separable", "newtonian"])
def test_any_conjugate_of_a_symplectic_method_is_recognised(problem):
    symplectic = (ht.method("strang") if problem == "additive" else VERLET).on(problem).series(5)
    hidden = symplectic.conjugate(random_series(1, 5, colors=2).on(problem))
    assert ht.check(hidden, "symplectic").fails_at <= 4
    verdict = ht.check(hidden, "conjugate_symplectic")
    assert verdict
    assert ht.check(hidden.conjugate(verdict.processor), "symplectic")


@pytest.mark.parametrize("problem", ["additive", "partitioned", "separable", "newtonian"])
def test_only_a_symplectic_processor_keeps_the_flow_symplectic(problem):
    """So the choice of a processor at one order cannot block a later order."""
    chi = ht.BSeries.symbolic("x", 3, constant=0, colors=2).on(problem)
    chi = ht.BSeries(dict(chi.items()), 4, colors=2).on(problem)
    moved = chi.bracket(ht.BSeries({"[0]": 1, "[1]": 1}, 4))
    symbols = sorted(chi.free_symbols, key=str)

    def rank(series):
        equations = [x.lhs for x in structure.conditions(series, "symplectic")]
        return sympy.linear_eq_to_matrix(equations, symbols)[0].to_DM().rank()

    assert rank(moved) == rank(chi) > 0


def test_hamiltonian_questions_need_two_blocks():
    three = pseries.PartitionedRungeKutta(["euler"] * 3)
    for name in ("symplectic", "energy_preserving", "conjugate_symplectic"):
        with pytest.raises(ht.InputError, match="two blocks"):
            ht.check(three, name)


def test_the_formal_defect_of_a_second_order_problem_is_that_of_one_more_velocity():
    b = random_series(2, 3, constant=0, colors=2).on("second-order")
    residuals = {x.lhs for x in structure.conditions(b, "quadratic_observables")}
    terms = structure.formal_defect(b, degree=2, block=1).items()
    assert {value * forest.symmetry for forest, value in terms} == residuals
    with pytest.raises(ht.InputError, match="block=1"):
        structure.formal_defect(b)
