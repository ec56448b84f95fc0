"""The Munthe-Kaas–Wright algebra and Lie–Butcher series, beside kauri."""

from fractions import Fraction
from functools import partial

from hopftrees import planar

# Williamson's low-storage method, which is commutator-free of order 3: S ← A S + F, Y ← exp(B S) Y.
# Its class is the only one in which kauri multiplies exponentials as the methods do.
A = [Fraction(-5, 9), Fraction(-153, 128)]
B = [Fraction(1, 3), Fraction(15, 16), Fraction(8, 15)]


def planar_trees(order):
    return [tree for n in range(1, order + 1) for tree in planar.planar_trees(n)]


def algebra(operation, order):
    trees = planar_trees(order)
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
    """All 6,917 forests, and then the values of the 2,056 trees as SymPy numbers."""
    exponents, register = [], []
    for a, b in zip([0, *A], B):
        register = [*(a * x for x in register), 1]
        exponents.append([b * x for x in register])
    method = planar.CommutatorFree([exponents[:k] for k in range(4)])
    yield
    total = sum(value for forest, value in method.series(9).items() if len(forest) == 1)
    yield
    yield float(total)


def kauri_commutator_free():
    """The 2,056 trees alone."""
    import kauri

    method = kauri.ReusedStageCFMethod(A, B)
    trees = [tree for n in range(1, 10) for tree in kauri.planar_trees_of_order(n)]
    yield
    total = sum(map(method.symbolic_lb_character(), trees))
    yield
    yield float(total)


CASES = {"commutator-free": commutator_free, "kauri-commutator-free": kauri_commutator_free}
for _operation, _order in (("coproduct", 9), ("antipode", 7)):
    CASES[f"planar-{_operation}"] = partial(algebra, _operation, _order)
    CASES[f"kauri-planar-{_operation}"] = partial(kauri_algebra, _operation, _order)

TARGETS = [
    (work, case, f"kauri-{case}", 20, None)
    for work, case in [
        ("Munthe-Kaas–Wright coproducts through order 9", "planar-coproduct"),
        ("Munthe-Kaas–Wright antipodes through order 7", "planar-antipode"),
        ("Exact series of a commutator-free method of order 3, order 9", "commutator-free"),
    ]
]
