"""Lie series, long compositions, the modifying field by stages, symbolic tables and processors."""

import csv
import io
import os
import re
from fractions import Fraction
from functools import partial

import sympy

import hopftrees as ht
from hopftrees._base.expressions import to_expr
from hopftrees._base.markup import latex_math
from tests import oracle
from tests.colored.compositions import ORDER_10

# Σ k c_k over the Lyndon words of degrees 19 and 20 in log(e^X e^Y), from Hofstätter's program bch.
BCH = {
    19: Fraction(37937378855655757579, 2838385676206080000),
    20: Fraction(119507409600496688233, 12772735542927360000),
}
PRIME, MODIFYING_THROUGH_16 = 268435399, 203765833  # the sum, from a separate program


def _extremes(order):
    """The bush, the chain, and a tree between them."""
    half = ht.Tree(list(range(order // 2)))
    mixed = ht.Tree([[]] * (order - 1 - half.order)).butcher_product(half)
    return [ht.Tree([[]] * (order - 1)), ht.Tree(list(range(order))), mixed]


def _tree_of(word):
    """The Lyndon word uv has the tree u∘v, whose b(τ)/σ(τ) is its coordinate up to sign."""
    if len(word) == 1:
        return ht.Tree(f"[{word}]")
    suffix = min(word[k:] for k in range(1, len(word)))
    return _tree_of(word[: -len(suffix)]).butcher_product(_tree_of(suffix))


def lie(name):
    method = ht.method(name)
    yield
    series = ht.colored.lie_series(method, 20)
    yield
    assert len(series) == 111_013
    for n, weighted in BCH.items() if name == "lie-trotter" else ():
        block = series._blocks[n - 1]
        total = sum(k * x for k, x in enumerate(block.numerators.tolist(), 1))
        assert Fraction(total, block.denominator) == weighted
    for word in ("0" * 18 + "1", "0010011010110100111", "00100110101101001111"):
        tree = _tree_of(word)
        by_steps = oracle.log_coefficient(oracle.stepper_of(method), tree) / tree.symmetry
        assert series[tuple(map(int, word))] == (-1) ** (len(word) - 1) * by_steps


def composition(base):
    method = ht.colored.Composition(base, ORDER_10)
    yield
    verdict = ht.check(method, "order")
    yield
    assert (verdict.through, verdict.fails_at) == (10, 11)


def _check_modifying(method, b):
    if b.order >= 16:
        total = sum(
            Fraction(sum(x.numerators.tolist()), x.denominator) for x in b._data.blocks[:16]
        )
        assert total.numerator * pow(total.denominator, -1, PRIME) % PRIME == MODIFYING_THROUGH_16
    step = oracle.stepper_of(method)
    weights = ht.hopf.Character(lambda tree: oracle.root_values(step, tree, 1)[0])
    exact = weights.substitute(b.__getitem__)
    assert all(exact(tree) * tree.density == 1 for tree in _extremes(b.order))


def modifying(order):
    method = ht.method("explicit-midpoint")
    yield
    b = method.modifying_field(order)
    yield
    _check_modifying(method, b)


def modifying_table(order):
    """With every row written as CSV."""
    method = ht.method("explicit-midpoint")
    yield
    table = ht.table(method, order, series="modifying")
    with open(os.devnull, "w", encoding="utf-8") as sink:
        table.write(sink, "csv")
    yield
    _check_modifying(method, table.series)


def table(source, order, format):
    method = ht.read_method(source)
    yield
    found = ht.table(method, order)
    text = found.to_text(format)
    yield
    point = dict.fromkeys(method.free_symbols, sympy.Rational(3, 7))
    step = oracle.stepper_of(method.subs(point))
    rows = {row[0]: row[4] for row in csv.reader(io.StringIO(text))} if format == "csv" else {}
    for tree in _extremes(order):
        value = found.series[tree]
        assert sympy.expand(value.subs(point) - oracle.log_coefficient(step, tree)) == 0
        if rows:
            assert sympy.expand(to_expr(rows[str(tree)]) - value) == 0
        else:
            assert re.search(f"{re.escape(ht.trees.draw(tree, 'latex'))}.*", text)[0].count(
                f"${latex_math(value)}$"
            )


def conjugate_symplectic(order):
    method = ht.method("trapezoidal")
    yield
    verdict = ht.check(method, "conjugate_symplectic", order)
    yield
    assert verdict.through == order
    assert ht.check(method.series(order).conjugate(verdict.processor), "symplectic")


TWO_STAGES = ([[0, 0], ["1/(2*a)", 0]], ["1 - a", "a"])
CASES = {
    "lie-trotter": partial(lie, "lie-trotter"),
    "lie-strang": partial(lie, "strang"),
    **{
        f"order-10-{base}": partial(composition, base)
        for base in ("strang", "implicit-midpoint", "stormer-verlet")
    },
    **{f"stages-{order}": partial(modifying, order) for order in (14, 16, 18)},
    **{f"stages-table-{order}": partial(modifying_table, order) for order in (14, 16, 18)},
    "theta-12": partial(table, "theta", 12, "csv"),
    "theta-14": partial(table, "theta", 14, "csv"),
    "two-stages-12": partial(table, TWO_STAGES, 12, "csv"),
    "sdirk-csv": partial(table, "sdirk-3", 13, "csv"),
    "sdirk-latex": partial(table, "sdirk-3", 13, "latex"),
    **{f"conjugate-{order}": partial(conjugate_symplectic, order) for order in (11, 12)},
}
TARGETS = [
    ("Lie series, Lie–Trotter, degree 20", "lie-trotter", "kauri-log", 15, 1e9),
    ("Lie series, Strang, degree 20", "lie-strang", "kauri-log", 12, 1e9),
    ("Order of a 35-stage composition of Strang", "order-10-strang", "kauri-log", 10, None),
    ("The same, of implicit midpoint", "order-10-implicit-midpoint", "kauri-log", 10, None),
    ("The same, of Störmer–Verlet", "order-10-stormer-verlet", "kauri-log", 10, None),
    ("`modifying_field`, explicit midpoint, order 14", "stages-14", "kauri-log", 50, None),
    ("The same, order 16", "stages-16", "kauri-log", 10, None),
    ("The same, order 18", "stages-18", "kauri-log", 1, 4e9),
    ("The same as a CSV table, order 14", "stages-table-14", "kauri-log", 50, None),
    ("The same, order 16", "stages-table-16", "kauri-log", 10, None),
    ("The same, order 18", "stages-table-18", "kauri-log", 1, 4e9),
    ("CSV table, θ-method, order 12", "theta-12", "kauri-log", 15, None),
    ("The same, order 14", "theta-14", "kauri-log", 2, None),
    ("CSV table, two stages with a₂₁ = 1/(2a), order 12", "two-stages-12", "kauri-log", 15, None),
    ("CSV table, SDIRK 3 (√3), order 13", "sdirk-csv", "kauri-log", 30, None),
    ("The same in LaTeX", "sdirk-latex", "kauri-log", 30, None),
    ("Conjugate symplecticity, trapezoidal, order 11", "conjugate-11", "kauri-log", 30, None),
    ("The same, order 12", "conjugate-12", "kauri-log", 10, None),
]
