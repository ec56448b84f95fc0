"""The underlying method of BDF3, and stability at 100 stages."""

import random
from fractions import Fraction
from functools import partial

import hopftrees as ht
from tests import multistep_oracle, oracle


def modified_field(order):
    method = ht.method("bdf-3")
    yield
    b = method.series(order).log()
    yield
    generator = random.Random(order)
    for tree in (oracle.random_tree(generator, order) for _ in range(4)):
        assert b[tree] == multistep_oracle.log_coefficient(method, tree), tree
    yield None


def optimal_ssp(s, number):
    """The optimal method of order 2 has the coefficient s − 1."""
    A = [[number(Fraction(int(j < i), s - 1)) for j in range(s)] for i in range(s)]
    method = ht.RungeKutta(A, [number(Fraction(1, s))] * s)
    yield
    found = ht.methods.stability(method)
    str(found)
    yield
    assert abs(found.ssp_coefficient - (s - 1)) < 1e-9
    yield None


CASES = {
    "log-bdf-3": partial(modified_field, 14),
    "stability-100": partial(optimal_ssp, 100, Fraction),
    "stability-100-floats": partial(optimal_ssp, 100, float),
}
TARGETS = [
    ("Modified field of BDF3, order 14", "log-bdf-3", "kauri-log", 10, None),
    ("Stability of an SSP method, 100 stages, exact", "stability-100", None, 10, None),
    ("The same in floats", "stability-100-floats", None, 10, None),
]
