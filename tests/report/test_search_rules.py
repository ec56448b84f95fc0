"""For each rule of the search, a spoilt or a correct method that fares otherwise without it."""

from types import SimpleNamespace

import numpy as np
import pytest

import hopftrees as ht
from hopftrees._suspects.forms import form_of
from hopftrees._suspects.mistakes import Mistakes
from hopftrees._suspects.repairs import Fit, Search
from hopftrees._suspects.screen import Budget, Point, Screen
from hopftrees._suspects.variants import conditions_of
from hopftrees.colored import Composition
from hopftrees.methods import LinearMultistep
from tests.report.slips import changed, diagnosis, lower, outcome, rounded

KUTTA, RK4, RUTH = map(ht.method, ["kutta-3", "rk4", "ruth"])
PAIR = ht.method("bogacki-shampine-3")
MIDPOINT = ht.RungeKutta(lower(["1/2"]), [0, 1])
RK4_ROWS = ["1/2"], [0, "1/2"], [0, 0, 1]


def spoilt(method, **lists):
    """`a4=[0, 1]` replaces the start of row 4 of A, and `b=[1]` that of b. None keeps an entry."""
    names = {x: f"a[{x[1:]},%d]" if x[0] == "a" else f"{x}[%d]" for x in lists}
    cells = {(names[x], j): y for x in lists for j, y in enumerate(lists[x]) if y is not None}
    return changed(method, cells)


NAMED = {
    "a slip in a long number is evidence": spoilt(PAIR, a4=["2009/9000"]),
    "a node is evidence": spoilt(MIDPOINT._with(c=[0, "1/2"]), a2=["1/3"]),
    "another order is evidence": spoilt(MIDPOINT._with(b_embedded=[0, 1]), a2=["1/3"]),
    "one entry needs a surplus of 1": spoilt(KUTTA, a3=[1]),
    "one entry of an inconsistent method needs none": spoilt(ht.method("euler"), b=[2]),
    "two entries that gain two orders need 1": spoilt(KUTTA, a3=[0, -1]),
    "two entries with no surplus hide nothing": spoilt(PAIR, b_embedded=["-7/24"]),
    "new weights may gain three orders": spoilt(RK4, b=["1/10", "1/5", "3/10", "2/5"]),
    "an entry that does not move is left out": spoilt(RK4, b=[0, "1/6", None, "1/3"]),
    "no stage is emptied to stand in for the first": spoilt(
        ht.method("merson-4"), a4=[0, "1/8", 0]
    ),
    "a row is wrong throughout": spoilt(RK4, a4=["1/7", "2/7", "5/7"]),
    "two entries of different rows are swapped": spoilt(RK4, a3=[None, 1], a4=[None, None, "1/2"]),
    "each order gained is a condition": changed(ht.method("nystrom-4"), {("a_bar[3,%d]", 0): 1}),
    "one number stands in two places": spoilt(RK4, a2=["3/5"], a3=[0, "3/5"]),
    "two rows are wrong": spoilt(RK4, a3=[None, "3/5"], b=[None, None, None, "1/8"]),
}


@pytest.mark.parametrize("rule", NAMED)
def test_the_wrong_entries_are_named(rule):
    wrong, right = NAMED[rule]
    assert outcome(diagnosis(wrong), right) == (True, [])


NOT_NAMED = {
    "one entry can always meet one condition": spoilt(PAIR, a4=[0, "3/4", 0])[0],
    "two entries that gain one order need a surplus of 2": ht.RungeKutta(
        lower(*RK4_ROWS, RK4.b, [0]), ["1/6", "1/3", "1/3", "1/15", "1/10", 0]
    ),
    "new weights need a surplus of 2": spoilt(KUTTA, b=["1/4", "3/4", "1/5"])[0],
    "a few digits may match by chance": rounded(MIDPOINT._with(A=lower(["-0.501"])), 3),
}


@pytest.mark.parametrize("rule", NOT_NAMED)
def test_the_evidence_is_too_thin(rule):
    assert diagnosis(NOT_NAMED[rule]).suspects == ()


def test_a_change_that_misses_the_expected_order_needs_a_surplus():
    assert diagnosis(ht.RungeKutta([[0]], [2]), order=3).suspects == ()


def test_as_many_numbers_as_conditions_give_only_a_note():
    report = diagnosis(LinearMultistep([-1, 1], [0, 1]), order=2)
    assert report.suspects == ()
    assert "nothing points to one entry" in report.notes[0]


def test_an_embedded_method_is_not_made_the_main_one():
    report = diagnosis(ht.method("heun")._with(b_embedded=["1/2", 1]))
    assert ("b_embedded[2]", 0.5) not in [(x.entry, float(x.suggested)) for x in report.suspects]


def test_keeping_a_zero_does_not_outweigh_a_likely_slip():
    report = diagnosis(changed(RUTH, {("part 1 a[3,%d]", 2): 0})[0])
    assert report.suspects == ()
    assert "part 1 a[3,3] = -1/24" in report.notes[0]


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda b: b[::-1], "b is reversed"),
        (lambda b: [*b[:6][::-1], 0], "b is reversed"),
        (lambda b: [*b[1:], b[0]], "b is shifted by one place"),
        (lambda b: [b[-1], *b[:-1]], "b is shifted by one place"),
        (lambda b: [b[j] for j in (1, 0, 3, 2, 5, 4, 6)], "b has each pair of neighbours swapped"),
        (lambda b: [-x for x in b], "b has the wrong sign"),
    ],
)
def test_each_slip_in_a_list(spoil, words):
    method = ht.method("dormand-prince-5")._with(b_embedded=None)
    wrong, right = spoilt(method, b=spoil(method.b))
    report = diagnosis(wrong)
    assert outcome(report, right) == (True, [])
    assert {x.slip for x in report.suspects} == {words}


def test_a_repair_counts_although_the_digits_cannot_decide_its_last_order():
    method = rounded(ht.method("dormand-prince-5")._with(b_embedded=None), 4)
    wrong, right = spoilt(method, b=[None, 1])
    assert outcome(diagnosis(wrong), right, 1e-2) == (True, [])


def test_two_lists_swapped():
    method = ht.method("nystrom-4")
    given = method._arguments
    report = diagnosis(method._with(b=given["b_bar"], b_bar=given["b"]))
    assert {(x.slip, x.order) for x in report.suspects} == {("two lists are swapped", 4)}


def test_one_number_that_is_wrong_in_several_places():
    method = ht.method("sdirk-4")._with(b_embedded=None)
    wrong, right = changed(method, {(f"a[{i + 1},%d]", i): "1/5" for i in range(5)})
    assert outcome(diagnosis(wrong), right) == (True, [])


def test_both_weights_of_a_triple_jump_are_wrong():
    report = diagnosis(Composition(ht.method("strang"), ["1.3", "-1.7", "1.3"]), order=4)
    assert {x.order for x in report.suspects} == {4}


def screen_of(method):
    form = form_of(method)
    point = Point(form, form.template, None)
    return Screen(point, conditions_of(point.template.method, ()), Budget(1e9))


def fit_of(method, order, shifts):
    """The fit in which the numbers at these places were free, and moved so far."""
    screen = screen_of(method)
    places = screen.point.form.places
    directions = np.eye(len(places))[:, [places.index(x) for x in shifts]]
    return Fit(screen, order, directions @ np.array(list(shifts.values())), directions)


TWO_WEIGHTS = {("b", 0): 0.1, ("b", 1): -0.1}
THREE_WEIGHTS = TWO_WEIGHTS | {("b", 2): 0.1}
A_ROW = {("A", 3, j): 0.1 for j in range(3)}


@pytest.mark.parametrize(
    ("shifts", "order", "expected", "surplus", "credible"),
    [
        (TWO_WEIGHTS, 4, 0, 3, True),
        ({("b", 0): 1 / 6, ("b", 3): -1 / 6}, 4, 0, 3, False),  # it erases the last weight
        (TWO_WEIGHTS, 3, 3, 0, True),
        (TWO_WEIGHTS, 3, 3, -1, False),
        (A_ROW, 3, 0, 1, True),
        (THREE_WEIGHTS, 3, 0, 2, False),  # it may be another method on the same stages
        (THREE_WEIGHTS, 3, 5, 2, True),
    ],
)
def test_the_surplus_that_a_change_from_order_1_needs(shifts, order, expected, surplus, credible):
    fit = fit_of(RK4, order, shifts)
    vars(fit)["surplus"] = surplus
    mistakes = Mistakes(fit.screen.point.form, range(len(fit.shift)))
    search = Search(fit.screen, 1, expected, np.inf, {}, None, mistakes, print)
    assert search._is_credible(fit) is credible


def test_numbers_that_the_conditions_leave_open_have_no_surplus():
    """Stages 2 and 3 have the same node, so order 2 fixes only the sum of their weights."""
    wrong, _ = spoilt(RK4, b=[None, "2/3"])
    assert fit_of(wrong, 2, {("b", 1): -1 / 6, ("b", 2): -1 / 6}).surplus == -np.inf


def test_a_change_that_lowers_another_order_has_no_support():
    fit = fit_of(PAIR, 3, {("A", 3, 0): 0.1})
    point = fit.screen.point
    embedded = Screen(point, conditions_of(point.template.method.embedded, ()), Budget(1e9))
    search = Search(fit.screen, 3, 0, np.inf, {embedded: 2}, None, None, print)
    assert search._support(fit.shift[:, None]).tolist() == [-np.inf]


def test_the_two_orders_that_a_palindrome_gains_are_one_condition():
    weights = {("weights", k): x for k, x in enumerate([1, -2, 1])}
    fit = fit_of(Composition(ht.method("strang"), ["13/10", "-8/5", "13/10"]), 4, weights)
    to_triple_jump = 1 / (2 - 2 ** (1 / 3)) - 1.3
    assert Fit(fit.screen, 4, to_triple_jump * fit.shift, fit.shift[:, None]).surplus == 0


def test_equal_entries_are_tried_as_one_number():
    form = form_of(RK4)
    shifts = Mistakes(form, range(len(form.places))).one_number()
    moved = shifts._replace(amounts=shifts.amounts + 1).shifts().T
    assert [("b", 0), ("b", 3)] in [[form.places[k] for k in np.flatnonzero(x)] for x in moved]


def distinct(fits):
    return Search._distinct(SimpleNamespace(screen=fits[0].screen), fits)


def test_a_fit_with_many_rivals_is_crowded():
    fits = [fit_of(RK4, 4, {place: 0.1}) for place in form_of(RK4).places]
    assert all(fit.crowded for fit in distinct(fits))


def test_a_fit_gives_way_to_one_that_changes_just_some_of_its_numbers():
    wrong, _ = spoilt(RK4, b=[None, "2/3"])
    one = fit_of(wrong, 1, {("b", 1): -1 / 3})
    two = fit_of(wrong, 1, {("b", 1): -1 / 6, ("b", 2): -1 / 6})
    assert [fit.cost for fit in distinct([two, one])] == [1]


@pytest.mark.parametrize(
    ("method", "asked"),
    [
        (spoilt(RK4, a4=[None, None, 2])[0], [False]),
        (spoilt(KUTTA, a2=[2])[0], [False, False]),
    ],
    ids=["an overwhelming surplus ends the search", "new weights are not tried without need"],
)
def test_what_is_tried_after_one_entry_explains_the_fault(method, asked, monkeypatch):
    calls, wider = [], Mistakes.wider

    def noted(mistakes, screen, nodes, weights_too):
        calls.append(weights_too)
        return wider(mistakes, screen, nodes, weights_too)

    monkeypatch.setattr(Mistakes, "wider", noted)
    diagnosis(method)
    assert calls == asked


def test_weights_that_miss_their_sum_may_lose_the_last_one():
    """Their errors happen to have their mean at c3, so a change of b3 alone gives order 2."""
    found = diagnosis(spoilt(PAIR, b=[None, "1003/3000", None, "1/1000"])[0]).suspects
    assert [(x.entry, x.suggested) for x in found] == [("b[2]", PAIR.b[1]), ("b[4]", 0)]
