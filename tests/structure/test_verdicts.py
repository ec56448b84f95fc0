import random

import pytest
import sympy
from sympy import Rational

import hopftrees as ht
from hopftrees import colored, fields, methods, pseries, structure
from tests.generators import random_matrix, random_series
from tests.steps import assert_witnessed, real_step

VERLET = ht.method("stormer-verlet")
PAIR = pseries.PartitionedRungeKutta(
    [ht.method("kutta-3"), ([[0, 0, 0], ["1/2", 0, 0], [0, 1, 0]], [0, 1, 0])]
)
VERLET_NYSTROM = pseries.Nystrom([[0, 0], ["1/2", 0]], ["1/2", 0], ["1/2", "1/2"], [0, 1])
BLURRED = pseries.Nystrom([[0, 0], ["1/3", "1/5"]], ["1/2", 0], ["1/2", "1/2"], [0, 1])

FAILURES = [
    ("rk4", "order", 5),
    ("rk4", "symmetric", 6),
    ("rk4", "quadratic_observables", 5),
    ("rk4", "quadratic_invariants", 5),
    ("rk4", "symplectic", 5),
    ("rk4", "calvo_sanz_serna", 5),
    ("rk4", "energy_preserving", 5),
    ("euler", "symplectic", 2),
    ("euler", "energy_preserving", 2),
    ("ralston", "energy_preserving", 4),
    ("implicit-midpoint", "cubic_observables", 3),
    ("implicit-midpoint", "all_invariants", 3),
    ("implicit-midpoint", "energy_preserving", 3),
    ("average-vector-field", "symplectic", 3),
    ("kahan", "quadratic_observables", 3),
    ("strang", "order", 3),
    ("strang", "affine_invariants", 3),
    ("strang", "energy_preserving", 3),
    ("strang", "ordinary", 3),
    ("lie-trotter", "symmetric", 2),
    ("imex-euler", "symplectic", 2),
    ("imex-euler", "quadratic_invariants", 2),
    ("knoth-wolke-3", "order", 4),
    ("stormer-verlet", "quadratic_observables", 3),
    ("lobatto-iiia-iiib-3", "quadratic_invariants", 5),
    (PAIR, "affine_observables", 3),
    (PAIR, "affine_invariants", 3),
    (PAIR, "bilinear_observables", 3),
    (PAIR, "symplectic", 3),
    (PAIR.on("separable"), "symplectic", 3),
    (PAIR.on("separable"), "bilinear_observables", 3),
    (VERLET.on("separable"), "quadratic_observables", 3),
    ("ruth", "order", 4),
    (ht.method("ruth").on("partitioned"), "symplectic", 2),
    (ht.method("ruth").on("partitioned"), "order", 2),
    ("nystrom-4", "order", 5),
    ("nystrom-4", "symplectic", 6),
    ("nystrom-velocity-4", "order", 5),
    ("nystrom-velocity-4", "symplectic", 6),
    (BLURRED, "symplectic", 4),
    (BLURRED, "calvo_sanz_serna", 4),
]


@pytest.mark.parametrize(
    ("method", "property", "order"), FAILURES, ids=lambda x: getattr(x, "problem", x)
)
def test_real_steps_on_the_witness_show_the_predicted_defect(method, property, order):
    method = ht.read_method(method)
    verdict = ht.check(method, property)
    assert (verdict.through, verdict.fails_at, verdict.proof) == (order - 1, order, None)
    assert_witnessed(method, verdict)


@pytest.mark.parametrize("name", ["nystrom-4", "nystrom-velocity-4", "rk4", "kutta-3"])
def test_no_lower_order_fails_on_a_generic_hamiltonian(name):
    method = ht.method(name)
    order = ht.check(method, "symplectic").fails_at
    force = "x**6 + 2*x*y**3 + y, 3*x**2*y**2 + x - y**5"
    field = pseries.PartitionedField("u, v, " + force, ["x, y", "u, v"]).tangent_lift(2)
    stepper, moved = real_step(method, field, [1, 2, -1, 3, 1, -2, 3, 1, 2, 5, 1, -1], order)
    form = field._read("d1x*d2u - d1u*d2x + d1y*d2v - d1v*d2y", "ω")
    assert [powers[0] for powers in stepper.at(form, moved)[0].monoms()] == [order, 0]


def test_the_hamiltonian_witnesses_are_hamiltonian():
    witness = ht.check(ht.method("rk4"), "energy_preserving").witness()
    half = len(witness.field.variables) // 2
    q, p, H = witness.field.variables[:half], witness.field.variables[half:], witness.observable
    assert list(witness.field.components) == [H.diff(x) for x in p] + [-H.diff(x) for x in q]


PROOFS = [
    ("gauss-3", "symplectic"),
    ("gauss-2", "quadratic_invariants"),
    ("trapezoidal", "symmetric"),
    ("energy-collocation-4", "energy_preserving"),
    ("strang", "all_observables"),
    ("strang", "symplectic"),
    ("yoshida-4", "symmetric"),
    ("stormer-verlet", "bilinear_observables"),
    ("stormer-verlet", "symmetric"),
    ("lobatto-iiia-iiib-3", "bilinear_invariants"),
    ("lobatto-iiia-iiib-3", "symplectic"),
    ("ruth", "symplectic"),
    ("ruth", "bilinear_observables"),
    (VERLET_NYSTROM, "symplectic"),
    (VERLET_NYSTROM, "calvo_sanz_serna"),
]


@pytest.mark.parametrize(("method", "property"), PROOFS, ids=lambda x: getattr(x, "problem", x))
def test_a_claim_of_all_orders_is_borne_out_by_the_series(method, property):
    method = ht.read_method(method)
    assert ht.check(method, property, 1).proof
    verdict = ht.check(method.series(10 if method.colors == 1 else 7), property)
    assert verdict
    assert verdict.proof is None


def test_no_failing_method_is_given_a_proof():
    for method, property, _ in FAILURES:
        assert ht.check(ht.read_method(method), property, 1).proof is None, (method, property)


@pytest.mark.parametrize("seed", range(6))
def test_the_conditions_on_a_and_on_b_agree(seed):
    generator, order = random.Random(seed), 2 + seed
    b = ht.BSeries({"[]": 1}, 8)
    for n in range(1, 9):
        for basis in structure.symplectic_basis(n):
            b += ht.BSeries(dict(basis.items()), 8) * generator.randint(1, 3)
    a = (b + ht.BSeries({generator.choice(list(ht.rooted_trees(order))): 1}, 8)).exp()
    first, second = ht.check(a, "symplectic"), ht.check(a, "calvo_sanz_serna")
    assert first.fails_at == second.fails_at == order
    assert first.failures == second.failures


def test_dimensions_and_independent_conditions():
    dimensions = [1, 0, 1, 1, 3, 4, 11, 19, 47, 97]
    assert [len(structure.symplectic_basis(n)) for n in range(1, 11)] == dimensions
    b = ht.BSeries.symbolic("b", 6, constant=0)
    equations = structure.conditions(b, "quadratic_observables")
    matrix = sympy.linear_eq_to_matrix(equations, [x for _, x in b.items()])[0]
    assert matrix.rank() == len(equations) == len(b) - sum(dimensions[:6])


def test_the_energy_basis_keeps_a_concrete_hamiltonian():
    field, H = ht.VectorField("p + 3*q*p**2, -p**3 - 4*q**3", "q, p"), "p**2/2 + q*p**3 + q**4"
    for n in range(1, 7):
        basis = structure.energy_basis(n)
        conditions = ht.trees.count_free_trees(n + 1, superfluous=False)
        assert (
            sympy.Matrix([[b[t] for t in ht.rooted_trees(n)] for b in basis]).rank()
            == ht.trees.count_rooted_trees(n) - conditions
        )
        assert all(fields.invariant_defect(b, field, H).is_zero for b in basis)


@pytest.mark.parametrize("entry", [1, 1.0, "s", "sqrt(2)"])
def test_the_average_vector_field_method_preserves_energy_however_it_is_given(entry):
    assert ht.check(methods.ContinuousStageRungeKutta([[entry]]).series(8), "energy_preserving")


def test_the_formal_defect_is_the_concrete_one():
    def contracted(F, forest, field):
        vectors = [fields.elementary_differential(tree, field) for tree in forest]
        frozen = [sympy.symbols(f"w{k}_:2") for k in range(len(vectors))]
        for direction in frozen:
            F = sympy.Add(*(F.diff(y) * w for y, w in zip(field.variables, direction)))
        return F.subs({w: x for ws, vector in zip(frozen, vectors) for w, x in zip(ws, vector)})

    q, p = sympy.symbols("q p")
    field, F = pseries.PartitionedField("q*p + 1, q**2 - p", ["q", "p"]), q**3 * p + p**2
    two = random_series(1, 4, constant=0, colors=2)
    additive = colored.AdditiveField(field.parts, [q, p])
    for b, f, block in [
        (random_series(1, 4, constant=0), ht.VectorField(field.components, [q, p]), 0),
        (two, additive, 0),
        (two.on("partitioned"), field, 1),
    ]:
        formal = sum(
            x * contracted(F, forest, f)
            for forest, x in structure.formal_defect(b, block=block).items()
        )
        assert (
            sympy.expand(formal) == fields.observable_defect(b, f, F, block=block).to_matrix(1)[0]
        )


def test_formal_defects_compare_term_by_term():
    x = sympy.Symbol("x")
    first, second = (structure.formal_defect(ht.BSeries({"[[]]": value})) for value in (x, 0))
    assert sympy.solve(sympy.Eq(first, second)) == [0]


def test_effective_order_with_its_processor():
    """Butcher's method of order 4 and effective order 5."""
    rows = [
        [0] * 5,
        ["1/5", 0, 0, 0, 0],
        [0, "2/5", 0, 0, 0],
        ["3/16", 0, "5/16", 0, 0],
        ["1/4", 0, "-5/4", 2, 0],
    ]
    exact = ht.RungeKutta(rows, ["1/6", 0, 0, "2/3", "1/6"])
    for method in (exact, exact.map(float)):
        verdict = ht.check(method, "effective_order")
        assert (ht.check(method, "order").through, verdict.through, verdict.fails_at) == (4, 5, 6)
        assert ht.check(method.series(6).conjugate(verdict.processor), "order").through == 5


@pytest.mark.parametrize("name", ["gauss-2", "sdirk-3", "theta", "strang"])
def test_any_conjugate_is_recognised(name):
    a = ht.method(name).series(5)
    processed = a.conjugate(random_series(3, 5, colors=a.colors))
    verdict = structure.conjugacy(a, processed)
    assert verdict
    assert a.conjugate(verdict.processor) == processed
    spoiled = processed + ht.BSeries({"[τ^4]": 1}, colors=a.colors)
    assert structure.conjugacy(a, spoiled).fails_at == 5


def test_the_trapezoidal_rule_is_conjugate_symplectic():
    verdict = ht.check(ht.method("trapezoidal"), "conjugate_symplectic", 8)
    assert verdict
    assert ht.check(ht.method("trapezoidal").series(8).conjugate(verdict.processor), "symplectic")
    assert ht.check(ht.method("trapezoidal"), "symplectic").fails_at == 3


@pytest.mark.parametrize(
    ("method", "H", "order"),
    [
        ("implicit-midpoint", "p**2/2 + q**2*p**3 - cos(q)", 5),
        ("gauss-2", "q**3*p + p**4", 5),
        ("symplectic-euler", "q**2*p**2 + exp(q) + p**3", 4),
        ("stormer-verlet", "q**2*p**2 + V(q)", 5),
        ("ruth", "p**4 + q**3", 5),
        (VERLET_NYSTROM, "p**2/2 + V(q)", 7),
        ("strang", ["q*p**2", "q**3 + p**3"], 5),
        (colored.Splitting([(0, "a"), (1, 1), (0, "1 - a")]), ["T(p)", "V(q)"], 3),
    ],
    ids=lambda x: getattr(x, "problem", str(x)),
)
@pytest.mark.filterwarnings("ignore:. is taken as an unknown function")
def test_the_modified_hamiltonian_generates_the_modified_field(method, H, order):
    method, (q, p) = ht.read_method(method), sympy.symbols("q p")
    energies = ht.VectorField("0, 0", [q, p])._read(H, "H")
    parts = [[x.diff(p), -x.diff(q)] for x in energies]
    field = (
        pseries.PartitionedField(parts[0], [q, p])
        if len(parts) == 1
        else colored.AdditiveField(parts, [q, p])
    )
    modified = structure.modified_hamiltonian(method, H, q, p, order)
    gradient = sympy.Matrix([modified.diff(p), -modified.diff(q)])
    assert not any((gradient - ht.modified_field(method, field, order).to_matrix()).expand())


def test_there_is_no_modified_hamiltonian_beyond_symplecticity():
    with pytest.raises(ht.InputError, match="fails at order 5"):
        structure.modified_hamiltonian(ht.method("rk4"), "p**2 + q**4", "q", "p", 5)


@pytest.mark.parametrize("digits", [4, 6, 10, 15, 30])
def test_rounded_coefficients_get_the_right_order_or_no_claim(digits):
    for name, order in [
        ("rk4", 4),
        ("gauss-3", 6),
        ("dormand-prince-5", 5),
        ("butcher-6", 6),
        ("prince-dormand-8", 8),
    ]:
        exact = ht.method(name)
        rows = [
            [str(x.evalf(min(digits, 16 if order == 8 else 99))) for x in row]
            for row in (*exact.A.tolist(), exact.b)
        ]
        verdict = ht.check(ht.RungeKutta(rows[:-1], rows[-1]), "order")
        assert verdict.fails_at == order + 1 or (
            verdict.undecided and verdict.through <= order and digits <= 6
        ), name


def test_a_small_exact_error_is_not_taken_for_rounding():
    tiny = Rational(1, 10**40)
    method = ht.RungeKutta([[0, 0], [Rational(1, 2) + tiny, 0]], [0, 1])
    assert ht.check(method, "order").failures[0].residual == tiny
    assert ht.check(method, "order", tolerance=1e-30).through == 2


def test_the_error_norm_of_complex_coefficients():
    method = ht.RungeKutta([[sympy.S.NegativeOne ** Rational(1, 3)]], [1])
    assert abs(sympy.N(structure.error_norm(method, 2) ** 2) - 0.75) < 1e-14


def test_questions_that_have_no_answer():
    generator = random.Random(0)
    method = ht.RungeKutta(random_matrix(generator, 2), [Rational(1, 3), Rational(2, 3)])
    with pytest.raises(ht.InputError, match="did you mean 'symplectic'"):
        ht.check(method, "simplectic")
    with pytest.raises(ht.InputError, match="partitioned"):
        ht.check(method, "bilinear_observables")
    with pytest.raises(ht.InputError, match="no witness"):
        ht.check(method, "affine_observables").witness()
