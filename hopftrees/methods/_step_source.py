"""The function that a method was recorded from, so that it can be recorded again with a change."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple, cast

from hopftrees._record.recording import Recording, record
from hopftrees._record.tape import Phi, PhiUse
from hopftrees._steppers.binding import Binding
from hopftrees.methods._from_record import method_of_recording
from hopftrees.methods._method import Method

_KEY = "step source"


class StepSource(NamedTuple):
    binding: Binding
    phis: Sequence[PhiUse]

    def with_phis(self, others: Mapping[int, Phi]) -> Method | None:
        """With other φ-functions at some places in `phis`. None if the step then has a flaw."""
        form = self.binding.form
        recording = record(self.binding.fresh(), form, other_phis=others)
        return None if recording.flaws else method_of_recording(recording, form, None)


def keep_source(method: Method, binding: Binding, recording: Recording) -> None:
    """It goes into the cache, which neither a copy nor a pickle takes along."""
    if recording.phis:
        method._cache[_KEY] = StepSource(binding, recording.phis)


def source_of(method: Method) -> StepSource | None:
    """None unless the step has φ-functions, and its function still does what it did."""
    source = cast(StepSource | None, method._cache.get(_KEY))
    return source if source and source.with_phis({}) == method else None
