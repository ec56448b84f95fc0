"""One step of a method on a concrete field, as a Taylor series in h.

This is the interface that the families of methods implement, by registering with `scheme_of`.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, singledispatch
from typing import NamedTuple

import sympy
from sympy import Expr

from hopftrees._base.polynomials import Polynomial
from hopftrees.fields._calculus import Calculus
from hopftrees.fields._system import System
from hopftrees.fields._taylor import Path, Taylor, linear, monomial
from hopftrees.series._door import HasSeries

TAU = sympy.Dummy("tau")
"""The share of a step that has gone by, for flows and continuous stages."""


@dataclass(frozen=True)
class Curve:
    """A series for each variable. In a time-dependent system, then one for each part's clock."""

    entries: Sequence[Taylor]

    def __add__(self, other: Curve) -> Curve:
        calculus = self.entries[0].calculus
        one, pairs = calculus.ring.one, zip(self.entries, other.entries)
        return Curve([linear(calculus, [(one, x), (one, y)]) for x, y in pairs])

    def __neg__(self) -> Curve:
        return self.map(lambda x: -x)

    def map(self, function: Callable[[Polynomial], Polynomial]) -> Curve:
        """Apply a linear function to every coefficient."""
        return Curve([x.map(function) for x in self.entries])


def last_of(curves: Sequence[Curve]) -> Curve:
    """The last of some curves that build on each other. Taking them in turn keeps the stack low."""

    def entry(series: Sequence[Taylor]) -> Taylor:
        last = series[-1]
        return Taylor(last.calculus, lambda n: [x[n] for x in series][-1]) if last else last

    return Curve(list(map(entry, zip(*(curve.entries for curve in curves)))))


Later = Callable[[], Curve]
"""A curve that is not built before it is needed, so that it may refer to what follows from it."""


@dataclass(frozen=True)
class Equation:
    """What a step may ask of the system. Below, h stands for `size` times the h of the series.

    Colour k of the method is the part `parts[k]` of the system.
    """

    calculus: Calculus
    system: System
    number: Callable[[Expr], Polynomial]
    """Lifts a coefficient of the method."""
    size: Polynomial
    parts: Sequence[int]

    def scaled(self, factor: Polynomial) -> Equation:
        return replace(self, size=self.calculus.total([self.size * factor]))

    def only(self, color: int) -> Equation:
        """One part alone, for a method of one colour."""
        return replace(self, parts=[self.parts[color]])

    @property
    def _clocks(self) -> range:
        return range(0 if self.system.time is None else len(self.system.parts))

    @property
    def _places(self) -> range:
        return range(len(self.system.variables) + len(self._clocks))

    def start(self) -> Curve:
        """The constant curve y."""
        symbols = [*self.system.variables, *(self.system.time for _ in self._clocks)]
        values = map(self.calculus.at_point, map(self.calculus.lift, symbols))
        return Curve([monomial(self.calculus, value) for value in values])

    def sum(self, weights: Iterable[Expr | Polynomial], curves: Iterable[Curve]) -> Curve:
        """Σ weight × curve, as far as the shorter list goes."""
        numbers = (self.number(x) if isinstance(x, Expr) else x for x in weights)
        terms = [(w, curve) for w, curve in zip(numbers, curves) if w]
        return Curve(
            [linear(self.calculus, [(w, x.entries[i]) for w, x in terms]) for i in self._places]
        )

    def deferred(self, curve: Later) -> Curve:
        """A curve that may be used in its own definition."""
        built = cache(curve)

        def entry(i: int) -> Taylor:
            return Taylor(self.calculus, lambda n: built().entries[i][n])

        return Curve(list(map(entry, self._places)))

    def _named(self, color: int, curve: Curve) -> dict[Expr, Taylor]:
        variables, time = self.system.variables, self.system.time
        clock = {} if time is None else {time: curve.entries[len(variables) + self.parts[color]]}
        return dict(zip(variables, curve.entries)) | clock

    def _times_h(self, color: int, value: Callable[[Expr], Taylor], ticks: bool) -> Curve:
        calculus, part, known = self.calculus, self.parts[color], cache(value)

        def entry(function: Expr) -> Taylor:
            def rule(n: int) -> Polynomial:
                return calculus.total([self.size * known(function)[n - 1]] if n else [])

            return Taylor(calculus, None if function == 0 else rule)

        clocks = [self._tick(int(ticks and k == part)) for k in self._clocks]
        return Curve([*map(entry, self.system.parts[part]), *clocks])

    def _tick(self, share: Polynomial | int) -> Taylor:
        return monomial(self.calculus, self.calculus.total([self.size * share]), 1)

    def hf(self, color: int, state: Later) -> Curve:
        """h f(state), for one part f."""
        path = cache(lambda: Path(self.calculus, self._named(color, state())))
        return self._times_h(color, lambda function: path()(function), ticks=True)

    def hf_prime(self, color: int, state: Later, direction: Later) -> Curve:
        """h f′(state) · direction."""
        path = cache(lambda: Path(self.calculus, self._named(color, state())))
        along = cache(lambda: self._named(color, direction()))
        return self._times_h(color, lambda x: path().derivative(x, along()), ticks=False)

    def lasting(self, node: Iterable[Expr], change: Curve) -> Curve:
        """The same change of y, while time moves by h times the sum of the terms of `node`."""
        tick = self._tick(self.calculus.total(map(self.number, node)))
        count, entries = len(self.system.variables), list(change.entries)
        for part in self.parts if self._clocks else ():
            entries[count + part] = tick
        return Curve(entries)

    def integral(self, curve: Curve) -> Curve:
        """From 0 to τ."""
        index = self.calculus.index(TAU)
        return curve.map(lambda x: self.calculus.ring.antiderivative(x, index))

    def at_end(self, curve: Curve) -> Curve:
        """At τ = 1."""
        index = self.calculus.index(TAU)
        return curve.map(lambda x: self.calculus.ring.substitute(x, {index: 1}))

    def solve(self, start: Curve, slope: Callable[[Later], Curve]) -> Curve:
        """Z(1) − Z(0), for dZ/dτ = slope(Z) from `start`. The slope must carry a factor h."""
        rise: Curve = self.integral(slope(lambda: start + rise))
        return self.at_end(rise)


Step = Callable[[Equation, Curve], Curve]
"""From y to Φ(y) − y. Term n of that may depend only on the terms of y below n."""


class Scheme(NamedTuple):
    """A method as a rule for stepping."""

    step: Step
    coefficients: Mapping[Expr, float]
    """The entries that the step may lift, each with a bound on its error."""

    def change(self, equation: Equation, y: Curve) -> Curve:
        """Φ(y) − y. Time moves by h, whatever the weights add up to."""
        return equation.lasting([sympy.S.One], self.step(equation, y))


@singledispatch
def scheme_of(method: object) -> Scheme | None:
    """The step of a method that has stages or flows. Any other goes through its trees."""
    return None


@singledispatch
def with_time(method: object) -> HasSeries | None:
    """The method with time as one more colour, if its nodes need one."""
    return None
