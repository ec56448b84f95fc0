"""Aromas and the verdict on volume, against determinants of real steps."""

import math
import pickle
import random
from xml.etree import ElementTree

import networkx as nx
import pytest
import sympy
from sympy import Rational

import hopftrees as ht
from hopftrees import colored, pseries
from hopftrees.structure import Aroma, aromas
from tests.generators import random_matrix, random_series
from tests.steps import jacobian_determinant

h = sympy.Symbol("h")
VOLUME = "volume_preserving"


def test_the_numbers_of_aromas():
    assert [len(set(aromas(n))) for n in range(1, 9)] == [1, 2, 4, 9, 20, 51, 125, 329]
    assert [len(list(aromas(n, loops=False))) for n in range(1, 7)] == [0, 1, 2, 5, 11, 31]


@pytest.mark.parametrize(("n", "colors"), [(6, 1), (4, 2), (3, 3)])
def test_symmetries_count_the_connected_functions(n, colors):
    connected = sum(math.perm(n - 1, k - 1) * n ** (n - k) for k in range(1, n + 1))
    labellings = sum(Rational(math.factorial(n), x.symmetry) for x in aromas(n, colors))
    assert labellings == connected * colors**n


def test_an_aroma_is_its_graph():
    for aroma in aromas(3, 2):
        graph = aroma.graph
        assert {degree for _, degree in graph.in_degree()} == {1}
        shuffled = nx.relabel_nodes(graph, {0: "c", 1: "a", 2: "b"})
        assert Aroma(shuffled) == Aroma(str(aroma)) == pickle.loads(pickle.dumps(aroma)) == aroma
        picture = ElementTree.fromstring(aroma._repr_html_())
        assert sum(x.tag.endswith("circle") for x in picture.iter()) == aroma.order
    chiral = Aroma("([][[]][[][]])")
    assert chiral == Aroma("([[]][[][]][])") == Aroma(chiral.graph) != Aroma("([[][]][[]][])")
    assert set(chiral.cuts()) == {
        ht.Tree(nx.restricted_view(chiral.graph, [], [edge]))
        for edge in nx.find_cycle(chiral.graph)
    }


@pytest.mark.parametrize(
    "source",
    ["[]", "()", "([)", 3, nx.path_graph(2, nx.DiGraph), nx.DiGraph([(0, 0), (1, 1)]), nx.Graph()],
)
def test_what_is_no_aroma_is_refused(source):
    with pytest.raises(ht.InputError):
        Aroma(source)


def test_the_field_of_an_aroma_singles_it_out():
    chiral = Aroma("([][[]][[][]])")
    y = sympy.symbols("y:6")
    field = ht.VectorField([math.prod(y[w] for w in chiral.graph[v]) for v in range(6)], y)
    assert chiral.evaluate(field, at=[0] * 6) == chiral.symmetry == 2
    assert Aroma(chiral.trees[::-1]).evaluate(field, at=[0] * 6) == 0


def test_the_divergence_of_a_series_is_a_sum_over_aromas():
    field = colored.AdditiveField(["x*y + 1, x**2", "y**2, x*y - x"], "x, y")
    b, at = random_series(0, 3, constant=0, colors=2), [2, -3]
    divergence = ht.fields.evaluate(b, field)[3].jacobian(field.variables).trace()
    assert divergence.subs(zip(field.variables, at)) == sum(
        sum(b[tree] for tree in x.cuts()) * x.evaluate(field, at=at) / x.symmetry
        for x in aromas(3, 2)
    )


def random_pair(seed):
    generator = random.Random(seed)
    weights = [Rational(1, 3), Rational(2, 3)]
    return [(random_matrix(generator, 2), weights) for _ in range(2)]


@pytest.mark.parametrize(
    ("method", "order"),
    [
        ("euler", 2),
        ("implicit-midpoint", 3),
        ("rk4", 5),
        ("imex-euler", 2),
        ("stormer-verlet", 3),
        (ht.method("ruth").on("partitioned"), 2),
        (pseries.PartitionedRungeKutta(random_pair(0)).on("separable"), 2),
        (pseries.Nystrom([[0, 0], ["1/3", "1/5"]], ["1/2", 0], ["1/2", "1/2"], [0, 1]), 4),
        (pseries.Nystrom([[0]], ["1/2"], [1], ["1/2"], A=[["1/2"]]), 3),
    ],
    ids=lambda x: getattr(x, "problem", x),
)
def test_a_real_step_on_each_witness_has_the_predicted_determinant(method, order):
    method = ht.read_method(method)
    verdict = ht.check(method, VOLUME)
    assert (verdict.fails_at, ht.check(method, VOLUME, 1).proof) == (order, None)
    for k, failure in enumerate(verdict.failures[:4]):
        witness = verdict.witness(k)
        found = jacobian_determinant(method, witness.field, witness.point, order)
        assert found == 1 + failure.residual * h**order


def test_the_failure_of_gauss_2_is_named_by_aromas():
    """The cycle of five is tr f′⁵, whose coefficient is 5 times that of z⁵ in log R(z)."""
    failures = {str(x.trees[0]): x.residual for x in ht.check("gauss-2", VOLUME).failures}
    z = sympy.Symbol("z")
    linear = sympy.log((12 + 6 * z + z**2) / (12 - 6 * z + z**2)).series(z, 0, 6).coeff(z, 5)
    assert set(failures) == {"([][][][][])", "([[]][[]][])"}
    assert failures["([][][][][])"] == 5 * linear


@pytest.mark.parametrize(("name", "order"), [("ruth", 2), ("strang", 3), ("stormer-verlet", 3)])
def test_the_failures_add_up_to_the_defect_when_the_divergences_of_blocks_cancel(name, order):
    """Strang's fails on loops alone, and Störmer–Verlet's on longer cycles alone."""
    method, at = ht.method(name).on("partitioned"), [1, 2, 3]
    field = pseries.PartitionedField("x*y*z + z**2, x**2*z - y**2*z, x*y + y*z**2/2", ["x, y", "z"])
    assert field.components.jacobian(field.variables).trace().expand() == 0
    terms = [(x.residual, x.trees[0]) for x in ht.check(method, VOLUME).failures]
    defect = sum(x * aroma.evaluate(field, at=at) / aroma.symmetry for x, aroma in terms)
    assert jacobian_determinant(method, field, at, order) == 1 + defect * h**order != 1


SEPARABLE = pseries.PartitionedField("u*v + v, u**2 + 1, x*y + 2, x**2 - y", ["x, y", "u, v"])
NEWTONIAN = pseries.PartitionedField("u, v, x*y + 2, x**2 - y", ["x, y", "u, v"])
SHEARS = colored.AdditiveField(["x*y + 1, -y**2/2, 0, x", "u*x, y + v, -u**2/2, -v"], "x, y, u, v")


@pytest.mark.parametrize(
    ("method", "field"),
    [
        (ht.method("strang"), SHEARS),
        (ht.method("ruth"), SEPARABLE),
        (ht.method("lobatto-iiia-iiib-3").on("separable"), SEPARABLE),
        (pseries.Nystrom([[0, 0], ["1/2", 0]], ["1/2", 0], ["1/2", "1/2"], [0, 1]), NEWTONIAN),
    ],
    ids=lambda x: getattr(x, "problem", ""),
)
def test_a_proof_for_all_orders_is_borne_out(method, field):
    assert ht.check(method, VOLUME, 1).proof
    assert ht.check(method.series(7), VOLUME)
    assert jacobian_determinant(method, field, [1, 2, -1, 3], 5) == 1


def test_a_symplectic_method_need_not_keep_volume_on_separable_problems():
    two, three = (
        colored.AdditiveRungeKutta([x, x]).on("separable") for x in ("gauss-2", "gauss-3")
    )
    assert ht.check(two, VOLUME, 1).proof
    assert ht.check(two.series(8), VOLUME)
    assert ht.check(three, "symplectic", 1).proof
    assert ht.check(three, VOLUME, 1).proof is None
    assert ht.check(three, VOLUME, 7).fails_at == 7  # the first order that it can
