"""What an agent can know and do in a turn."""

from __future__ import annotations

import operator
from functools import cached_property
from random import Random
from typing import Any, Callable, Literal, NamedTuple, TypeVar, get_args

from ._agent import Agent
from ._channel import Channel, Tab, to_json
from ._directory import Directory
from ._job import Deliberation
from ._message import Message, Performative, from_wire, to_wire
from ._packing import pack, unpack

T = TypeVar("T")
_BLANK = Message("inform")
_PERFORMATIVES = frozenset(get_args(Performative))


class Percept(NamedTuple):
    """What was sensed at time `sensed`, as JSON with the FOM's names."""

    sensed: int
    value: Any


class Reading(NamedTuple):
    """The answer to `Turn.read_sensor`: a `value`, or else the `failure` that says why there is none."""

    sensor: str
    sensed: int
    value: float | None
    failure: str | None
    cost: float


class Notice(NamedTuple):
    """What became of a move to `location`, of the spawning of `name`, or of a change to `kind`."""

    notice: Literal["arrived", "move_failed", "spawn_failed", "replace_failed"]
    location: str | None = None
    name: str | None = None
    kind: str | None = None
    cause: str | None = None
    reason: str | None = None


def _read(record: Any, fields: dict[str, Any]) -> Any:
    """Passes over fields that a later gateway may have added."""
    return record(*map(fields.get, record._fields))


def _recipe(kind: type[Agent] | str, settings: dict[str, Any]) -> dict[str, Any]:
    if isinstance(kind, str):
        return {"kind": kind, "settings": settings}
    return {"kind": "process", "settings": {**settings, "class": kind.__name__}}


class Turn:
    """One turn of an agent.

    What it does takes effect when the turn ends: at `time` plus its thinking time. What reached it is offered in one
    turn only, so it keeps what it wants to deal with later.
    """

    def __init__(self, request: dict[str, Any], scenario: dict[str, Any], channel: Channel, tab: Tab) -> None:
        #: The agent's name.
        self.name: str = request["name"]
        #: The time at which this turn began.
        self.time: int = request["time"]
        #: Whether this is the first turn of the agent, or of a behaviour that replaced its earlier one.
        self.is_first: bool = request["first"]
        #: The agent's location, if it has one.
        self.location: str | None = request["location"]
        #: The scenario file's tables, with any overrides.
        self.scenario = scenario
        #: Every percept that has arrived since the agent's previous turn.
        self.percepts: list[Percept] = [_read(Percept, it) for it in request.get("percepts", ())]
        #: The value of the last of them, or `None`.
        self.percept: Any = self.percepts[-1].value if self.percepts else None
        #: The labels of the timers that have gone off, earliest first.
        self.timers: list[str] = request.get("timers", [])
        #: The sensor readings that have arrived.
        self.readings: list[Reading] = [_read(Reading, it) for it in request.get("readings", ())]
        #: What became of the agent's own requests to move, spawn or change.
        self.notices: list[Notice] = [_read(Notice, it) for it in request.get("notices", ())]
        #: Finds other agents.
        self.directory = Directory(channel)
        self._inbox = [from_wire(fields) for fields in request.get("mail", ())]
        self._results: dict[str, str] = request.get("results", {})
        self._seed: int = request["seed"]
        self._children: int = request["children"]
        self._tab = tab
        self._deeds: list[str] = []

    def _do(self, deed: Any) -> None:
        # Encoded at once, so that a later change to a value does not count, and a bad one is raised where it was given.
        self._deeds.append(to_json(deed))

    @cached_property
    def random(self) -> Random:
        """The agent's own random stream, which follows from the run's seed and the agent's name."""
        return Random(self._seed)

    def effect(self, action: Any) -> None:
        """Does something to the world. `action` is JSON with the FOM's names."""
        self._do({"effect": action})

    def receive(self, performative: Performative | None = None, **fields: str) -> list[Message]:
        """Takes out of the inbox the messages that have this performative and these fields, in order of arrival."""
        if unknown := [name for name in fields if not hasattr(_BLANK, name)]:
            raise TypeError(f"a message has no field {unknown[0]!r}")
        if performative is not None:
            if performative not in _PERFORMATIVES:
                raise ValueError(f"unknown performative {performative!r}; they are written like 'query-ref'")
            fields["performative"] = performative
        taken: list[Message] = []
        left: list[Message] = []
        for message in self._inbox:
            fits = all(getattr(message, name) == value for name, value in fields.items())
            (taken if fits else left).append(message)
        self._inbox = left
        return taken

    def send(self, message: Message) -> None:
        """Sends a message. For each receiver that does not exist, a `failure` comes back."""
        self._do({"send": to_wire(message)})

    def set_timer(self, label: str, at: int) -> None:
        """Has the agent activated at `at`, or as soon after as it is free. Replaces any timer with the same label."""
        self._do({"set_timer": {"label": label, "at": operator.index(at)}})

    def cancel_timer(self, label: str) -> None:
        """Cancels the timer with this label, if there is one."""
        self._do({"cancel_timer": label})

    def read_sensor(self, sensor: str) -> None:
        """Reads one of the scenario's sensors. The request travels like an action, and the reading like a percept."""
        self._do({"read_sensor": sensor})

    def count(self, metric: str, amount: float = 1) -> None:
        """Adds `amount` to one of the run's metrics."""
        self._do({"count": {"metric": metric, "amount": float(amount)}})

    def spend(self, cost: float) -> None:
        """Adds to the cost of this turn. With `think = "declared"`, the turn takes that times `think_scale`."""
        self._tab.spend(cost)

    def deliberate(self, work: Callable[..., T], /, *args: Any, **kwargs: Any) -> Deliberation[T]:
        """Starts `work(job, *args, **kwargs)` in another process when this turn ends.

        The agent goes on taking turns, and one of them, at the job's start plus the time charged for it, has the
        `result`. Function, arguments and result are pickled, so `work` cannot be a lambda or a nested function.
        """
        label = f"{self.time}.{len(self._deeds)}"
        self._do({"deliberate": {"label": label, "task": pack((work, args, kwargs))}})
        return Deliberation(label)

    def has_ended(self, job: Deliberation[T] | None) -> bool:
        """Whether a job's result arrived for this turn, which matters if that result may be `None`."""
        return job is not None and job.label in self._results

    def result(self, job: Deliberation[T] | None) -> T | None:
        """The result of a job, if it arrived for this turn."""
        return unpack(self._results[job.label]) if job is not None and self.has_ended(job) else None

    def cancel(self, job: Deliberation[T]) -> None:
        """Cancels a job. Its result never arrives."""
        self._do({"cancel": job.label})

    def offer(self, service: str) -> None:
        """Lists the agent in the directory as offering `service`, from one message latency on."""
        self._do({"offer": service})

    def withdraw(self, service: str) -> None:
        """Undoes `offer`."""
        self._do({"withdraw": service})

    def spawn(self, kind: type[Agent] | str, /, **settings: Any) -> str:
        """Creates an agent of a class given to `run`, or of a kind registered in Rust, and gives its name.

        It can be written to at once. If it cannot be made, a notice says why.
        """
        self._do({"spawn": _recipe(kind, settings)})
        self._children += 1
        return f"{self.name}/{self._children - 1}"

    def replace_with(self, kind: type[Agent] | str, /, **settings: Any) -> None:
        """Gives the agent a new behaviour after this turn. It keeps its name, mail, timers and random stream."""
        self._do({"replace_with": _recipe(kind, settings)})

    def migrate(self, location: str) -> None:
        """Moves the agent after this turn, pickled. Its next turn has a notice of how that went."""
        self._do({"migrate": location})

    def retire(self) -> None:
        """Ends the agent after this turn. Of `retire`, `replace_with` and `migrate`, a turn's last call counts."""
        self._do("retire")
