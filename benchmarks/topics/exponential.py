"""The stiff order of an exponential method."""

import hopftrees as ht


def stiff_order():
    """Recording the step counts too."""
    yield
    found = ht.check("hochbruck-ostermann", "stiff_order")
    yield
    assert (found.through, found.fails_at) == (4, 5)


CASES = {"stiff-order": stiff_order}
TARGETS = [("Stiff order of a five-stage exponential method", "stiff-order", "kauri-log", 30, None)]
