"""Every entry of some published tableaux, spoiled in turn."""

import pytest
import sympy

import hopftrees as ht
from tests.report.slips import diagnosis
from tests.report.test_report import with_entry


def corruptions(method):
    """Every entry in turn, with its name and its right value."""
    s = method.stages
    for i, row in enumerate([*method.A.tolist(), method.b, *filter(None, [method.b_embedded])]):
        if i == s - 1 and method.is_explicit and not (method.b[i] or method.b_embedded):
            continue  # nothing uses this stage
        for j, value in enumerate(row[: i if method.is_explicit else s]):
            name = f"a[{i + 1},{j + 1}]" if i < s else f"{('b', 'b_embedded')[i - s]}[{j + 1}]"
            change = [
                lambda x: x + sympy.Rational(1, 1000),
                lambda x: -x or 1,
                lambda x: 10 * x or -3,
            ][(i + j) % 3]
            yield name, value, with_entry(method, (i, j), change)


@pytest.mark.parametrize(
    "name",
    ["kutta-3", "rk4", "cash-karp-5", "dormand-prince-5", "gauss-2", "radau-iia-3", "tsitouras-5"],
)
def test_each_corrupted_entry_is_found(name):
    for entry, value, wrong in corruptions(ht.method(name)):
        (suspect,) = diagnosis(wrong).suspects
        assert suspect.entry == entry
        assert suspect.suggested == value or (
            name == "tsitouras-5" and abs(suspect.suggested - value) < 1e-12
        )
