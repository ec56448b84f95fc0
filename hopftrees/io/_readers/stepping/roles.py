"""Telling h, t and the error estimate by their use, and replaying the step."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Sequence
from copy import copy
from typing import Any, NamedTuple

from sympy import S

from hopftrees._base.errors import shorten
from hopftrees._record.coefficients import MINUS_ONE, ONE
from hopftrees._record.form import Form
from hopftrees._record.placeholders import Scalar, State
from hopftrees._record.recording import Recording, record
from hopftrees._record.tracing import FileTracer
from hopftrees.io._readers.building import noted
from hopftrees.io._readers.meaning.readings import order_of
from hopftrees.io._readers.stepping.clock import Clock
from hopftrees.io._readers.stepping.endings import Ending
from hopftrees.io._readers.stepping.results import EITHER, WIDEST_MISS, Results, Row
from hopftrees.io._readers.stepping.sums import Stop, Sum
from hopftrees.io._readers.stepping.values import Slope
from hopftrees.io._readers.stepping.walk import Walk
from hopftrees.methods import Method
from hopftrees.methods._door import Origin, Place, method_of_source

_ROUNDING_MISS = 1e-4  # weights that are rounded to four places or more miss their sum by less
# A last stage is taken for the result only if no mere stage of a method in use is as good: it must
# have three slopes and order 3, or more slopes and order 4. Those of RK4 and Merson have 2 and 3.
_FEWEST_SLOPES, _ORDER_OF_A_RESULT = 3, 4
_HIGHEST_ORDER = 8  # of an embedded method that is above its main one, as in Fehlberg's 7(8)


class Followed(NamedTuple):
    method: Method
    line: int
    constant_lines: frozenset[int]


def _embedded_order(method: Method) -> int:
    return order_of(method._embedded_methods()[0], _HIGHEST_ORDER)


def _is_more_than_a_stage(method: Method, slopes: int) -> bool:
    needed = min(slopes, _ORDER_OF_A_RESULT)
    return order_of(method, needed) == needed


class Step(Results):
    """The roles at one ending. Each doubt about them raises `Stop`."""

    def __init__(
        self, walk: Walk, ending: Ending, outputs: Collection[str], *, factors: set[int] | None
    ) -> None:
        super().__init__(walk, ending, outputs, factors)
        self.sign = ONE
        """The embedded solution is the result less the estimate times this."""
        self.h, self.given = self._step_size()
        self.estimate = self._estimate()
        self.clock = Clock(walk, ending, self.point, self.y, self.h)
        self.notes += [*self.clock.notes, *self._changed_entries(), *self._notes_on_result()]
        if self.given is not None:
            self._require_first_slope()
        elif len(self.slopes) < 2:
            raise Stop(self.slopes[0].line, "there is just one evaluation")

    def _notes_on_result(self) -> Iterator[str]:
        walk, line = self.walk, self.result.line
        state = (self.sums.symbols[self.y].variable or "").partition(".")[0]
        is_copy = walk.language.is_c and state in walk.parameters - {*walk.shared_parameters}
        holders = {
            name
            for name, _, x in self.ending.variables.slots()
            if any(y.value == self.result.value for y, _ in self._rows([x]))
        }
        is_elsewhere = any(x.partition(".")[0] != state for x in holders)
        is_handed_on = is_elsewhere or self.ending.first_results() or self.ending.renewed
        if is_copy and self.is_named_result and self.is_sure and not is_handed_on:
            yield f"if {state} is passed by value, the caller does not see its new value"
        if not (self.is_named_result or self.is_sure or "yield" in holders):
            yield f"line {line} was taken for the result, though it is not returned or stored in y"

    def _changed_entries(self) -> Iterator[str]:
        """As `y[0] = 0` after the step, which may be a boundary condition or a slip."""
        cells = self.ending.variables.get(self.sums.symbols[self.y].variable or "", {})
        holds_result = () in cells and cells[()].value is self.result.value
        for key, slot in cells.items() if holds_result else ():
            if key and not slot.is_entry and slot.line >= self.result.line and not slot.is_read:
                yield f"line {slot.line} changes an entry of the new value; that was not followed"

    def _step_size(self) -> tuple[int, int | None]:
        """h, and a slope that is read before it is set."""
        rows = [*self.points, self.result]
        h, given = self._factor(rows), None
        for value, line in rows:
            for product in value:
                vectors = [k for k in product if k != h]
                others = [k for k in vectors if k != self.y and k not in self.symbols]
                if given is None and others and len(product) == 2 and h in product:
                    is_in_first_stage = any(others[0] in x for x in rows[0].value)
                    given = others[0] if is_in_first_stage else None
                if len(others) == 1 and h in product and len(product) == 3:
                    both = " and ".join(shorten(self.sums.symbols[k].text) for k in (h, *others))
                    raise Stop(line, f"{both} multiply a slope, and neither is a known constant")
                if others and (others != [given] or len(product) != 2):
                    raise self._unknown(others[-1], line)
                if len(vectors) != 1:
                    raise Stop(line, "a sum is not linear in y and the slopes")
        return h, given

    def _as_estimate(self, row: Row) -> Row | None:
        """With its factor h, if it is a sum of slopes alone."""
        known = {*self.symbols, self.given}
        if not row.value or not all(len(known & {*x}) == 1 for x in row.value):
            return None
        factors = {tuple(k for k in x if k not in known) for x in row.value}
        if len(factors) != 1 or (len(row.value) == 1 and factors != {(self.h,)}):
            return None
        factor = factors.pop()
        if len(factor) > 1:
            return None
        terms = {(self.h, *(k for k in x if k not in factor)): y for x, y in row.value.items()}
        return Row({tuple(sorted(x)): y for x, y in terms.items()}, row.line)

    def _estimate(self) -> Row | None:
        """The sum of slopes whose size is taken, or else the one that is handed back."""
        used = {k for x in self.result.value for k in x}
        count = max(n for n, x in enumerate(self.slopes, 1) if x.symbol in used or n == 1)
        measured = [Row(x, line) for x, line, n in self.ending.measured if n >= count and x]
        left = [row for row, _ in self._rows(self._unread_outputs())]
        returned = self._rows(x for values in self.ending.returned for x in values[1:])
        result = self.sums.exact(self.result.value)
        for rows in (measured, [x for x, is_read in returned if not is_read], left):
            found = {self.sums.exact(x.value): x for x in map(self._as_estimate, rows) if x}
            is_returned = rows is not measured and rows is not left
            for exact, row in list(found.items()):
                is_balanced = abs(self._weight(row.value)) <= WIDEST_MISS  # Σ (b − b̂) = 0
                is_one_returned_slope = is_returned and len(exact) < 2
                if exact <= result or not (is_balanced or is_one_returned_slope):
                    del found[exact]
            if len(found) == 1 or (found and rows is measured):
                return next(iter(found.values()))
        others = [x for x, _ in returned if (self.y,) in x.value]
        others = [x for x in others if abs(self._weight(x.value) - 1) < WIDEST_MISS]
        if len(others) == 1:
            return self._as_estimate(
                Row(self.sums.minus(self.result.value, others[0].value), others[0].line)
            )
        return None

    def _is_at(self, slope: Slope, node: int, point: Sum) -> bool:
        """Whether a slope is f(t + node·h, point)."""
        return (
            len(slope.arguments) == len(self.slopes[0].arguments)
            and self.clock.is_at(slope, node)
            and self.sums.exact(slope.arguments[self.point]) == self.sums.exact(point)
        )

    def _hands_on_a_slope(self, variable: str | None) -> bool:
        """Whether a slope is returned, or is left in this variable, for the next step."""
        slots = [x for name, _, x in self.ending.variables.slots() if name == variable]
        slots += (x for values in self.ending.returned for x in values)
        return any(len(row.value) == 1 for row, _ in self._rows(slots))

    def _require_first_slope(self) -> None:
        """A slope that is read before it is set comes from the last step, or from the caller."""
        assert self.given is not None
        x = self.sums.symbols[self.given]
        name = shorten(x.variable or x.text)
        default = self.walk.defaults.get(self.given, {})
        for slope in (y for y in self.ending.aside if any(y.symbol in p for p in default)):
            is_plain = self.sums.exact(default) == self.sums.exact({(slope.symbol,): ONE})
            if not (is_plain and self._is_at(slope, 0, {(self.y,): ONE})):
                raise Stop(slope.line, f"{name} is set to what is not known to be f(t, y)")
        if any(self._is_at(y, 1, self.result.value) for y in (self.slopes[-1], *self.ending.aside)):
            reason = "since the step ends with f at its result"
        elif self.ending.renewed:
            raise Stop(self.points[0].line, f"{name} is not known to be f(t, y) in each round")
        elif x.variable in self.outputs and not self._hands_on_a_slope(x.variable):
            reason, self.is_sure = "which the caller must hand in; that was not checked", False
        else:
            raise Stop(self.points[0].line, f"{name} is read, and is not known to be f(t, y)")
        self.notes.append(f"{name} was taken for f(t, y), {reason}")

    def _drop_the_handed_on(self) -> bool:
        """A last slope at the result that nothing uses belongs to the next step. Is there one?"""
        used = {k for x in (self.estimate.value if self.estimate else ()) for k in x}
        if not self.is_last_stage(self.result) or self.slopes[-1].symbol in used:
            return False
        del self.slopes[-1], self.points[-1]
        return True

    def _outranks_last_stage(self) -> bool:
        """Whether the way in which the result is handed on shows that it is the result."""
        rival = self._is_in_an_argument(self.points[-1].value)
        return self.is_named_result or (self._is_in_an_argument(self.result.value) and not rival)

    def _last_stage_is_a_method(self) -> bool:
        """As in a pair with "first same as last", whose other sum is only the embedded solution."""
        last, count = self.points[-1], len(self.slopes) - (self.given is None)
        if count < _FEWEST_SLOPES or abs(self._weight(last.value) - 1) > _ROUNDING_MISS:
            return False
        other = copy(self)
        other.result, other.estimate = last, None
        method, recording, _ = other._replayed()
        return not recording.flaws and _is_more_than_a_stage(method, count)

    def _is_in_an_argument(self, value: Sum) -> bool:
        owned = ((name.partition(".")[0], x) for name, _, x in self.ending.variables.slots())
        slots = (x for owner, x in owned if owner in self.outputs)
        return self.sums.exact(value) in (self.sums.exact(x.value) for x, _ in self._rows(slots))

    def _replayed(self) -> tuple[Method, Recording, _Replay]:
        replay, form = _Replay(self), Form("additive", 1, self.clock.place is not None)
        recording = record(replay, form, tracer=replay.tracer)
        return method_of_source(recording, form, replay.origins, self._entries()), recording, replay

    def _may_have_the_other_sign(self, method: Method) -> bool:
        """Only the size of an estimate counts, and it may be the way to a higher order."""
        if not method._embedded_methods():
            return False
        return _embedded_order(method) >= order_of(method, _HIGHEST_ORDER) > 0

    def _has_slip_in_weights(self, total: complex) -> bool:
        """Weights that miss the sum 1 may also mean that h is only a multiple of the step size.

        A sum of about 1/2 or less may be that of a stage. One of about 3/2 or more is a slip, as in
        a lost `/ 6`. But not if the step Σ b times as long gives Σ b c = 1/2, and so order 2; or if
        the sum goes on from a stage, as two steps in a row do.
        """
        if self.h not in self.walk.read_bare or total.real < 1 - WIDEST_MISS:
            return False
        nodes = {x.symbol: self._weight(y.value) for x, y in zip(self.slopes, self.points)}
        terms = self.sums.exact(self.result.value)
        moment = sum(complex(b) * nodes.get(k, 0) for product, b in terms for k in product)
        is_longer_step = abs(moment / total**2 - 1 / 2) < _ROUNDING_MISS
        goes_on = any(self.sums.extends(self.result.value, x.value) for x in self.points[1:])
        return abs(total - 1) <= WIDEST_MISS or not (is_longer_step or goes_on)

    def followed(self) -> Followed:
        unfinished = self._unfinished()
        is_last_stage = self.is_last_stage(self.result)
        if not (is_last_stage or self._outranks_last_stage()) and self._last_stage_is_a_method():
            raise Stop(self.result.line, EITHER)
        was_dropped = self._drop_the_handed_on()
        may_be_a_stage = is_last_stage and self.given is None and not self.is_sure
        line, total = self.result.line, self._weight(self.result.value)
        is_consistent = abs(total - 1) <= _ROUNDING_MISS
        is_too_poor = len(self.slopes) < _FEWEST_SLOPES or not is_consistent
        is_unused = was_dropped and not self._is_in_an_argument(self.result.value)
        if may_be_a_stage and (is_too_poor or is_unused):
            raise unfinished
        if not (is_consistent or self._has_slip_in_weights(total)):
            raise Stop(line, f"the weights of the slopes add up to {total.real:.4g}")
        method, recording, replay = self._replayed()
        if may_be_a_stage and not _is_more_than_a_stage(method, len(self.slopes)):
            raise unfinished
        if self._may_have_the_other_sign(method):
            self.sign = MINUS_ONE
            other = self._replayed()
            if _embedded_order(other[0]) > _embedded_order(method):
                method, recording, replay = other
        # A number that was taken for h is borne out by weights that add up to 1.
        is_sure = self.is_sure and not self.ending.is_branch
        is_sure &= is_consistent or not self.walk.guess.step
        if recording.flaws and (self.given is not None or not is_sure):
            raise Stop(recording.flaws[0].line or line, recording.flaws[0].words)
        if not is_sure and order_of(method, 2) < 2:
            raise Stop(line, "a sum of order below 2 is not known to be the result of the step")
        lines = frozenset(x.line for x in replay.origins.values() if x.line)
        return Followed(noted(method, self.notes), self.slopes[0].line, lines)

    def _entries(self) -> dict[Place, Origin]:
        """The entries of the tableau that are one named constant, which has no other use."""
        slopes = [*([] if self.given is None else [self.given]), *(x.symbol for x in self.slopes)]
        shift = 0 if self.given is None else 1
        values = self.sums.coefficients.values
        rows: dict[Place, Sum] = {("A", i): x.value for i, x in enumerate(self.points, shift)}
        rows[("b",)] = self.result.value
        rows[("b_embedded",)] = self.estimate.value if self.estimate else {}
        terms = [tuple(sorted((self.h, k))) for k in slopes]
        places = {
            (*place, j): row[x]
            for place, row in rows.items()
            for j, x in enumerate(terms)
            if x in row
        }
        for i, slope in enumerate(self.slopes, shift):
            if (self.h,) in (late := self.clock.lateness(slope)):
                places["c", i] = late[self.h,]
        found, uses = {}, list(places.values())
        for place, k in places.items():
            entry, divides = self.sums.constants.get(k, (None, True))
            if entry and entry.origin and entry.origin.name and not divides and uses.count(k) == 1:
                found[place] = entry.origin
                if place[0] == "b_embedded":
                    main = places.get(("b", place[1]))
                    weight = S.Zero if main is None else values[main]
                    found[place] = entry.origin._replace(
                        factor=-values[self.sign], offset=values[self.sign] * weight
                    )
        return found


class _Replay:
    """The step as a function of placeholders, with the file's lines in place of Python's."""

    def __init__(self, step: Step) -> None:
        self.step, self.tracer = step, FileTracer()
        self.origins: dict[int, Origin] = {}

    def __call__(self, f: Callable[..., State], *arguments: Any) -> Sequence[State]:
        """The arguments are t, y and h; or just y and h."""
        step = self.step
        *time, y, self.h = arguments
        self.tape, self.vectors = y.tape, {step.y: y}
        self.factors = step.sums.coefficients.evaluated(self._constant)
        if step.given is not None:
            self.tracer.at = step.points[0].line
            self.vectors[step.given] = f(*time, y)
        for slope, row in zip(step.slopes, step.points):
            point = self._state(row)
            late = step.clock.lateness(slope).get((step.h,))
            at = time if late is None else [time[0] + self.factors[late] * self.h]
            self.tracer.at = slope.line
            self.vectors[slope.symbol] = f(*at, point)
        result = self._state(step.result)
        if not step.estimate:
            return [result]
        return [result, result - self._state(step.estimate) * self.factors[step.sign]]

    def _constant(self, k: int) -> Scalar:
        if k in (ONE, MINUS_ONE):
            return Scalar.monomial(self.tape, k)
        entry, divides = self.step.sums.constants[k]
        line = (entry.origin and entry.origin.line) or self.tracer.at
        with self.tracer.at_constant(k, line):
            coefficient = self.tape.constant(entry.formula, divides)
        if entry.origin and not divides:
            self.origins[coefficient] = entry.origin
        return Scalar.monomial(self.tape, coefficient)

    def _state(self, row: Row) -> State:
        self.tracer.at = row.line
        total = State(self.tape)
        for product, k in row.value.items():
            (vector,) = (x for x in product if x != self.step.h)
            total = total + self.vectors[vector] * (self.factors[k] * self.h ** (len(product) - 1))
        return total
