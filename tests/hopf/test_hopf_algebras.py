"""The one type of Hopf algebra: its instances, its maps, and its tests of identities."""

import gc
import math
import operator
import pickle
import time
import weakref
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from itertools import product

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from sympy import Rational
from sympy.utilities.iterables import multiset_partitions, partitions

import hopftrees as ht
from hopftrees import Forest, Tree, hopf, testing
from hopftrees.hopf import Character, Combination, HopfAlgebra, Tensor, Word
from hopftrees.hopf import connes_kreimer as H

ALGEBRAS = [H, hopf.substitution, hopf.grossman_larson, hopf.shuffle]
o, stick, cherry, chain = map(Tree, ["[]", "[[]]", "[[][]]", "[[[]]]"])


def faa_di_bruno_coproduct(label):
    """A label (j, k, …) is a_(j+1) a_(k+1) …, where a_n is the n-th derivative and a_1 = 1."""

    def of_generator(k):
        return [
            ([len(block) - 1 for block in blocks], [len(blocks) - 1])
            for blocks in multiset_partitions(k + 1)
        ]

    return [
        tuple(tuple(sorted(k for term in terms for k in term[side] if k)) for side in (0, 1))
        for terms in product(*map(of_generator, label))
    ]


def faa_di_bruno(coproduct=faa_di_bruno_coproduct, product=lambda x, y: tuple(sorted(x + y))):
    def basis(n):
        return [tuple(sorted(Counter(parts).elements())) for parts in partitions(n)]

    return HopfAlgebra(basis, product, coproduct, name="Faà di Bruno")


@pytest.mark.parametrize("algebra", ALGEBRAS, ids=lambda x: x.name)
def test_every_algebra_has_the_same_verbs(algebra):
    assert algebra.verify_axioms(4)
    assert algebra.verify_axioms(2, colors=2)
    assert algebra.verify(algebra.identity.inverse(), algebra.antipode, 3, colors=2)
    eulerian, dynkin = algebra.identity.log(), algebra.antipode * algebra.grading
    assert algebra.verify(eulerian @ eulerian, eulerian, 4)
    assert algebra.verify(dynkin @ dynkin, dynkin @ algebra.grading, 4)
    assert algebra.verify(eulerian.exp(), algebra.identity, 4)
    half = algebra.identity ** Rational(1, 2)
    assert algebra.verify(half * half, algebra.identity, 4)
    for x in algebra.primitives(3, 2):
        assert algebra.coproduct(x) == Tensor(x, 1) + Tensor(1, x)


def test_bases_have_the_known_sizes():
    """Forests with n vertices count as trees with n + 1; by edges, as their Euler transform."""
    assert [len(H.basis(n)) for n in range(7)] == [1, 1, 2, 4, 9, 20, 48]
    assert [len(hopf.substitution.basis(n)) for n in range(5)] == [1, 1, 3, 7, 19]
    assert [len(H.basis(n, colors=2)) for n in range(4)] == [1, 2, 7, 26]
    for algebra in (H, hopf.substitution):
        assert algebra._laws.size_of(4, 2) == len(set(algebra.basis(4, 2)))


def test_primitives():
    """Connes–Kreimer is cofree, so their generating function is 1 − 1/(that of the forests)."""
    assert [len(H.primitives(n)) for n in range(1, 8)] == [1, 1, 1, 2, 3, 8, 16]
    assert hopf.grossman_larson.primitives(3) == [cherry, chain]
    assert hopf.shuffle.primitives(2, 2) == []


def test_the_eulerian_idempotent_gives_the_modified_field():
    e = H.identity.log()
    assert e(stick) == stick - o**2 / 2
    assert e(cherry) == cherry - o * stick + o**3 / 6
    a = ht.BSeries.symbolic("a", 4)
    assert H.verify(a @ e, a.log(), 4)


@settings(max_examples=5)
@given(testing.series(4), testing.series(4, constant=0))
def test_a_series_is_a_character(a, b):
    euler = ht.method("euler")
    tree = Tree("[[][[]]]")
    assert ht.coproduct(tree).apply(a, "euler").multiply() == a.then(euler.series(4))[tree]
    assert H.verify(H.character(a) * b, a.then(b), 4, trees=True)
    assert H.verify(H.infinitesimal_character(b).exp(), b.exp(), 4)
    assert H.verify(H.character(a) ** Rational(-3, 2), a ** Rational(-3, 2), 4)
    assert H.verify(H.infinitesimal_character(b).bracket(a.log()), b.bracket(a.log()), 4)
    terms = hopf.substitution_coproduct(tree)
    assert terms.apply(Character(b), a).multiply() == a.substitute(b)[tree]
    with pytest.raises(ht.InputError, match="two meanings"):
        terms.apply(b, a)


def test_substitution_refuses_a_series_whose_single_vertex_is_not_one():
    with pytest.raises(ht.InputError, match="single vertex is 1"):
        hopf.substitution.character(ht.BSeries({"[]": 2, "[[]]": 1}))(stick)


def test_characters_are_told_from_other_maps():
    assert H.identity.is_character(4)
    assert H.identity.log().is_infinitesimal_character(4)
    assert H.grading.is_infinitesimal_character(4).counterexample.elements == (o, o)
    assert not (2 * H.identity).is_character(2)


def test_faa_di_bruno_inverts_a_power_series():
    """The antipode gives the derivatives of the inverse function: of exp(x) − 1, log(1 + x)."""
    F = faa_di_bruno()
    assert F.verify_axioms(4)
    assert F.antipode((2,)) == F.element({(2,): -1, (1, 1): 3})
    inverse = F.character(lambda _: 1).inverse()
    assert [inverse((k,)) for k in range(1, 6)] == [-1, 2, -6, 24, -120]
    assert [len(F.primitives(n)) for n in range(1, 6)] == [1, 1, 0, 0, 0]
    x = F.element((1,)) ** 2 - 3
    assert F.element(x.as_expr()) == x
    assert F.coproduct(x)[(1,), (1,)] == 2


def test_labels_may_be_numbers_formulas_or_forests():
    x = sympy.Symbol("x")
    for label, degree in [(int, int), (x.__pow__, lambda y: sympy.degree(y, x))]:
        P = HopfAlgebra(
            lambda n, label=label: [label(n)],
            lambda j, k, label=label, degree=degree: label(degree(j) + degree(k)),
            lambda y, label=label, degree=degree: {
                (label(k), label(degree(y) - k)): math.comb(degree(y), k)
                for k in range(degree(y) + 1)
            },
        )
        assert P.verify_axioms(3)
        assert P.antipode(label(1))[label(1)] == -1
    copy = HopfAlgebra(H.basis, H.product, H.coproduct)
    assert [copy.antipode("[[][]]")[y] for y in (cherry, o * stick, o**3)] == [-1, 2, -1]


@pytest.mark.parametrize(
    ("algebra", "law"),
    [
        (faa_di_bruno(lambda x: faa_di_bruno_coproduct(x)[1:] or [((), ())]), "counit"),
        (faa_di_bruno(lambda x: list(set(faa_di_bruno_coproduct(x)))), "Δ(xy)"),
        (faa_di_bruno(lambda x: [*faa_di_bruno_coproduct(x), *[(x, x)] * len(x)]), "grading"),
        (faa_di_bruno(product=lambda x, y: {tuple(sorted(x + y)): 2}), "unit"),
        (
            HopfAlgebra(
                H.basis, H.product, lambda x: H.coproduct(x) + (x == chain) * 1 * Tensor(o, stick)
            ),
            "coassociativity",
        ),
    ],
)
def test_a_broken_algebra_is_caught(algebra, law):
    found = algebra.verify_axioms(4)
    assert not found
    assert law in found.law


def test_the_smallest_counterexample_has_both_sides():
    found = H.verify(H.coproduct, lambda x: H.coproduct(x).flip())
    assert (found.order, found.counterexample.elements) == (3, (cherry,))
    assert found.counterexample.lhs == found.counterexample.rhs.flip() == ht.coproduct(cherry)
    G = hopf.grossman_larson
    found = G.verify(G.product, lambda x, y: G.product(y, x))
    assert found.counterexample.elements == (o, o**2)
    with pytest.raises(AssertionError, match=r"\[\[\]\]: \[\]\^2 - \[\[\]\] != -\[\[\]\]"):
        assert H.verify(H.antipode, lambda x: (-1) ** len(x) * x)


def test_verify_compares_with_care():
    s = sympy.Symbol("s")
    assert H.verify(lambda x: sympy.sin(s) ** 2 + sympy.cos(s) ** 2, 1, 1)
    assert not H.verify(lambda x: 0.1 + 0.2, 0.3, 1)
    assert H.verify(lambda x: (0.1 + 0.2) * x, lambda x: 0.3 * x, 2, tolerance=1e-12)
    assert not H.verify(H.coproduct, H.antipode, 1)
    with pytest.raises(ht.InputError, match="returned None"):
        H.verify(lambda x: None, lambda x: None)
    with pytest.raises(ht.InputError, match="take 1 and 2"):
        H.verify(lambda x: x, lambda x, y: x)
    with pytest.raises(ht.LimitError):
        H.verify(lambda x, y, z: 0, 0, 40)


def test_birkhoff_decomposition_of_the_toy_model():
    """The counterterms are free of L, and the renormalised values are (−L)^|τ|/γ(τ)."""
    e, L = sympy.symbols("e L")
    phi = Character(lambda t: sympy.exp(-t.order * e * L) / (e**t.order * t.density))
    minus, plus = phi.birkhoff(e)
    assert [minus(t) for t in (o, stick, cherry)] == [-1 / e, 1 / (2 * e**2), -1 / (3 * e**3)]
    assert [sympy.limit(plus(t), e, 0) for t in (o, stick, cherry)] == [-L, L**2 / 2, -(L**3) / 3]
    assert H.verify(minus.inverse() * plus, phi, 3)
    with pytest.raises(ht.InputError, match="no Laurent series"):
        Character(lambda t: sympy.log(e)).birkhoff(e)[0](o)


def test_natural_growth_counts_increasing_labellings():
    x = o
    for _ in range(4):
        x = hopf.natural_growth(x)
    assert x == sum(tree.alpha * tree for tree in ht.rooted_trees(5))
    N = hopf.natural_growth
    assert H.verify(lambda x, y: N(x * y), lambda x, y: N(x) * y + x * N(y), 4)


def test_arborification_is_a_morphism_onto_words():
    A, W = hopf.arborify, hopf.shuffle
    assert H.verify(lambda x: W.coproduct(A(x)), lambda x: H.coproduct(x).apply(A, A), 4, colors=2)
    assert A.is_character(3, 2)
    exponential = W.character(lambda word: Rational(1, math.factorial(len(word))))
    assert H.verify(exponential @ A, ht.BSeries.exact_flow(5), 5)
    assert Word("ab") * Word("a") == 2 * Word("aab") + Word("aba")


def test_algebras_do_not_mix():
    for call in (
        lambda: Word(0) + o,
        lambda: ht.coproduct(Word(0)),
        lambda: H.identity * hopf.shuffle.identity,
        lambda: faa_di_bruno().element((1,)) * faa_di_bruno().element((1,)),
    ):
        with pytest.raises(ht.InputError, match="algebra"):
            call()


def test_tensors_permute():
    x = Tensor(o, stick + 1, cherry)
    assert x.permute(1, 2, 0) == Tensor(stick + 1, cherry, o)
    assert x.flip() == Tensor(cherry, stick + 1, o)
    with pytest.raises(ht.InputError, match="permutation"):
        x.permute(0, 0, 1)


def test_trees_have_arithmetic_and_go_into_sympy():
    s = sympy.Symbol("s")
    x = 2 * stick * o - o**3 + s * stick
    assert dict(x) == {Forest("[] [[]]"): 2, Forest("[]^3"): -1, stick: s}
    assert dict(ht.coproduct(stick)) == {(1, stick): 1, (o, o): 1, (stick, 1): 1}
    assert sum([o, o, stick]) - 2 * o == stick
    polynomial = sympy.Poly(x.as_expr(), o.as_expr(), stick.as_expr())
    assert polynomial.coeff_monomial(stick.as_expr()) == s
    assert Combination(polynomial) == Combination(pickle.loads(pickle.dumps(x.as_expr()))) == x
    (root,) = sympy.solve(x.as_expr().subs(o.as_expr(), 1), stick.as_expr())
    assert root == 1 / (s + 2)
    matrix = sympy.Matrix([[o.as_expr(), 1], [stick.as_expr(), o.as_expr()]])
    assert Combination(matrix.det()) == ht.antipode(stick) == o.as_expr() * o - stick
    assert sympy.latex(cherry.as_expr() * s) == r"{[\bullet^{2}]} s"
    assert sympy.expand(o * stick) == o * stick
    assert (sympy.factor((s**2 - 1) * o)[o], sympy.Eq(s * o, o)) == (
        (s - 1) * (s + 1),
        sympy.Eq(s - 1, 0),
    )
    assert x.subs(o, 1) == (s + 2) * stick - 1
    assert sympy.diff(x, stick) == 2 * o + s
    with pytest.raises(ht.InputError, match="not a polynomial"):
        Combination(1 / o.as_expr())


def test_a_long_chain_has_its_coproduct():
    levels = list(range(3000))
    d = ht.coproduct(levels)
    assert (len(d), d[levels[:1000], levels[:2000]]) == (3001, 1)
    broom = Tree.from_levels([*range(20), 20, 20], [k % 3 for k in range(22)])
    cuts = hopf.admissible_cuts(broom)
    assert ht.coproduct(broom) == sum(Tensor(Forest(*x.branches), Forest(x.trunk)) for x in cuts)


@pytest.mark.parametrize("law", [ht.antipode, hopf.substitution_coproduct, ht.coproduct])
def test_a_sum_past_the_limit_is_refused_before_any_term_is_formed(law, monkeypatch):
    from hopftrees.hopf import _folding

    forest = Forest("[[[τ^2]^2,[τ]],[[τ]]]", "[[τ]]")
    counted = []
    monkeypatch.setattr(_folding, "require", lambda _, work, job: counted.append(work))
    law(forest)
    half = len(counted) // 2
    assert counted[:half] == counted[half:]  # the rehearsal, and then the real thing
    monkeypatch.undo()
    monkeypatch.delattr(_folding, "_OnForests")
    with ht.limits(terms=counted[-1] - 1), pytest.raises(ht.LimitError):
        law(forest)


def test_trees_are_variables_in_every_kind_of_element():
    s = sympy.Symbol("s")
    assert (o * stick).subs(o, 2) == 2 * stick
    assert stick.subs(stick, o + 1) == o + 1
    assert stick.subs(s, 1) is stick
    assert (o**3).diff((o, 2)) == sympy.diff(3 * o**2, o) == 6 * o
    assert (o + s * stick).xreplace({o: stick, stick: o}) == stick + s * o
    assert (s * stick).subs("s", o) == o * stick
    assert (o * stick).as_expr().xreplace({o: 3}) == 3 * stick.as_expr()
    assert sympy.solve([2 * o - 1], [o], dict=True)[0][o] == Rational(1, 2)


@pytest.mark.parametrize(
    ("call", "advice"),
    [
        (lambda: H.coproduct(stick).subs(o, 2), "apply"),
        (lambda: H.coproduct(stick).diff(o), "apply"),
        (lambda: H.antipode(H.coproduct(stick)), "apply"),
        (lambda: (Word(0) ** 2).diff(Word(0)), "not a variable"),
        (lambda: (2 * stick).map(lambda c: c * o.as_expr()), "has a tree in it"),
        (lambda: sympy.roots((o**2 - 1).as_expr(), o), "as_expr"),
        (lambda: Forest([o, stick]), "unpack"),
        (lambda: Forest(ht.rooted_trees(3)), "unpack"),
        (lambda: H.linear_map(2 * ht.method("euler").series(2)), "constant 2"),
        (lambda: hopf.grossman_larson.character("euler"), "its dual"),
        (lambda: Tensor({(o,): 1, (o, o): 1}), "numbers of factors"),
    ],
)
def test_near_misses_say_what_to_write(call, advice):
    with pytest.raises(ht.InputError, match=advice):
        call()


def test_terms_go_back_where_they_came_from():
    assert Tensor(dict(H.coproduct(cherry))) == H.coproduct(cherry)
    assert Tree(Forest(cherry)) == cherry


def test_a_unit_is_set_off_from_its_coefficient():
    x = Tensor(1, o) / 2 + Tensor(1, stick)
    assert sympy.latex(x).count(r"\cdot 1") == x._repr_html_().count("· 1") == 1
    assert r"\frac{1}{2}" in x._repr_html_()


@pytest.mark.parametrize("algebra", ALGEBRAS)
def test_the_structure_maps_are_linear_maps(algebra):
    S, one = algebra.antipode, algebra.counit
    assert algebra.verify(S @ S, algebra.identity, 3)
    assert algebra.verify(S * S, algebra.identity**-2, 3)
    assert algebra.verify(S.log(), -algebra.identity.log(), 3)
    assert algebra.verify(one @ S, one, 3)
    assert algebra.verify((S - 1) * algebra.identity, one - algebra.identity, 3)
    testing.assert_identity(S**-1, algebra.identity, 3)


def test_the_inverse_of_a_function_on_words_that_is_no_character():
    f = hopf.shuffle.character(lambda word: 1)
    assert hopf.shuffle.verify(f.inverse() * f, hopf.shuffle.counit, 3)


def test_verify_looks_into_matrices_and_mappings():
    s = sympy.Symbol("s")
    for hold in (lambda x: sympy.Matrix([x, 1]), lambda x: np.array([x, 1]), lambda x: {"a": x}):
        square = lambda x, hold=hold: hold((s + x.order) ** 2)  # noqa: E731
        assert H.verify(square, lambda x, hold=hold: hold(sympy.expand((s + x.order) ** 2)), 2)
        assert not H.verify(square, lambda x, hold=hold: hold(s**2 + x.order**2), 2)
    assert "differ by 5.55" in repr(H.verify(lambda x: 0.1 * 3 * x, lambda x: 0.3 * x))


def powers_of_degree(n):
    return [n]


def binomial_coproduct(n):
    return {(k, n - k): math.comb(n, k) for k in range(n + 1)}


def test_algebras_pickle_as_themselves():
    own = HopfAlgebra(powers_of_degree, operator.add, binomial_coproduct)
    for algebra in [*ALGEBRAS, own]:
        x = algebra.coproduct(algebra.basis(2)[0])
        copy, antipode, y = pickle.loads(pickle.dumps((algebra, algebra.antipode, x)))
        assert (copy is algebra, antipode is algebra.antipode, y) == (True, True, x)


def test_an_algebra_is_rebuilt_where_it_does_not_exist():
    own = HopfAlgebra(powers_of_degree, operator.add, binomial_coproduct)
    saved, alive = pickle.dumps((own, own.element(3))), weakref.ref(own._laws)
    del own
    gc.collect()
    assert alive() is None
    algebra, x = pickle.loads(saved)
    assert (algebra.antipode(x), str(x)) == (-x, "e[3]")


def test_threads_may_share_an_algebra_and_its_maps():
    def slow_basis(n):
        time.sleep(0.001)
        return [n]

    own = HopfAlgebra(slow_basis, operator.add, binomial_coproduct)
    doubling = own.identity**2
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(doubling, [5, 6, 5, 6]))
    assert found == [2**n * own.element(n) for n in (5, 6, 5, 6)]


def test_a_failure_is_logged_in_full(caplog):
    found = H.verify(H.antipode, lambda x: H.antipode(x) if x.order < 6 else 0)
    assert f"left:  {found.counterexample.lhs}\n  right: 0" in caplog.text


def test_a_tolerance_reaches_the_floats_beside_symbols():
    s = sympy.Symbol("s")
    assert H.verify(lambda x: s * x, lambda x: (1 + 1e-12) * s * x + 1e-12j, 2, tolerance=1e-9)
    assert not H.verify(lambda x: s * x, lambda x: (1 + 1e-6) * s * x, 2, tolerance=1e-9)
    with pytest.raises(ht.InputError, match="tolerance"):
        H.verify(H.identity, H.identity, tolerance=-1)


def test_labels_that_look_alike_stay_apart_as_symbols():
    own = HopfAlgebra(powers_of_degree, operator.add, binomial_coproduct, show=lambda n: "x")
    x, y = own.element(1), own.element(2)
    assert x.as_expr() != y.as_expr()
    assert own.element((x - y).as_expr()) == x - y
    assert Word(np.int64(1), sympy.Integer(2)) == Word(1, 2)
