"""The lines to and from the gateway."""

from __future__ import annotations

import dataclasses
import enum
import functools
import io
import json
import os
import select
import sys
import time
from typing import Any

#: How often, in seconds, a thought tells the gateway what it has spent, or looks for a `cancel`.
PERIOD = 0.002


def _plain(value: Any) -> Any:
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        return dataclasses.asdict(value)
    if isinstance(value, enum.Enum):
        return value.value
    if hasattr(value, "tolist"):  # NumPy's arrays and numbers
        return value.tolist()
    raise TypeError(f"JSON cannot hold a {type(value).__name__}")


to_json = json.JSONEncoder(separators=(",", ":"), ensure_ascii=False, allow_nan=False, default=_plain).encode


class Closed(BaseException):
    """The gateway has hung up. It is no `Exception`, so that an agent's own handlers let it pass."""


class Channel:
    """Reads and writes lines without `io`'s buffers, which would hide a waiting line from `select`."""

    def __init__(self, source: int, sink: int) -> None:
        self._source, self._sink = source, sink
        self._unread = bytearray()

    def receive(self) -> dict[str, Any]:
        searched = 0
        while (end := self._unread.find(b"\n", searched)) < 0:
            searched = len(self._unread)
            self._unread += os.read(self._source, 1 << 16)
            if len(self._unread) == searched:
                raise Closed
        line: dict[str, Any] = json.loads(self._unread[:end].decode())
        del self._unread[: end + 1]
        return line

    def has_input(self) -> bool:
        return bool(self._unread or select.select([self._source], [], [], 0)[0])

    def send(self, line: str) -> None:
        unsent = memoryview(f"{line}\n".encode())
        try:
            while unsent:
                unsent = unsent[os.write(self._sink, unsent) :]
        except BrokenPipeError:
            raise Closed from None

    def ask(self, query: dict[str, Any]) -> Any:
        self.send(to_json(query))
        return self.receive()["value"]


class Tab:
    """The declared cost of one turn or job. The gateway is told totals, so how often makes no difference to the sum."""

    def __init__(self, channel: Channel, eager: int) -> None:
        """The first `eager` amounts are told at once, as a cost is often stated just before a long computation."""
        self.total = 0.0
        self._eager = eager
        self._channel = channel
        self._told = 0.0
        self._told_at = time.monotonic()

    def spend(self, cost: float) -> None:
        if cost > 0:
            self.total = min(self.total + float(cost), sys.float_info.max)
        if self.total > self._told and (self._eager > 0 or time.monotonic() - self._told_at >= PERIOD):
            self._eager -= 1
            self._channel.send(to_json({"type": "spent", "cost": self.total}))
            self._told, self._told_at = self.total, time.monotonic()


@functools.cache
def standard_channel() -> Channel:
    """Takes standard input and output for the protocol, and leaves everybody else nothing and standard error.

    It moves the descriptors themselves, so that C extensions and subprocesses are covered too.
    """
    channel = Channel(os.dup(0), os.dup(1))
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    os.dup2(2, 1)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(line_buffering=True)
    return channel


# Removed, so that a subprocess that also imports this package keeps its streams.
if os.environ.pop("LATCHWORK_PROTOCOL", None):
    standard_channel()
