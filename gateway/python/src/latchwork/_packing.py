"""Python objects as text: a job's task and result, and the state of an agent that migrates."""

from __future__ import annotations

import base64
import io
import pickle
import sys
from collections.abc import Iterable
from typing import Any

from ._agent import Agent

_PLAIN = {
    "array": {"array", "_array_reconstructor"},
    "builtins": {
        "bool",
        "bytearray",
        "bytes",
        "complex",
        "dict",
        "float",
        "frozenset",
        "int",
        "list",
        "range",
        "set",
        "str",
        "tuple",
    },
    "collections": {"Counter", "OrderedDict", "defaultdict", "deque"},
    "datetime": {"date", "datetime", "time", "timedelta", "timezone"},
    "decimal": {"Decimal"},
    "fractions": {"Fraction"},
    "random": {"Random"},
    "types": {"SimpleNamespace"},
    "latchwork._agent": {"Setup"},
    "latchwork._directory": {"Profile"},
    "latchwork._job": {"Deliberation"},
    "latchwork._message": {"Message"},
    "latchwork._turn": {"Notice", "Percept", "Reading"},
}


def pack(value: Any) -> str:
    # One fixed protocol, as the size of a state decides how long it travels.
    return base64.b64encode(pickle.dumps(value, protocol=4)).decode()


def unpack(text: str) -> Any:
    """For what has never left this gateway."""
    return pickle.loads(base64.b64decode(text))


class _StateReader(pickle.Unpickler):
    """A state comes over the network, so it must not be able to name any function and have it called."""

    def __init__(self, text: str, classes: Iterable[type[Agent]]) -> None:
        super().__init__(io.BytesIO(base64.b64decode(text)))
        classes = list(classes)
        self._modules = {cls.__module__ for cls in classes}
        self._listed = {(it.__module__, it.__qualname__): it for cls in classes for it in cls.portable}

    def find_class(self, module: str, name: str) -> Any:
        if (module, name) in self._listed:
            return self._listed[module, name]
        if name in _PLAIN.get(module, ()):
            return super().find_class(module, name)
        if module in self._modules:
            found: Any = sys.modules[module]
            for part in name.split("."):
                found = getattr(found, part, None)
            if isinstance(found, type) and found.__module__ == module:
                return found
        raise pickle.UnpicklingError(f"it refers to `{module}.{name}`, which is not in the agent's `portable`")


def unpack_agent(text: str, classes: Iterable[type[Agent]]) -> Agent:
    agent = _StateReader(text, classes).load()
    if not isinstance(agent, Agent):
        raise pickle.UnpicklingError(f"it is a {type(agent).__name__}, and no agent")
    return agent
