"""Verdicts on short decimals, whose conditions are solved together."""

import hopftrees as ht
from tests import rounding


def order_of(name, digits, order):
    method = rounding.method(name).map(lambda x: rounding.shortened(x, digits, unit="digits"))
    yield
    found = ht.check(method, "order")
    yield
    assert found.fails_at == order + 1


def report():
    method = ht.method("dormand-prince-5").map(lambda x: rounding.shortened(x, 7))
    yield
    found = ht.report(method)
    yield
    assert found.order == 5


CASES = {
    "five-digits": lambda: order_of("bogacki-shampine-5", 5, 5),
    "ten-digits": lambda: order_of("prince-dormand-8", 10, 8),
    "rounded-report": report,
}
TARGETS = [
    ("Order of Bogacki–Shampine 5 at five digits", "five-digits", None, 0.5, None),
    ("Order of Prince–Dormand 8 at ten digits", "ten-digits", None, 0.5, None),
    ("Report on Dormand–Prince 5 at seven digits", "rounded-report", None, 2, None),
]
