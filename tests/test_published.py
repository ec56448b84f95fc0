"""Every published value in `published.py`."""

import math
from collections import Counter
from functools import reduce

import pytest
import sympy
from sympy import Rational, S

import hopftrees as ht
from hopftrees import colored, fields, hopf, methods, pseries, structure, trees
from hopftrees._base.expressions import parse
from tests.published import PUBLISHED

A_NAMES = {"[]": "1", "[[]]": "2", "[[][]]": "31", "[[[]]]": "32"}


def method_of(given):
    if "tableau" in given:
        return ht.RungeKutta(**given["tableau"])
    if "tableaux_by_colour" in given:
        return colored.AdditiveRungeKutta(given["tableaux_by_colour"])
    if "rosenbrock" in given:
        return methods.Rosenbrock(**given["rosenbrock"])
    if "rosenbrock_transformed" in given:
        return methods.Rosenbrock.from_transformed(**given["rosenbrock_transformed"])
    if "csrk_M" in given:
        return methods.ContinuousStageRungeKutta(given["csrk_M"]).subs("z", "1/(36*alpha-7)")
    assert given["method"] == "AVF"
    return ht.method("average-vector-field")


@pytest.mark.parametrize(
    ("name", "operation", "tolerance"),
    [
        ("modified_equation_heun", "log", 2.3e-15),
        ("modified_equation_explicit_midpoint", "log", 0),
        ("modified_equation_euler", "log", 0),
        ("modified_equation_avf", "log", 0),
        ("modified_equation_stormer_verlet", "log", 0),
        ("modifying_integrator_explicit_midpoint", "modifying_field", 0),
        ("bseries_rk4", None, 0),
        ("bseries_avf", None, 0),
        ("bseries_stormer_verlet", None, 0),
        ("rosenbrock_grk4a", None, 1e-6),
    ],
)
def test_coefficients(name, operation, tolerance):
    given, expected = PUBLISHED[name]
    series = method_of(given).series(max(ht.Tree(t).order for t in expected))
    series = getattr(series, operation)() if operation else series
    assert len(series) == len(expected)
    for tree, value in expected.items():
        scale = ht.Tree(tree).symmetry if name == "modified_equation_avf" else 1
        assert abs(series[tree] / scale - Rational(value)) <= tolerance, tree


def test_checksums_through_order_9():
    given, expected = PUBLISHED["order9_checksums"]
    a = method_of(given).series(9)
    assert sum(x for _, x in a.log().items()) == Rational(expected["modified_equation"])
    assert sum(x for _, x in a.modifying_field().items()) == Rational(
        expected["modifying_integrator"]
    )


@pytest.mark.parametrize("law", ["substitution_law", "composition_law"])
def test_general_laws(law):
    given, expected = PUBLISHED[law]
    a = ht.BSeries({t: "a" + x for t, x in A_NAMES.items()}, constant="a0")
    b = ht.BSeries({t: "b" + x for t, x in A_NAMES.items()}, constant=given["b0"])
    found = a.substitute(b) if law == "substitution_law" else b.then(a)
    assert dict(found.items()) == {ht.Tree(t): parse(x) for t, x in expected.items()}


def test_butchers_composition_table():
    given, expected = PUBLISHED["composition_table_order5"]
    a, b = ht.BSeries(given["symbols"], 5, constant=1), ht.BSeries.symbolic("b", 5)
    for tree, value in (a.then(b) - a - b).items():
        (terms,) = (x for t, x in expected.items() if ht.Tree(t) == tree)
        assert value == sympy.expand(sum(parse(x) * b[s] for s, x in terms.items()))


@pytest.mark.parametrize("name", ["compose_rk4_twice", "effective_order_5"])
def test_products_of_steps(name):
    given, expected = PUBLISHED[name]
    steps = [ht.RungeKutta(**x).series(given["order"]) for x in given["applied_in_order"]]
    product = reduce(ht.BSeries.then, steps).scale(Rational(1, len(steps)))
    assert product == (
        method_of(expected).series(8) if "tableau" in expected else ht.BSeries.exact_flow(5)
    )


def test_symmetry_and_density():
    for text, values in PUBLISHED["symmetry_density_order5"][1].items():
        assert (ht.Tree(text).symmetry, ht.Tree(text).density) == values


PROPERTIES = [
    "rosenbrock_orders",
    "continuous_stage",
    "additive_orders",
    "energy_preservation",
    "symplecticity",
    "conjugate_symplectic",
]


@pytest.mark.parametrize(
    ("group", "name"), [(g, name) for g in PROPERTIES for name in PUBLISHED[g][0]]
)
def test_properties(group, name):
    given, expected = (side[name] for side in PUBLISHED[group])
    for key, value in expected.items():
        verdict = ht.check(method_of(given), key.removesuffix("_at_least"), value + 1)
        assert verdict.through >= value
        assert key.endswith("_at_least") or verdict.fails_at == value + 1


@pytest.mark.parametrize(
    "name",
    [
        "lotka_volterra_euler",
        "lotka_volterra_symplectic_euler",
        "pendulum_stormer_verlet",
        "oscillator_modifying_midpoint",
    ],
)
def test_fields_of_concrete_equations(name):
    given, expected = PUBLISHED[name]
    field = colored.AdditiveField(given["fields"], given["variables"])
    function = (
        fields.modified_field if given["op"] == "modified_equation" else fields.modifying_field
    )
    found = function(method_of(given), field, max(map(int, expected)) + 1, at=given.get("at"))
    for power, components in expected.items():
        assert list(found[int(power)]) == [sympy.expand(parse(x)) for x in components]


def test_coproducts_and_antipodes():
    def forest(text):
        return ht.Forest(*text.split())

    for tree, terms in PUBLISHED["bck_coproduct"][1].items():
        assert ht.coproduct(tree) == sum(c * hopf.Tensor(forest(x), forest(y)) for c, x, y in terms)
        assert len(ht.coproduct(tree)) == len(terms)
    for tree, terms in PUBLISHED["bck_antipode"][1].items():
        assert ht.antipode(tree) == sum(c * forest(x) for c, x in terms)
    for tree, terms in PUBLISHED["cem_coproduct"][1].items():
        expected = sum(
            c * hopf.Tensor(forest(x), forest("" if y == "[]" else y)) for c, x, y in terms
        )
        assert hopf.substitution_coproduct(tree, reduced=True) == expected
    given, count = PUBLISHED["bck_term_count"]
    assert sum(x for _, x in ht.coproduct(given["tree"]).items()) == count
    assert len(list(hopf.admissible_cuts(given["tree"]))) == count


def test_edge_partitions():
    given, expected = PUBLISHED["partitions_of_Y"]
    found = list(hopf.edge_partitions(given["tree"]))
    assert Counter(ht.Forest(*x.components) for x in found) == Counter(
        ht.Forest(*x) for x in expected["forests"]
    )
    assert Counter(ht.Tree(x.skeleton) for x in found) == Counter(
        map(ht.Tree, expected["skeletons"])
    )


def words(commutator):
    """A commutator such as [[Y,X],X] as a sum of words."""
    stack = []
    for char in commutator:
        if char in "XY":
            stack.append({char: 1})
        elif char == "]":
            right, left, total = stack.pop(), stack.pop(), Counter()
            for u, x in left.items():
                for v, y in right.items():
                    total[u + v] += x * y
                    total[v + u] -= x * y
            stack.append(total)
    return stack[0]


@pytest.mark.parametrize("name", ["bch_hall", "bch_symmetric"])
def test_baker_campbell_hausdorff(name):
    def expanded(terms):
        total = Counter()
        for commutator, value in terms:
            for word, count in words(commutator).items():
                total[word] += S(value) * count
        return {word: x for word, x in total.items() if x}

    given, expected = PUBLISHED[name]
    splitting = colored.Splitting([("XY".index(part), x) for x, part in given["log_of_product"]])
    found = colored.lie_series(splitting, given["degree"])
    assert expanded(found.items()) == expanded(expected.items())
    if name == "bch_symmetric":
        assert {key: str(x) for key, x in found.items() if x} == expected


def test_error_norms():
    given, expected = PUBLISHED["error_norms_rk4"]
    for key, value in expected.items():
        _, order, norm = key.split(",")
        assert structure.error_norm(
            method_of(given), int(order), norm=2 if norm == "2" else math.inf
        ) == parse(value)
    given, expected = PUBLISHED["error_norm_dp5_fehlberg"]
    norms = {f"N_{name}": structure.error_norm(ht.RungeKutta(**x), 6) for name, x in given.items()}
    for formula, value in expected.items():
        assert abs(parse(formula, norms).evalf() - float(value)) < 1e-11


@pytest.mark.parametrize(
    ("name", "count"),
    [
        ("count_rooted", trees.count_rooted_trees),
        ("count_2_coloured", lambda n: trees.count_rooted_trees(n, 2)),
        ("count_3_coloured", lambda n: trees.count_rooted_trees(n, 3)),
        ("count_free", trees.count_free_trees),
        ("count_free_2_coloured", lambda n: trees.count_free_trees(n, 2)),
        ("count_non_superfluous", lambda n: trees.count_free_trees(n, superfluous=False)),
        (
            "count_composition_adjoint",
            lambda n: sum(1 for _ in colored._words.lyndon_words(n, range(1, n + 1))),
        ),
    ],
)
def test_counts(name, count):
    expected = PUBLISHED[name][1]
    assert [count(n) for n in range(1, len(expected) + 1)] == expected


def test_the_pairs_have_the_same_orders_as_partitioned_methods():
    given, expected = PUBLISHED["additive_orders"]
    for name, value in expected.items():
        pair = pseries.PartitionedRungeKutta(given[name]["tableaux_by_colour"])
        assert ht.check(pair, "order").through == value["order"]
