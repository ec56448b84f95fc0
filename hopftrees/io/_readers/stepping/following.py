"""Finding the steps of a file: each routine is tried with each function that may be f."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import chain, islice
from typing import NamedTuple

from hopftrees._base.errors import HopfTreesError, LimitError
from hopftrees._record.tape import NotRecordable
from hopftrees.io._readers.building import noted, read_as_itself
from hopftrees.io._readers.stepping.calls import MULTIPLY_ADDS
from hopftrees.io._readers.stepping.code import (
    Evaluate,
    Loop,
    Routine,
    callee,
    function_name,
    nodes_in,
    path_of,
    root,
    statements_in,
)
from hopftrees.io._readers.stepping.endings import Ending
from hopftrees.io._readers.stepping.inlining import Inlining, helpers_among
from hopftrees.io._readers.stepping.iteration import SHORTEST
from hopftrees.io._readers.stepping.members import members_of
from hopftrees.io._readers.stepping.outline import Outline
from hopftrees.io._readers.stepping.outside import Outside, of_classes
from hopftrees.io._readers.stepping.parts import Parts, Unlike
from hopftrees.io._readers.stepping.results import NoStepSize
from hopftrees.io._readers.stepping.roles import Followed, Step
from hopftrees.io._readers.stepping.sums import Stop
from hopftrees.io._readers.stepping.uses import unread_block, unread_stage
from hopftrees.io._readers.stepping.values import (
    Budget,
    Guess,
    is_library_function,
)
from hopftrees.io._readers.stepping.walk import Walk
from hopftrees.io._readers.syntax.formulas import Node, flattened, name_of
from hopftrees.io._readers.syntax.scopes import Program
from hopftrees.io._readers.syntax.sharing import COPY_CALLS
from hopftrees.io._readers.syntax.tokens import Tokens
from hopftrees.io._readers.syntax.values import Value

# Each guess costs a walk through the routine, so only the likeliest are made.
_MOST_FUNCTIONS = 3  # that are tried as f
_MOST_ARGUMENTS = 12  # of f, that are tried as the one that it fills
_MOST_ATTEMPTS = 2_000  # about five seconds; a routine takes from one to some dozens
_CONDITIONAL = re.compile(r"(?m)^[ \t]*#[ \t]*(?:if|el)")


@dataclass
class Steps:
    followed: list[tuple[str, Followed]] = field(default_factory=list)
    """Each with the name of its routine."""
    stops: list[Stop] = field(default_factory=list)
    """One for each routine that seems to take a step, and could not be followed."""
    unrecognised: list[Routine] = field(default_factory=list)
    """Those in which no step was recognised."""


class _Failure(NamedTuple):
    stop: Stop
    is_chained: bool
    """Whether a stage there depends on an earlier one, so that the code is likely a step."""


def _has_product(node: Node) -> bool:
    """As y + h k has, and an index seldom."""
    is_product = node.kind == "chain" and node.text.lstrip(".")[0] in "*/"
    return is_product or (node.kind in ("chain", "group") and any(map(_has_product, node.parts)))


def _factors_of_results(routines: Sequence[Routine]) -> dict[str, set[int]]:
    """How many factors a function's result has where it is added, as 1 in `y + h * slope(y)`."""
    found = defaultdict[str, set[int]](set)
    for routine in routines:
        stores = list(routine.stores())
        results = {root(x.target): x.value.parts[0].text for x in stores if callee(x.value)}
        terms = [x.value for x in stores if x.operator.lstrip(".") == "+="]
        sums = (x for x in nodes_in(routine.body) if x.kind == "chain" and x.text in ("+", ".+"))
        for term in chain(terms, *(x.parts for x in sums)):
            is_product = term.kind == "chain" and term.text in ("*", ".*")
            for factor in term.parts if is_product else [term]:
                name = factor.parts[0].text if callee(factor) else results.get(root(factor), "")
                found[results.get(name, name)].add(int(is_product))
    return found


def _may_be_a_stage_loop(ending: Ending) -> bool:
    """Whether each round adds a slope to a vector, with two factors such as h and b[i]."""
    sums = (x.value for *_, x in ending.variables.slots() if isinstance(x.value, dict))
    products = (product for x in sums if len(x) > 1 for product in x)
    slope = ending.slopes[0].symbol
    return bool(ending.renewed) and any(slope in x and len(x) > 2 for x in products)


class _Search:
    def __init__(self, tokens: Tokens, program: Program, routines: Sequence[Routine]) -> None:
        self.tokens, self.spelled = tokens, tokens.language.spelled
        self.budget = Budget(tokens)
        self.steps = Steps()
        self.attempts = 0
        self.outside = Outside(program, routines)
        self.classes = of_classes(program, routines)
        self.helpers = helpers_among(routines)
        self.functions = {x.name for x in routines}
        self.factors = _factors_of_results(routines)
        calls = (x for routine in routines for x in nodes_in(routine.body) if x.kind == "call")
        self.in_calls = {self.spelled(y.text) for x in calls for y in x.parts}
        """The names that are called, or are given to a call."""
        self.conditionals: list[int] = []
        if tokens.language.compiled:
            self.conditionals = [tokens.line(x.end()) for x in _CONDITIONAL.finditer(tokens.text)]

    def may_add(self, nodes: Sequence[Node], sums: set[str]) -> bool:
        """Whether one of these formulas may be a sum, if these variables may."""
        for node in nodes:
            is_sum = node.kind == "chain" and node.text.lstrip(".")[0] in "+-"
            parts = node.parts[:1] if node.kind == "index" else node.parts
            if (node.kind, node.text) == ("list", "{"):  # a table
                continue
            is_sum |= function_name(node) in MULTIPLY_ADDS
            if is_sum or self.spelled(node.text) in sums or self.may_add(parts, sums):
                return True
        return False

    def followed_calls(self, routine: Routine) -> Iterator[Node]:
        """Those of helpers, and those that copy an array."""
        for node in nodes_in(routine.body):
            word = node.parts[0].text if node.kind == "call" else ""
            if word in self.helpers or word.lower() in COPY_CALLS:
                yield node

    def read_in(self, routine: Routine) -> set[str]:
        """The names whose values go into a variable. A slope that f fills in is one."""
        values = [*(x.value for x in routine.stores()), *self.followed_calls(routine)]
        return {self.spelled(x.text) for x in nodes_in([*map(Evaluate, values)])}

    def sums_in(self, routine: Routine) -> set[str]:
        """The names that may stand for a sum. A stage is one, so most calls need no trial."""
        found = set[str]()
        for call in self.followed_calls(routine):
            found |= {root(x) for x in call.parts}
        # Two passes, since in a loop a later line acts on an earlier one.
        for store in chain(routine.stores(), routine.stores()):
            if store.operator.lstrip(".")[:1] in ("+", "-") or self.may_add([store.value], found):
                found.update(self.spelled(x.text) for x in path_of(store.target) if x.text)
        return found

    def guesses(self, routine: Routine) -> Iterator[Guess]:
        """A right-hand side is called twice, or in a loop."""
        # MATLAB's f = @(t, y) … makes a function, and no array.
        stores = (x.target for x in routine.stores() if self.tokens.text[x.value.start] != "@")
        parts = [*map(flattened, stores)] if self.tokens.language.round_indices else []
        targets = {self.spelled(name_of(x) or "") for x, _ in parts}
        arrays = {self.spelled(name_of(x) or "") for x, indices in parts if indices}
        calls = [x for x in nodes_in(routine.body) if callee(x) and len(x.parts) > 1]
        sums = self.sums_in(routine) if calls else set()
        take_a_sum = {self.spelled(callee(x)) for x in calls if self.may_add(x.parts[1:], sums)}
        loops = [x for x in statements_in(routine.body) if isinstance(x, Loop)]
        counts = Counter(self.spelled(callee(x)) for x in calls)
        counts.update({self.spelled(callee(x)) for x in nodes_in(loops)} & counts.keys())
        take_a_formula = {
            self.spelled(callee(x))
            for x in calls
            if any(y.kind != "name" for y in x.parts[1:]) or len(x.parts) > 2
        }
        take_a_product = {
            self.spelled(callee(x)) for x in calls if any(map(_has_product, x.parts[1:]))
        }
        names = [
            name
            for name, count in counts.most_common()
            if count > 1
            and name in take_a_sum - {SHORTEST}
            and name not in arrays
            and (name not in targets or name in take_a_product)
            and not is_library_function(name)
        ]
        names.sort(
            key=lambda x: (x in self.helpers, x not in take_a_product, x not in take_a_formula)
        )
        for name in names[:_MOST_FUNCTIONS]:
            if siblings := frozenset(x for x in names if x != name and counts[x] == counts[name]):
                yield Guess(name, siblings=siblings)
            own = [x.parts[1:] for x in calls if self.spelled(callee(x)) == name]
            may_fill = len(own[0]) > 1 and not self.tokens.language.passes_copies
            choices = [(), *(self.outputs(routine, own) if may_fill else ())]
            yield from (Guess(name, x) for x in choices)
            for members in members_of(routine, own):
                yield from (
                    Guess(name, x, members=members) for x in choices if members.place not in x
                )

    def outputs(
        self, routine: Routine, calls: Sequence[Sequence[Node]]
    ) -> Iterator[tuple[int, ...]]:
        """The places that a function may fill, from the arguments of its calls."""
        read = self.read_in(routine)
        assigned = {self.spelled(root(x.target)) for x in routine.stores()}
        places, of_parts = [], []
        for n, column in enumerate(islice(zip(*calls), _MOST_ARGUMENTS)):
            names = {self.spelled(root(x)) for x in column}
            if names & read and all(x.kind in ("name", "member", "index", "call") for x in column):
                places.append(n)
                # The slopes of a part go to variables that nothing else sets, and not to just one.
                texts = {self.tokens.quote(x.start, x.end) for x in column}
                if len(texts) > 1 and not names & assigned:
                    of_parts.append(n)
        if len(of_parts) > 1:
            yield tuple(of_parts)
        yield from ((n,) for n in places)

    def guesses_in_helpers(self, routine: Routine) -> Iterator[Guess]:
        """For a routine whose stages are in helpers, such as a predictor and a corrector."""
        steps = {name for name, _ in self.steps.followed}
        names = [callee(x) for x in nodes_in(routine.body)]
        helpers = [self.helpers[x] for x in names if x in self.helpers and x not in steps]
        inner = [code for x in helpers for code in x.body]
        self.budget.spend(len(inner))
        if not inner:
            return
        for guess in self.guesses(routine._replace(body=[*routine.body, *inner])):
            callers = (x for x in helpers if guess.function in map(callee, nodes_in(x.body)))
            if found := frozenset(x.name for x in callers):
                yield guess._replace(callers=found)

    def attempt(
        self, routine: Routine, constants: Callable[[str], Value | None], guess: Guess
    ) -> tuple[list[Followed], list[_Failure], Walk]:
        """Walk through a routine under one guess, and read a step at each of its endings."""
        self.attempts += 1
        if self.attempts > _MOST_ATTEMPTS:
            raise LimitError("the file has more routines than the reader will try")
        walk = Inlining(self.tokens, constants, guess, self.budget)
        walk.parameters, walk.helpers = routine.parameters, self.helpers
        walk.shared_parameters = {x.name for x in routine.signature if x.is_shared}
        walk.evaluator.own_functions = self.functions
        found, stops = [], list[_Failure]()
        try:
            endings = walk.through(routine.body)
        except Stop as stop:
            has_stages = walk.stage_line and len(walk.slopes) > 1
            return [], [_Failure(stop, is_chained=True)] if has_stages else [], walk
        has_caller = self.spelled(routine.name) in self.in_calls or not routine.name
        factors = self.factors.get(routine.name, set()) if has_caller else None
        roles = partial(Step, walk, outputs=routine.parameters, factors=factors)
        for ending in endings:
            symbols = {x.symbol for x in ending.slopes}
            sums = (y for x in ending.slopes for y in x.arguments if len(y) > 1)
            is_chained = any(k in symbols for x in sums for product in x for k in product)
            try:
                parts = Parts(walk, ending)
                if guess.is_in_parts and not parts.has_several_slopes():
                    continue  # nothing bears the guess out
                is_chained |= parts.are_several
                step = parts.step(roles) if parts.are_several else roles(ending)
                for line in self.conditionals:
                    if ending.slopes[0].line <= line <= step.result.line:
                        raise Stop(line, "the preprocessor chooses the code")
                found.append(step.followed())
                noted(found[-1].method, [read_as_itself(x) for x in sorted(walk.wrappers)])
            except Stop as stop:
                if guess.siblings:  # the guess is borne out, so no other is tried
                    stops.append(_Failure(Unlike(stop.line, stop.reason), is_chained=True))
                elif walk.stage_line or isinstance(stop, Unlike):
                    stops.append(_Failure(stop, is_chained))
                elif _may_be_a_stage_loop(ending):
                    reason = "the loop may run over stages whose coefficients are not known"
                    stops.append(_Failure(Stop(ending.slopes[0].line, reason), is_chained=False))
        return found, stops, walk

    def follow(self, routine: Routine) -> None:
        steps = self.try_guesses(routine)
        self.steps.followed += steps.followed
        self.steps.stops += steps.stops
        if not (steps.followed or steps.stops):
            self.steps.unrecognised.append(routine)

    def try_guesses(self, routine: Routine) -> Steps:
        views = [x.seen_from(routine) for x in (self.outside, self.classes.get(routine.line)) if x]

        def constants(name: str) -> Value | None:
            values = (view(name) for view in views)
            return next((x for x in values if x is not None), None)

        stops: list[_Failure] = []
        for guess in chain(self.guesses(routine), self.guesses_in_helpers(routine)):
            try:
                found, failures, walk = self.attempt(routine, constants, guess)
                if not found and walk.numbers:  # h may be set to a number, as in h = 0.1
                    step_size = Counter(walk.numbers).most_common(1)[0][0]
                    retry = guess._replace(step=step_size)
                    found, others, _ = self.attempt(routine, constants, retry)
                    lacked_h = all(isinstance(x.stop, NoStepSize) for x in failures)
                    if found or (lacked_h and any(x.is_chained for x in others)):
                        failures = others
            except LimitError:
                raise
            except (HopfTreesError, NotRecordable):  # a constant is no number
                found, failures = [], []
            if found:
                chained = [x.stop for x in failures if x.is_chained]
                return Steps([(routine.name, x) for x in found], chained)
            if unlike := [x.stop for x in failures if isinstance(x.stop, Unlike)]:
                # A later guess would follow one part, and miss the fault in another.
                return Steps(stops=[unlike[0]])
            if not guess.is_in_parts:
                stops += failures
        stop = max(stops, key=lambda x: x.is_chained).stop if stops else None
        stop = stop or unread_stage(self.tokens, routine) or unread_block(self.tokens, routine)
        return Steps(stops=[stop] if stop else [])


def find_steps(program: Program) -> Steps:
    tokens = program.tokens
    if tokens is None or program.language.is_loose:
        return Steps()
    steps, line = Steps(), 1
    try:
        routines = Outline(tokens).routines
        search = _Search(tokens, program, routines)
        steps = search.steps
        for routine in routines:
            line = routine.line
            search.follow(routine)
    except LimitError as error:
        steps.stops.append(Stop(line, str(error)))
    return steps
