"""Thinking in the background."""

from __future__ import annotations

import time
from dataclasses import dataclass
from random import Random
from typing import Generic, TypeVar

from ._channel import PERIOD, Channel, Tab

T = TypeVar("T")


@dataclass(frozen=True)
class Deliberation(Generic[T]):
    """An agent's handle on a background job whose result is a `T`."""

    label: str


class Job:
    """What a background job can know and do. `random` is its own stream."""

    def __init__(self, channel: Channel, tab: Tab, seed: int) -> None:
        self.random = Random(seed)
        self._channel, self._tab = channel, tab
        self._cancelled = False
        self._looked_at = time.monotonic()

    def spend(self, cost: float) -> None:
        """Adds to the job's declared cost. The federation gets only as far as a job has spent, so spend as you go."""
        self._tab.spend(cost)

    def is_cancelled(self) -> bool:
        """Whether nobody wants the result any more. A job that does not return then has its process killed."""
        self._tab.spend(0)
        if not self._cancelled and time.monotonic() - self._looked_at >= PERIOD:
            # During a job, the gateway has nothing to say but `cancel`.
            self._cancelled, self._looked_at = self._channel.has_input(), time.monotonic()
        return self._cancelled
