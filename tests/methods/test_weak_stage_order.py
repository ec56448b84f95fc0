import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

import hopftrees as ht
from hopftrees.methods import stability, stage_order, weak_stage_order

# Ketcheson, Seibold, Shirokoff and Zhou, DIRK schemes with high weak stage order, 2020: order 3
# and weak stage order 2.
KETCHESON = [
    ["0.01900072890", 0, 0, 0],
    ["0.40434605601", "0.38435717512", 0, 0],
    ["0.06487908412", "-0.16389640295", "0.51545231222", 0],
    ["0.02343549374", "-0.41207877888", "0.96661161281", "0.42203167233"],
]


def test_a_published_method_exceeds_its_stage_order():
    method = ht.RungeKutta(KETCHESON, KETCHESON[-1])
    assert (stage_order(method).through, weak_stage_order(method).through) == (1, 2)
    assert ht.report(method, expect=["weak_stage_order=2", "stiffly_accurate"])
    assert not ht.report(method, expect="weak_stage_order=3")


@given(st.lists(st.integers(-1, 2), min_size=6, max_size=6))
def test_the_definition_in_matrices(entries):
    A, b = sympy.Matrix(2, 2, entries[:4]), sympy.Matrix([entries[4:]])
    c = A * sympy.ones(2, 1)

    def holds(k):
        defect = A * c.applyfunc(lambda x: x ** (k - 1)) - c.applyfunc(lambda x: x**k) / k
        return all((b * A**j * defect)[0] == 0 for j in range(5))

    failure = next((k for k in range(1, 12) if not holds(k)), None)
    verdict = ht.check(ht.RungeKutta(A, list(b)), "weak_stage_order")
    assert (verdict.fails_at, verdict.proof is None) == (failure, failure is not None)


@pytest.mark.parametrize(
    ("name", "expected"),
    [("radau-iia-3", True), ("lobatto-iiic-3", True), ("gauss-2", False), ("radau-ia-2", False)],
)
def test_stiff_accuracy(name, expected):
    """Hairer and Wanner, Solving ODEs II, IV.5."""
    assert stability(name).stiffly_accurate is expected
