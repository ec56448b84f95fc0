"""A state in several variables, such as x and v. Each must take the same step."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Mapping, Sequence
from itertools import chain, combinations, pairwise
from typing import TypeAlias

from hopftrees._base.errors import shorten
from hopftrees._record.coefficients import ONE
from hopftrees.io._readers.stepping.endings import Ending
from hopftrees.io._readers.stepping.roles import Step
from hopftrees.io._readers.stepping.sums import ROUNDOFF, Product, Stop, Sum, symbol_of
from hopftrees.io._readers.stepping.values import Slope
from hopftrees.io._readers.stepping.variables import distance
from hopftrees.io._readers.stepping.walk import Walk

Column: TypeAlias = Sequence[Sum]
"""One value for each stage."""

_OWN = None  # the key of the slopes of f itself
_RETURNED = "#returned"


class Unlike(Stop):
    """The parts are told apart, and one does not do what another does."""


class Parts:
    """The slopes of a part come from a function of its own, are one of the results of f, or are
    the stages of another part, as in x′ = v. One part is followed, and the others are compared.
    """

    def __init__(self, walk: Walk, ending: Ending) -> None:
        self.walk, self.sums, self.ending = walk, walk.sums, ending
        self.held = ending.sums()
        calls = defaultdict[Hashable, list[Slope]](list, {_OWN: list(ending.slopes)})
        for function, slope in ending.sibling_slopes:
            calls[function].append(slope)
        self.slopes_of = self._slopes_of_parts(calls)
        """The symbols of the slopes that the step uses, by function or by place in a result."""
        columns = self._arguments([x for key, x in calls.items() if key in (_OWN, *self.slopes_of)])
        self.states = [x for x in columns if self._is_state(x)]
        """The stages of each part that some function is given."""
        if len(self.states) == 1 and (velocities := self._velocities(self.states[0])):
            self.states.append(velocities)
        self.others = [x for x in columns if not self._is_state(x)]
        """The time and the parameters."""
        is_regular = all(len({len(y.arguments) for y in x}) == 1 for x in calls.values())
        has_other_slopes = bool(self.slopes_of.keys() - {_OWN})
        self.are_several = is_regular and (
            has_other_slopes or len(self.states) > 1 or self._has_position()
        )

    def _velocities(self, positions: Column) -> Column:
        """For x″ = f(x), the stages of x′, which f is not given.

        Each adds one more slope to the velocity: `v + h/2 * k1`, `v + h/2 * k2`, and so on.
        """
        slopes = [x.symbol for x in self.ending.slopes]
        factors = {k for x in positions for product in x if len(product) == 2 for k in product}
        factors -= {*slopes}  # which leaves h and v, from x + h * v
        found: dict[int, Sum] = {}
        for value in self.walk.formed:  # a stage comes before the other sums that are made of it
            used = [n for n, k in enumerate(slopes) if any(k in product for product in value)]
            if used and any(len(product) == 1 and product[0] in factors for product in value):
                found.setdefault(used[-1], value)
        stages = [found[n] for n in range(len(slopes) - 1) if n in found]
        start: Sum = {product: ONE for x in stages for product in x if len(product) == 1}
        return [start, *stages] if len(start) == 1 and len(stages) == len(slopes) - 1 else []

    def _has_position(self) -> bool:
        """Whether a vector that f is not given gets a multiple of one that it is, as x + h v."""
        starts = {symbol_of(x[0]) for x in self.states}
        slopes = {x.symbol for x in self.ending.slopes}
        terms = (product for column in self.states for stage in column for product in stage)
        step_sizes = {k for product in terms if slopes & {*product} for k in product} - slopes
        others = (x for x in self.held if any(len(p) == 1 and p[0] not in starts for p in x))
        moves = ({*product} for x in others for product in x if len(product) == 2)
        return any(starts & x and step_sizes & x for x in moves)

    def has_several_slopes(self) -> bool:
        """Whether the step uses those of f itself, and those of another part."""
        return self.are_several and _OWN in self.slopes_of and len(self.slopes_of) > 1

    def _slopes_of_parts(self, calls: Mapping[Hashable, list[Slope]]) -> dict[Hashable, list[int]]:
        found = {key: [x.symbol for x in slopes] for key, slopes in calls.items()}
        for label in dict.fromkeys([label for _, label in self.walk.pieces]):
            found[label] = [self.walk.piece(x.symbol, label) for x in self.ending.slopes]
        used, stages = self._symbols_in_solutions(), len(self.ending.slopes)
        return {key: x for key, x in found.items() if len(x) == stages and used & {*x}}

    def _arguments(self, calls: Sequence[Sequence[Slope]]) -> list[Column]:
        """Each argument of each function. One that several functions share counts once."""
        columns = (y for slopes in calls for y in zip(*(x.arguments for x in slopes)))
        return list({tuple(map(self.sums.exact, x)): x for x in columns}.values())

    def _symbols_in_solutions(self) -> set[int]:
        """In the sums that add something to a vector of the start."""
        sums = [*self.held, *(y for x in self.ending.slopes for y in x.arguments)]
        starts = {(k,) for k, x in enumerate(self.sums.symbols) if not x.is_computed}
        return {k for x in sums if starts & {*x} for product in x for k in product}

    def _is_state(self, column: Column) -> bool:
        """A time moves by multiples of h, and a state by products with it."""
        moves = [self.sums.minus(x, column[0]) for x in column]
        has_moved = any(self.sums.is_computed(x) or any(len(p) > 1 for p in x) for x in moves)
        return has_moved and list(map(len, column[0])) == [1]

    def _name(self, column: Column) -> str:
        return shorten(self.sums.symbols[symbol_of(column[0])].text)

    def step(self, roles: Callable[[Ending], Step]) -> Step:
        """That of the first part whose stages are sums of slopes of its own."""
        if faults := [y for column in self.states for x in column for y in self.sums.faults(x)]:
            raise Unlike(faults[0].line, faults[0].reason)
        for first, second in combinations(self.others, 2):
            agree = list(map(self._are_same, first, second))
            if agree[0] and not all(agree):
                line = self.ending.slopes[agree.index(False)].line
                raise Unlike(line, "the slopes of the parts are taken at different times")
        starts = {symbol_of(x[0]) for x in self.states}
        for column in self.states:
            symbols = {k for x in column for product in x for k in product}
            computed = {k for k in symbols if self.sums.symbols[k].is_computed}
            for own in self.slopes_of.values():
                if computed and computed <= {*own} and len(symbols & starts) == 1:
                    return self._step_of(column, own, roles)
        line = self.ending.slopes[-1].line
        raise Stop(line, "the state is in parts, and none is a sum of slopes of its own")

    def _step_of(self, lead: Column, own: Sequence[int], roles: Callable[[Ending], Step]) -> Step:
        """Follow the part with the stages `lead` and the slopes `own`, and compare the others."""
        calls = []
        for symbol, *arguments in zip(own, lead, *self.others):
            line = self.sums.symbols[symbol].line
            calls.append(Slope(symbol, arguments, line, [line] * len(arguments)))
        step = roles(self.ending._replace(slopes=calls, aside=()))
        if not (step.is_sure or step.is_last_stage(step.result)):
            raise Stop(
                step.result.line, "it is not clear that the parts of the state get new values"
            )
        unused: list[Column] = [[{(k,): ONE} for k in x] for x in self.slopes_of.values()]
        taken = []
        for column in self.states:
            slopes = self._slopes_for(column, [*unused, *self.states], lead, step)
            taken.append(slopes)
            unused = [x for x in unused if x is not slopes]
            if self._is_crossed(step, column, slopes):
                reason = f"the new value of {self._name(column)} goes to another part"
                raise Unlike(step.result.line, reason)
            if not self._takes_the_step(step, column[0], slopes):
                raise self._unlike(step, self._name(column))
        self._require_order_of_entries(taken, step)
        for start in self._further_starts(step):  # of the parts on which no slope depends
            candidates = (x for x in (*unused, *self.states) if not any(x is y for y in taken))
            found = next((x for x in candidates if self._takes_the_step(step, start, x)), None)
            if not found:
                raise self._unlike(step, self._name([start]))
            taken.append(found)
            unused = [x for x in unused if x is not found]
        if unused:
            raise self._unlike(step, "another part")
        if len(taken) > 1:
            step.notes.append("the state is in parts, and each takes this step")
            if step.estimate:
                step.estimate = None
                step.notes.append("the error estimate of a state in parts is not read")
        return step

    def _unlike(self, step: Step, part: str) -> Unlike:
        lead = shorten(self.sums.symbols[step.y].text)
        return Unlike(step.result.line, f"{part} is not known to get its new value as {lead} does")

    def _require_order_of_entries(self, taken: Sequence[Column], step: Step) -> None:
        """k[0] must go to the first part that f is given, k[1] to the second, and so on.

        Only its name ties a member to its part, as that of k.dx to x.
        """
        keys = {
            (k,): label for (_, label), k in self.walk.pieces.items() if isinstance(label, tuple)
        }
        # A label is a key for k[0], a text for k.x, and a number for a further result of f.
        entries = {(k,) for (_, x), k in self.walk.pieces.items() if not isinstance(x, int)}
        places = [keys[x] for slopes in taken for x in slopes[0] if x in keys]
        gaps = [distance(x, y) for x, y in pairwise(places)]
        is_entry = any(slopes[0].keys() & entries for slopes in taken)
        members: dict[Product, str] = {
            (k,): x for (_, x), k in self.walk.pieces.items() if isinstance(x, str)
        }
        names = (self.sums.symbols[symbol_of(x[0])].variable or "" for x in self.states)
        is_crossed = any(x is None or x <= 0 for x in gaps) or any(
            name.rpartition(".")[2].lower() not in members[x].lower()
            for name, slopes in zip(names, taken)
            for x in slopes[0].keys() & members.keys()
        )
        if is_entry and (len(taken) < 2 or is_crossed):
            reason = "the entries of a slope are not known to go to the parts that they belong to"
            raise Unlike(step.slopes[1].line, reason)

    def _further_starts(self, step: Step) -> list[Sum]:
        """The other vectors to which something is added, and that are then handed back."""
        known = {k for column in (*self.states, *self.others) for x in column[0] for k in x}
        found: dict[Product, Sum] = {}
        for value in self.held:
            alone = [x for x in value if len(x) == 1 and not self.sums.is_computed({x: ONE})]
            moves = self.sums.is_computed(value) or any(step.h in x and len(x) > 1 for x in value)
            is_new = moves and len(alone) == 1 and alone[0][0] not in known
            if is_new and self._destinations(value, {alone[0]: ONE}, step):
                found[alone[0]] = {alone[0]: ONE}
        return list(found.values())

    def _carried_over(self, value: Sum, step: Step, start: Sum, slopes: Column) -> Sum:
        """A sum of the followed part, with the vectors of another."""
        vectors = {step.y: start} | {x.symbol: y for x, y in zip(step.slopes, slopes)}
        total: Sum = {}
        for product, coefficient in value.items():
            term: Sum = {(): coefficient}
            for k in product:
                term = self.sums.times(term, vectors.get(k, {(k,): ONE}))
            self.walk.budget.spend(len(term))
            total = self.sums.plus(total, term)
        return total

    def _are_same(self, x: Sum, y: Sum) -> bool:
        gaps = (gap for _, gap in self.sums.exact(self.sums.minus(x, y)))
        return x.keys() == y.keys() and all(abs(complex(gap)) < ROUNDOFF for gap in gaps)

    def _slopes_for(
        self, column: Column, candidates: Sequence[Column], lead: Column, step: Step
    ) -> Column:
        """The slopes with which a part has the same stages as the followed one."""
        reached = 0
        for slopes in candidates:
            expected = (self._carried_over(x, step, column[0], slopes) for x in lead)
            agree = list(map(self._are_same, expected, column))
            if all(agree):
                return slopes
            reached = max(reached, agree.index(False))
        reason = f"{self._name(column)} is not known to have the same stage as {self._name(lead)}"
        raise Unlike(step.slopes[reached].line, reason)

    def _destinations(self, value: Sum, start: Sum, step: Step) -> set[Hashable]:
        """How the new value of a part reaches the caller, or the next step."""
        variable, lead = (self.sums.symbols[k].variable for k in (symbol_of(start), step.y))
        found: set[Hashable] = set()
        for slot in chain(*self.ending.returned):
            if isinstance(slot.value, dict) and self._are_same(value, slot.value):
                found.add(_RETURNED)
        for name, key, slot in self.ending.variables.slots():
            if not (isinstance(slot.value, dict) and self._are_same(value, slot.value)):
                continue
            is_shared = name in self.walk.shared_parameters
            if name == variable:  # x[n + 1] goes with v[n + 1], but y[0] with y[1]
                found.add((key, is_shared))
                if variable == lead:
                    found.add(variable)
            elif name in step.outputs and not slot.is_read:
                found.add(("argument", is_shared))
        return found

    def _is_crossed(self, step: Step, column: Column, slopes: Column) -> bool:
        """Whether the new value of a part goes to the place of another part."""
        value = self._carried_over(step.result.value, step, column[0], slopes)
        names = [self.sums.symbols[symbol_of(x[0])].variable or "" for x in self.states]
        own = self.sums.symbols[symbol_of(column[0])].variable or ""
        others = {x.rpartition(".")[2] for x in names} - {own.rpartition(".")[2]}
        slots = (
            x for name, _, x in self.ending.variables.slots() if name.rpartition(".")[2] in others
        )
        return any(isinstance(x.value, dict) and self._are_same(value, x.value) for x in slots)

    def _takes_the_step(self, step: Step, start: Sum, slopes: Column) -> bool:
        """Whether a part has the weights of the followed one, and is handed on in the same way."""
        own = self._destinations(
            self._carried_over(step.result.value, step, start, slopes), start, step
        )
        lead = self._destinations(step.result.value, {(step.y,): ONE}, step)
        return bool(own & lead) and (_RETURNED in own) == (_RETURNED in lead)
