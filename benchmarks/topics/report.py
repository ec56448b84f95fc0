"""The report: with a typo to find, and on a tableau too large to search."""

import numpy as np

import hopftrees as ht


def typo():
    right = ht.method("dormand-prince-5")
    A = right.A.tolist()
    A[4][1] = -A[4][1]
    wrong = ht.RungeKutta(A, right.b, right.c, b_embedded=right.b_embedded)
    yield
    found = ht.report(wrong)
    str(found)
    yield
    assert [(x.entry, x.suggested) for x in found.suspects] == [("a[5,2]", right.A[4, 1])]
    yield None


def many_stages():
    generator = np.random.default_rng(1)
    A, b = np.tril(generator.normal(size=(200, 200)), -1) / 200, generator.random(200)
    method = ht.RungeKutta(A, b / b.sum())
    yield
    found = ht.report(method)
    yield
    assert found.order == 1
    assert any("too large to be searched" in note for note in found.notes)
    yield None


CASES = {"report-typo": typo, "report-200": many_stages}
TARGETS = [
    ("Report on Dormand–Prince 5 with a wrong sign", "report-typo", None, 2, None),
    ("Report on 200 float stages", "report-200", None, 120, 3e9),
]
