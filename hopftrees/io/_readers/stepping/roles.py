"""Telling y, h, t, the result and the error estimate by their use, and replaying the step."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from copy import copy
from typing import Any, NamedTuple

from sympy import S

from hopftrees._base.errors import shorten
from hopftrees._record.coefficients import MINUS_ONE, ONE
from hopftrees._record.form import Form
from hopftrees._record.placeholders import Scalar, State
from hopftrees._record.recording import Recording, record
from hopftrees._record.tracing import FileTracer
from hopftrees.io._readers.building import Entry, noted
from hopftrees.io._readers.meaning.readings import order_of
from hopftrees.io._readers.stepping.clock import Clock
from hopftrees.io._readers.stepping.code import callee
from hopftrees.io._readers.stepping.sums import Stop, Sum
from hopftrees.io._readers.stepping.values import Slope
from hopftrees.io._readers.stepping.variables import Slot
from hopftrees.io._readers.stepping.walk import Ending, Walk
from hopftrees.io._readers.syntax.values import Array
from hopftrees.methods import Method
from hopftrees.methods._door import Origin, Place, method_of_source

# Weights that miss their sum by more are no slip: h or the vector was taken for what it is not.
_WIDEST_MISS = 0.45
_ROUNDING_MISS = 1e-4  # weights that are rounded to four places or more miss their sum by less
# A last stage is taken for the result only if no mere stage of a method in use is as good: it must
# have three slopes and order 3, or more slopes and order 4. Those of RK4 and Merson have 2 and 3.
_FEWEST_SLOPES, _ORDER_OF_A_RESULT = 3, 4
NO_STEP_SIZE = "no step size multiplies the slopes"
_EITHER = "the last stage may as well be the result as this sum"
_NOT_ADDED = "a sum of slopes is handed back, and no caller is known to add it to y"
_HIGHEST_ORDER = 8  # of an embedded method that is above its main one, as in Fehlberg's 7(8)


class Row(NamedTuple):
    value: Sum
    line: int


class Followed(NamedTuple):
    method: Method
    line: int
    constant_lines: frozenset[int]


def _embedded_order(method: Method) -> int:
    return order_of(method._embedded_methods()[0], _HIGHEST_ORDER)


class Step:
    """The roles at one ending. Each doubt about them raises `Stop`."""

    def __init__(
        self, walk: Walk, ending: Ending, outputs: Collection[str], *, factors: set[int] | None
    ) -> None:
        self.walk, self.sums, self.ending, self.outputs = walk, walk.sums, ending, outputs
        self.slopes = list(ending.slopes)
        self.symbols = {x.symbol for x in self.slopes}
        self.notes: list[str] = []
        self.sign = ONE
        """The embedded solution is the result less the estimate times this."""
        self.factors = factors
        """For each place where a caller adds the result to a vector, how many factors it has.
        None if the file has no caller."""
        self.point = self._point()
        self.points = [Row(x.arguments[self.point], x.lines[self.point]) for x in self.slopes]
        self.y = self._start()
        self.is_named_result = True
        """Whether the result is returned or stored in y, and is not just left in some variable."""
        self.result, self.is_sure = self._result()
        self._note_loans()
        self.h, self.given = self._step_size()
        self.estimate = self._estimate()
        self.clock = Clock(walk, ending, self.point, self.y, self.h)
        self.notes += [*self.clock.notes, *self._changed_entries()]
        if self.given is not None:
            self._require_first_slope()
        elif len(self.slopes) < 2:
            raise Stop(self.slopes[0].line, "there is just one evaluation")

    def _unknown(self, symbol: int, line: int) -> Stop:
        x = self.sums.symbols[symbol]
        return Stop(x.line, f"{shorten(x.text)} is not followed, and line {line} depends on it")

    def _holds_a_slope(self, x: Sum) -> bool:
        """A first slope that is evaluated only if the caller hands in none counts too."""
        defaults = (
            self.walk.defaults.get(k, {}) for product in x if len(product) > 1 for k in product
        )
        return any(map(self.sums.is_computed, (x, *defaults)))

    def _point(self) -> int:
        """The argument that holds the stage."""
        last = self.slopes[-1]
        if any(len(x.arguments) != len(last.arguments) for x in self.slopes):
            raise Stop(last.line, "the right-hand side has other arguments than before")
        places = [
            n
            for n in range(len(last.arguments))
            if any(self._holds_a_slope(x.arguments[n]) for x in self.slopes)
        ]
        if len(places) != 1:
            if places:
                raise Stop(
                    last.line, "several arguments depend on a slope, so the state may be in parts"
                )
            raise Stop(last.line, "no argument is known to be a sum of y and earlier slopes")
        return places[0]

    def _start(self) -> int:
        """The symbol of y: the one vector without a factor, which each stage must have."""
        first = self.points[0]
        alone = [x[0] for x in first.value if len(x) == 1]
        if len(alone) != 1:
            raise Stop(first.line, "the first stage is not at one known vector")
        for row in self.points:
            if (alone[0],) not in row.value:
                other = next((k for x in row.value for k in x if k not in self.symbols), alone[0])
                raise self._unknown(other, row.line)
        return alone[0]

    def _has_slopes(self, x: Sum) -> bool:
        return any(k in self.symbols for product in x for k in product)

    def _rows(self, slots: Iterable[Slot]) -> list[tuple[Row, bool]]:
        """The sums of slopes, each with whether it was read."""
        return [
            (Row(x.value, x.line), x.is_read)
            for x in slots
            if not isinstance(x.value, Entry | Array) and self._has_slopes(x.value)
        ]

    def _solutions(self, slots: Iterable[Slot]) -> list[Row]:
        """The distinct sums of y and slopes."""
        rows = (row for row, _ in self._rows(slots) if (self.y,) in row.value)
        return list({self.sums.exact(x.value): x for x in list(rows)[::-1]}.values())

    def _result(self) -> tuple[Row, bool]:
        """The new value, and whether the code leaves no doubt that it is that."""
        state, slots = self.sums.symbols[self.y].variable, list(self.ending.variables.slots())
        stages = {self.sums.exact(x.value) for x in self.points}
        own = [x for name, _, x in slots if name == state and not x.is_entry]
        firsts = (x for values in self.ending.returned for x in self._first_solution(values))
        if returned := self._solutions(firsts):
            if len(returned) > 1:
                raise Stop(returned[0].line, "one of several results is returned")
            return returned[0], True
        start = self.sums.exact({(self.y,): ONE})
        for slot in self.ending.first_results():
            if not isinstance(slot.value, Entry | Array) and self.sums.exact(slot.value) == start:
                raise Stop(self.slopes[-1].line, "the routine then returns y unchanged")
        shared = (x for name, _, x in slots if name in self.walk.shared_parameters)
        is_stored = any(self.sums.exact(x.value) not in stages for x in self._solutions(shared))
        # What C returns beside a result in its argument is a status or the size of the error.
        results = [] if is_stored and self.walk.language.is_c else self.ending.first_results()
        pieces = {*self.walk.pieces.values()}
        known = pieces if self.symbols <= pieces else self.symbols  # y[1] is another part than y[0]
        for slot in (*own, *results):
            value = {} if isinstance(slot.value, Entry | Array) else slot.value
            lost = (k for x in value for k in x if self.sums.symbols[k].is_computed)
            if (symbol := next((k for k in lost if k not in known), None)) is not None:
                raise self._unknown(symbol, slot.line)
        accepted = self._solutions(x for x in own if x.line > self.slopes[-1].line)
        handed_back = (self.sums.exact(x.value) for x in self._solutions(self._unread_outputs()))
        # It may be the last stage, as in Dormand and Prince's method, but y may also be scratch.
        if len(accepted) == 1 and {*handed_back} <= stages:
            return accepted[0], True
        everything = [x for *_, x in slots]
        for chosen, is_sure in (
            (own, True),
            (self._unread_outputs(), True),
            (everything, False),
        ):
            found = [x for x in self._solutions(chosen) if self.sums.exact(x.value) not in stages]
            if len(found) == 1:
                if not is_sure and self._may_end_with_its_result():
                    raise Stop(found[0].line, _EITHER)
                self.is_named_result = chosen is own
                return found[0], is_sure
        if found:
            raise Stop(found[-1].line, "it is not clear which of several sums is the result")
        if increment := self._increment(own):
            return increment, False
        last = self.sums.exact(self.points[-1].value)
        holders = {
            name
            for name, _, slot in slots
            if any(self.sums.exact(x.value) == last for x in self._solutions([slot]))
        }
        if holders:  # it is sure if it has been copied into y
            return self.points[-1], state in holders and len(holders) > 1
        if rows := self._rows([*self.ending.first_results(), *self._unread_outputs()]):
            raise Stop(rows[0][0].line, _NOT_ADDED)
        raise Stop(self.slopes[-1].line, "no result follows the last evaluation")

    def _note_loans(self) -> None:
        """The call may as well finish the step, so that a poor result is not believed."""
        for cells, call in self.ending.loans:
            if self._solutions(cells.values()):
                self.is_sure = False
                self.notes.append(
                    f"line {self.walk.line(call)} hands the new value to {callee(call)}; "
                    "a change there was not followed"
                )

    def _changed_entries(self) -> Iterator[str]:
        """As `y[0] = 0` after the step, which may be a boundary condition or a slip."""
        cells = self.ending.variables.get(self.sums.symbols[self.y].variable or "", {})
        holds_result = () in cells and cells[()].value is self.result.value
        for key, slot in cells.items() if holds_result else ():
            if key and not slot.is_entry and slot.line >= self.result.line and not slot.is_read:
                yield f"line {slot.line} changes an entry of the new value; that was not followed"

    def _first_solution(self, values: Iterable[Slot]) -> list[Slot]:
        """The new y in `return t + h, y + h * k, error`, if there is one."""
        return next(([x] for x in values if self._solutions([x])), [])

    def _may_end_with_its_result(self) -> bool:
        """Whether a second variable holds the last stage, which then is more than a stage."""
        last = self.sums.exact(self.points[-1].value)
        return sum(self.sums.exact(x) == last for x in self.ending.sums()) > 1

    def _unread_outputs(self) -> list[Slot]:
        slots = self.ending.variables.slots()
        return [x for name, _, x in slots if name in self.outputs and not x.is_read]

    def _increment(self, own: Iterable[Slot]) -> Row | None:
        """y plus what the routine hands back, if that is Σ b k or h times it, and no new y."""
        rows = [row for row, _ in self._rows(self.ending.first_results())]
        if not self.ending.returned:  # a lone slope in an argument is scratch space
            rows = [row for row, _ in self._rows(self._unread_outputs()) if len(row.value) > 1]
        rows = [x for x in rows if abs(self._weight(x.value) - 1) < _WIDEST_MISS]
        if self.ending.renewed or len(rows) != 1:
            return None
        value, line = rows[0]
        lacks_h = all(len(x) == 1 for x in value)
        if self._rows(own) or self.factors not in (None, {1 if lacks_h else 0}):
            raise Stop(line, _NOT_ADDED)
        if lacks_h:
            value = self.sums.times(value, {(self._factor(self.points),): ONE})
        adds = "adds to y" if self.factors else "must add to y; that was not checked"
        self.notes.append(f"line {line} gives only a sum of slopes, which its caller {adds}")
        return Row(self.sums.plus({(self.y,): ONE}, value), line)

    def _factor(self, rows: Sequence[Row]) -> int:
        """What multiplies the slopes."""
        factors = (k for row in rows for x in row.value if self.symbols & {*x} for k in x)
        h = next((k for k in factors if k not in self.symbols), None)
        if h is None or h == self.y:
            raise Stop(rows[-1].line, NO_STEP_SIZE)
        return h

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

    def _weight(self, x: Sum) -> complex:
        """Σ b, for y + h Σ b k."""
        values = (y for product, y in self.sums.exact(x) if product != (self.y,))
        return complex(sum(values))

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
                is_balanced = abs(self._weight(row.value)) <= _WIDEST_MISS  # Σ (b − b̂) = 0
                is_one_returned_slope = is_returned and len(exact) < 2
                if exact <= result or not (is_balanced or is_one_returned_slope):
                    del found[exact]
            if len(found) == 1 or (found and rows is measured):
                return next(iter(found.values()))
        others = [x for x, _ in returned if (self.y,) in x.value]
        others = [x for x in others if abs(self._weight(x.value) - 1) < _WIDEST_MISS]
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

    def is_last_stage(self, row: Row) -> bool:
        return self.sums.exact(self.points[-1].value) == self.sums.exact(row.value)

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
        needed = min(count, _ORDER_OF_A_RESULT)
        return not recording.flaws and order_of(method, needed) == needed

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

        A small sum may be that of a stage. A large one is a slip, unless the method would have
        order 2 with a longer step.
        """
        if self.h not in self.walk.read_bare or total.real < 1 - _WIDEST_MISS:
            return False
        nodes = {x.symbol: self._weight(y.value) for x, y in zip(self.slopes, self.points)}
        terms = self.sums.exact(self.result.value)
        moment = sum(complex(b) * nodes.get(k, 0) for product, b in terms for k in product)
        is_longer_step = abs(moment / total**2 - 1 / 2) < _ROUNDING_MISS
        return abs(total - 1) <= _WIDEST_MISS or not is_longer_step

    def followed(self) -> Followed:
        unfinished = Stop(self.slopes[-1].line, "no result follows the last evaluation")
        is_last_stage = self.is_last_stage(self.result)
        if not (is_last_stage or self._outranks_last_stage()) and self._last_stage_is_a_method():
            raise Stop(self.result.line, _EITHER)
        was_dropped = self._drop_the_handed_on()
        may_be_a_stage = is_last_stage and self.given is None and not self.is_sure
        line, total = self.result.line, self._weight(self.result.value)
        is_too_poor = len(self.slopes) < _FEWEST_SLOPES or abs(total - 1) > _ROUNDING_MISS
        is_unused = was_dropped and not self._is_in_an_argument(self.result.value)
        if may_be_a_stage and (is_too_poor or is_unused):
            raise unfinished
        is_consistent = abs(total - 1) <= _ROUNDING_MISS
        if not (is_consistent or self._has_slip_in_weights(total)):
            raise Stop(line, f"the weights of the slopes add up to {total.real:.4g}")
        method, recording, replay = self._replayed()
        needed = min(len(self.slopes), _ORDER_OF_A_RESULT)
        if may_be_a_stage and order_of(method, needed) < needed:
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
