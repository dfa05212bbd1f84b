"""Serving the gateway's requests."""

from __future__ import annotations

import contextlib
import inspect
import os
import sys
import time
import traceback
from random import Random
from typing import Any

from ._agent import Agent, Setup
from ._channel import Channel, Closed, Tab, standard_channel, to_json
from ._job import Job
from ._packing import pack, unpack, unpack_agent
from ._turn import Turn

PROTOCOL = 1


def run(first: type[Agent], /, *others: type[Agent]) -> None:
    """Hosts agents for a gateway, and returns when the run is over.

    An agent is of the `first` class, unless its setting `class` names another.
    """
    if os.isatty(0):
        sys.exit('This is an agent for Latchwork. A scenario runs it, with `kind = "process"` and a `command`.')
    with contextlib.suppress(Closed):
        Host(standard_channel(), [first, *others]).serve()


def _cpu_time() -> float:
    """That of this process, and of the subprocesses that it has waited for."""
    times = os.times()
    return time.process_time() + times.children_user + times.children_system


def _explain(error: Exception) -> str:
    """The exception in one line, with the innermost place outside this package and Python's libraries."""
    frames = traceback.extract_tb(error.__traceback__)
    libraries = tuple(os.path.dirname(file) + os.sep for file in (__file__, os.__file__))
    theirs = [it for it in frames if not it.filename.startswith(libraries) and "site-packages" not in it.filename]
    place = f" ({os.path.basename(theirs[-1].filename)}:{theirs[-1].lineno})" if theirs else ""
    return f"{type(error).__name__}: {error}{place}".encode(errors="replace").decode()


class Host:
    """The agents of one process."""

    def __init__(self, channel: Channel, classes: list[type[Agent]]) -> None:
        for cls in classes:
            if not (isinstance(cls, type) and issubclass(cls, Agent)):
                raise TypeError(f"`run` takes subclasses of `Agent`, not {cls!r}")
            if inspect.iscoroutinefunction(cls.act):
                raise TypeError(f"`{cls.__name__}.act` must not be `async`; call `asyncio.run` inside it")
        self._channel = channel
        self._classes = {cls.__name__: cls for cls in classes}
        self._agents: dict[int, Agent] = {}
        self._scenario: dict[str, Any] = {}

    def serve(self) -> None:
        self._scenario = self._channel.receive().get("scenario", {})
        self._channel.send(to_json({"type": "hello", "protocol": PROTOCOL}))
        handlers = {"create": self._create, "turn": self._turn, "save": self._save, "job": self._job}
        while True:
            request = self._channel.receive()
            if request["type"] == "drop":
                self._agents.pop(request["id"], None)
            elif request["type"] != "cancel":
                tab = Tab(self._channel, eager=64 if request["type"] == "job" else 1)
                try:
                    answer = handlers[request["type"]](request, tab)
                    # What it printed is logged under its name only if it is out before the answer.
                    sys.stdout.flush()
                    sys.stderr.flush()
                    self._channel.send(answer)
                except Exception as error:
                    # The other failures may be no more than a notice to an agent.
                    if request["type"] in ("turn", "job"):
                        traceback.print_exc()
                    self._channel.send(to_json({"type": "failed", "reason": _explain(error), "cost": tab.total}))

    def _create(self, request: dict[str, Any], tab: Tab) -> str:
        if "state" in request:
            agent = unpack_agent(request["state"], self._classes.values())
        else:
            settings = request["settings"]
            name = settings.pop("class", next(iter(self._classes)))
            if name not in self._classes:
                raise LookupError(f"unknown class `{name}`; `run` was given {', '.join(self._classes)}")
            setup = Setup(request["name"], request["group"], settings, self._scenario, Random(request["seed"]))
            agent = self._classes[name].create(setup)
        self._agents[request["id"]] = agent
        return '{"type":"done"}'

    def _turn(self, request: dict[str, Any], tab: Tab) -> str:
        began = _cpu_time()
        turn = Turn(request, self._scenario, self._channel, tab)
        self._agents[request["id"]].act(turn)
        deeds = ",".join(turn._deeds)
        return f'{{"type":"done","deeds":[{deeds}],"cost":{tab.total},"cpu":{_cpu_time() - began:.6f}}}'

    def _save(self, request: dict[str, Any], tab: Tab) -> str:
        return to_json({"type": "done", "value": pack(self._agents[request["id"]])})

    def _job(self, request: dict[str, Any], tab: Tab) -> str:
        began = _cpu_time()
        work, args, kwargs = unpack(request["task"])
        result = pack(work(Job(self._channel, tab, request["seed"]), *args, **kwargs))
        return to_json({"type": "done", "value": result, "cost": tab.total, "cpu": _cpu_time() - began})
