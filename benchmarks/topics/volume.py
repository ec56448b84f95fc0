"""The verdict on volume."""

import hopftrees as ht


def gauss():
    """Building the method is timed too."""
    yield
    verdict = ht.check(ht.method("gauss-5"), "volume_preserving", 11)
    yield
    assert (verdict.through, verdict.fails_at) == (10, 11)


CASES = {"volume": gauss}
TARGETS = [("Volume verdict, Gauss 5, order 11", "volume", "kauri-log", 10, None)]
