"""Every witness is a problem of its class, and a step on it shows the defect that it claims."""

import random
from xml.etree import ElementTree

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import hopftrees as ht
from hopftrees import colored, methods, pseries
from hopftrees.structure._door import NotApplicable
from tests.generators import random_matrix, random_series
from tests.steps import assert_witnessed, observed_defect

h = sympy.Symbol("h")
HAMILTONIAN = ("symplectic", "calvo_sanz_serna", "energy_preserving", "conjugate_symplectic")
PROPERTIES = (
    *("order", "symmetric", "effective_order", "ordinary", "volume_preserving", *HAMILTONIAN),
    *(
        f"{degree}_{kind}"
        for degree in ("affine", "bilinear", "quadratic", "cubic", "all")
        for kind in ("observables", "invariants")
    ),
)
CLASSES = [
    (1, "additive"),
    (2, "additive"),
    (2, "partitioned"),
    (3, "partitioned"),
    (2, "separable"),
    (2, "second-order"),
    (2, "newtonian"),
]


def assert_in_class(witness, name, problem):
    """The witness is a problem of the class, with the structure that the property is about."""
    field, F = witness.field, witness.observable
    rates = dict(zip(field.variables, field.components))
    on_exact_flow = ht.BSeries.exact_flow(witness.order, colors=len(field.parts))
    assert observed_defect(on_exact_flow, witness) == 0
    if name.endswith("invariants"):
        assert field.derivative(witness.quantity).expand().is_zero_matrix
        degree = {"affine": 1, "bilinear": 2, "quadratic": 2, "cubic": 3}.get(name.split("_")[0])
        assert sympy.total_degree(F, *field.variables) <= (degree or 99)
    if name.startswith("bilinear") and isinstance(field, pseries.PartitionedField):
        assert all(sympy.total_degree(F, *block) <= 1 for block in field.blocks if block)
    if name in HAMILTONIAN:
        q, p = ([y for y in field.variables if y.name[0] == letter] for letter in "qp")
        assert [rates[y] for y in q + p] == [F.diff(y) for y in p] + [-F.diff(y) for y in q]
        lift = ht.VectorField([rates[y] for y in q + p], q + p).tangent_lift(2)
        resting = {y: 0 for y in lift.variables if y not in rates}
        resting |= {sympy.Symbol(y.name[2:]): 0 for y in rates if y.name[0] == "d"}
        for y, rate in zip(lift.variables, lift.components):
            assert sympy.expand((rate - rates.get(y, 0)).xreplace(resting)) == 0
    if name == "volume_preserving":
        divergences = [x.components.jacobian(field.variables).trace() for x in field.parts]
        assert not any([sum(divergences)] if problem == "partitioned" else divergences)
    if problem == "additive" or (problem == "separable" and name.endswith("observables")):
        return
    assert isinstance(field, pseries.PartitionedField)
    q, p, *_ = field.blocks
    if problem in ("second-order", "newtonian"):
        assert [rates[y] for y in q] == list(p)
    if problem in ("separable", "newtonian"):
        assert not any(rates[y].has(*block) for block in (q, p) for y in block)


def failures_of(source, order, names=PROPERTIES):
    for name in names:
        try:
            verdict = ht.check(source, name, order)
        except NotApplicable:
            continue
        if verdict.failures:
            yield verdict


def off_at(order, colors, problem, seed=0):
    """The exact flow, but for random terms of one order. All conditions there fail together."""
    noise = random_series(seed, order, constant=0, colors=colors, height=9)
    terms = {tree: x if tree.order == order else int(tree.order == 1) for tree, x in noise.items()}
    return ht.BSeries(terms, colors=colors).on(problem).exp()


@pytest.mark.parametrize(("colors", "problem"), CLASSES)
def test_witnesses_hold_when_all_conditions_of_an_order_fail_together(colors, problem):
    order = 4 if problem == "newtonian" else 5 - colors
    series = off_at(order, colors, problem)
    for verdict in failures_of(series, order):
        assert_witnessed(series, verdict, 2)
        assert_in_class(verdict.witness(len(verdict.failures) // 2), verdict.property, problem)


def random_method(generator):
    def matrix(size=2, **more):
        return random_matrix(generator, size, **more)

    def weights():
        first = sympy.Rational(generator.randint(-3, 4), 3)
        return [first, 1 - first]

    def pair():
        return [(matrix(), weights()), (matrix(), weights())]

    def nystrom(A):
        return pseries.Nystrom(matrix(), weights(), weights(), weights(), A=A)

    families = [
        lambda: ht.RungeKutta(matrix(), weights()),
        lambda: methods.Rosenbrock(matrix(strict=True), matrix(), weights()),
        lambda: methods.TwoDerivativeRungeKutta(matrix(), weights(), matrix(), weights()),
        lambda: methods.ContinuousStageRungeKutta(matrix()),
        lambda: colored.AdditiveRungeKutta(pair()),
        lambda: colored.Splitting(list(zip([0, 0, 1, 1], weights() + weights()))[::-1]),
        lambda: pseries.PartitionedRungeKutta(pair()),
        lambda: pseries.PartitionedRungeKutta(pair()).on("separable"),
        lambda: pseries.PartitionedRungeKutta(pair()).on("newtonian"),
        lambda: nystrom(None),
        lambda: nystrom(matrix()),
    ]
    method = generator.choice(families)()
    symmetric = colored.Composition(method, ["1/2", "1/2"], adjoint=True)
    return generator.choice([method, symmetric])


@settings(max_examples=20)
@given(st.randoms(use_true_random=True))
def test_every_witness_of_a_random_method_shows_in_a_real_step(generator):
    method = random_method(generator)
    for verdict in failures_of(method, 3, generator.sample(PROPERTIES, 3)):
        assert_witnessed(method, verdict)


@pytest.mark.parametrize(
    "name", ["quadratic_observables", "bilinear_invariants", "cubic_observables", "symplectic"]
)
def test_a_witness_holds_when_the_colour_of_the_root_matters_at_the_same_order(name):
    method = ht.method("ruth").on("partitioned")
    assert_witnessed(method, ht.check(method, name))


def test_the_energy_of_unit_masses_counts_the_other_trees_that_its_reactions_bring():
    series = off_at(6, 2, "newtonian")
    verdict = ht.check(series, "energy_preserving")
    pairs = ((verdict.witness(k), x.residual) for k, x in enumerate(verdict.failures))
    witness = next(witness for witness, residual in pairs if abs(witness.defect) != abs(residual))
    assert observed_defect(series, witness) == witness.defect * h**6 != 0


def test_witnesses_are_small():
    def size(method, name):
        return len(ht.check(method, name).witness().field.variables)

    assert size("heun", "symplectic") == 6
    assert size("heun", "quadratic_observables") == 3
    assert size("rk4", "energy_preserving") == 2
    assert size("gauss-3", "order") == 2  # a bush


def test_a_hamiltonian_witness_shows_its_hamiltonian_and_is_typeset():
    witness = ht.check("heun", "symplectic").witness()
    assert repr(witness).startswith(f"H = {witness.observable}\n")
    assert sympy.latex(witness.observable) in sympy.latex(witness)
    page = "".join(ElementTree.fromstring(f"<p>{witness._repr_html_()}</p>").itertext())
    assert rf"{sympy.latex(witness.observable)}\)" in page
    assert "**" not in page


def test_the_witness_of_a_processed_method_says_so():
    assert "processed method" in repr(ht.check("rk4", "effective_order").witness())
    assert "processed method" not in repr(ht.check("rk4", "order").witness())


def test_a_witness_with_thousands_of_digits_prints():
    generator = random.Random(0)
    entry = sympy.Rational(generator.getrandbits(15_000), generator.getrandbits(15_000))
    witness = ht.check(ht.RungeKutta([[entry]], [1]), "order").witness()
    assert len(repr(witness)) > 9_000
