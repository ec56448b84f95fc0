"""The options that a refusal offers. Each is tried first, and must give a sound method."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import islice, permutations, product

from hopftrees._base.errors import HopfTreesError
from hopftrees.io._readers.meaning import vocabulary as words
from hopftrees.io._readers.meaning.butcher import diagonal_of
from hopftrees.io._readers.meaning.families import Family, is_near
from hopftrees.io._readers.meaning.groups import Group
from hopftrees.io._readers.meaning.ledger import Ledger
from hopftrees.io._readers.meaning.readings import BELIEVABLE, CONVINCING, order_of
from hopftrees.io._readers.options import KINDS, Options
from hopftrees.methods import RungeKutta

# A refusal must come quickly too, so few arrays are tried, and in few ways.
_MOST_MATRICES, _MOST_LISTS, _MOST_OFFERED = 3, 6, 2
_MOST_WORK = 500  # the trials of names, times the numbers in the group


def _named(kind: str | None, **roles: Family) -> Options:
    return Options(kind=kind, names={role: x.label for role, x in roles.items()})


def _roles(group: Group) -> Iterator[Options]:
    """Those that shapes and sums allow, whatever the names."""
    found = [x for x in group.families if x.numbers() and not x.fault()]
    matrices = [x for x in found if x.rank == 2][:_MOST_MATRICES]
    lists = [x for x in found if x.rank == 1][:_MOST_LISTS]
    weights = [x for x in lists if x.adds_up()]
    main = [x for x in weights if not words.is_estimate(x.stem)]  # an estimate may have more order
    halves = [x for x in lists if is_near(x.total(), 0.5)]
    gamma = diagonal_of(group)
    for A, b in product(matrices or lists, main or weights):
        if A is not b:
            kind = "runge-kutta" if A.rank == 1 else None
            yield _named(kind, A=A, b=b)
            nodes = (x for x in lists if x not in (A, *weights) and x.shape == b.shape)
            yield from (_named(kind, A=A, b=b, c=c) for c in islice(nodes, 1))
        if A.rank == 2 and gamma:
            yield _named(None, A=A, b=b, diagonal=gamma)
    for A, b_bar, b, c in product(matrices, halves, weights, lists):
        if c not in (b, b_bar):
            yield _named("nystrom", A_bar=A, b_bar=b_bar, b=b, c=c)
    for x, y in permutations(matrices, 2):
        if x.shape != y.shape:
            continue
        yield _named("additive", A=x, A2=y)
        yield _named("rosenbrock", A=x, Gamma=y)
        yield _named("shu-osher", alpha=x, beta=y)
    if not matrices:
        yield from (_named("splitting", a=x, b=y) for x, y in permutations(weights, 2))
        yield from (_named("low-storage", A=x, B=y) for x, y in permutations(lists, 2))


def sound_order(ledger: Ledger) -> int:
    """The order of a reading; 0 if it is evidently faulty, or leaves out what may matter."""
    method = ledger.reading.method
    if ledger.reading.faults or any(ledger.shortfalls()):
        return 0
    return order_of(method, CONVINCING)


def _is_whole_tableau(ledger: Ledger) -> bool:
    """Whether a Runge–Kutta method uses every coefficient, and no estimate as its weights."""
    weights = (x for role, x, _ in ledger.reading.roles if role == "b")
    return (
        isinstance(ledger.reading.method, RungeKutta)
        and not ledger.partial
        and not any(x.are_coefficients() for x in ledger.whole)
        and not any(words.is_estimate(words.stem_of(x.name)) for x in weights)
    )


def settled(group: Group, read: Callable[[Options], Ledger]) -> Ledger | None:
    """A whole tableau of a convincing order that sums and shapes give, whatever the names."""
    with suppress(HopfTreesError):
        for options in _trials(group):
            if options.kind not in (None, "runge-kutta", "low-storage"):
                continue
            with suppress(HopfTreesError):
                ledger = read(options)
                if _is_whole_tableau(ledger) and sound_order(ledger) == CONVINCING:
                    return ledger
    return None


def _trials(group: Group) -> Iterator[Options]:
    """Each kind of method, and then some ways to give the roles."""
    # If the matrix cannot be read, the weights alone may pass for another kind of method.
    if not any(x.fault() for x in group.families):
        yield from (Options(kind=kind) for kind in KINDS)
    if any(x.stem == "a" and x.fault() for x in group.families):
        return
    count = _MOST_WORK // (1 + sum(len(x.numbers()) for x in group.families))
    yield from islice(_roles(group), max(count, 1))


def advice(
    group: Group, read: Callable[[Options], Ledger], confirm: Callable[[Options], str | None]
) -> str:
    """The sentence that offers the best options; empty if none gives order 2 or more.

    `read` reads the group alone. `confirm` reads the whole text, where options may change which
    constants belong together, and returns them as they must then be typed.
    """
    orders: list[tuple[int, Options]] = []
    with suppress(HopfTreesError):  # an entry that is no number
        for options in _trials(group):
            with suppress(HopfTreesError):
                orders.append((sound_order(read(options)), options))
                if orders[-1][0] == CONVINCING:
                    break
    best = max([BELIEVABLE, *(order for order, _ in orders)])
    good = [options for order, options in orders if order == best]
    plainest = [x for x in good if not x.names] or good
    offers = list(filter(None, map(confirm, plainest[:_MOST_OFFERED])))
    return f". It reads as a consistent method with {' or with '.join(offers)}" if offers else ""
