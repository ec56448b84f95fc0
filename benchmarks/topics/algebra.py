"""The Munthe-Kaas–Wright algebra and Lie–Butcher series, beside kauri."""

from fractions import Fraction
from functools import partial

from hopftrees import planar

THIRD = Fraction(1, 3)
LAST = [[THIRD, 0, 0], [Fraction(-1, 12), 0, Fraction(3, 4)]]


def algebra(operation, order):
    trees = [tree for n in range(1, order + 1) for tree in planar.planar_trees(n)]
    yield
    results = [getattr(planar.munthe_kaas_wright, operation)(tree) for tree in trees]
    yield
    yield int(sum(abs(value) for result in results for _, value in result.items()))


def kauri_algebra(operation, order):
    import kauri
    from kauri import mkw

    trees = [tree for n in range(1, order + 1) for tree in kauri.planar_trees_of_order(n)]
    yield
    results = [getattr(mkw, operation)(tree) for tree in trees]
    yield
    yield sum(abs(term[0]) for result in results for term in result.term_list)


def commutator_free():
    """All 6,917 forests, as SymPy numbers."""
    method = planar.CommutatorFree([[], [[THIRD]], [[0, 2 * THIRD]], LAST])
    yield
    values = dict(method.series(9).items())
    yield
    assert len(values) == 6917


def kauri_commutator_free():
    """The 2,056 trees alone. kauri composes the exponentials by the coproduct, which is another
    method, so the values are not compared.
    """
    import kauri

    method = kauri.CFMethod([[0, 0, 0], [THIRD, 0, 0], [0, 2 * THIRD, 0]], LAST)
    trees = [tree for n in range(1, 10) for tree in kauri.planar_trees_of_order(n)]
    yield
    character = method.symbolic_lb_character()
    for tree in trees:
        character(tree)
    yield


CASES = {"commutator-free": commutator_free, "kauri-commutator-free": kauri_commutator_free}
for _operation, _order in (("coproduct", 9), ("antipode", 7)):
    CASES[f"planar-{_operation}"] = partial(algebra, _operation, _order)
    CASES[f"kauri-planar-{_operation}"] = partial(kauri_algebra, _operation, _order)

TARGETS = [
    (work, case, f"kauri-{case}", 20, None)
    for work, case in [
        ("Munthe-Kaas–Wright coproducts through order 9", "planar-coproduct"),
        ("Munthe-Kaas–Wright antipodes through order 7", "planar-antipode"),
        ("Exact series of commutator-free 3, order 9", "commutator-free"),
    ]
]
