"""The class that agents derive from."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from random import Random
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar

if TYPE_CHECKING:
    from ._turn import Turn

A = TypeVar("A", bound="Agent")


@dataclass(frozen=True)
class Setup:
    """What an agent is told when it is made. `random` is a stream of its own, apart from those of its turns."""

    name: str
    group: str
    settings: dict[str, Any]
    scenario: dict[str, Any]
    random: Random


class Agent(ABC):
    """Something that senses, deliberates and acts.

    For a run to repeat, it draws only from `turn.random`, and nothing it does depends on a clock or on what it shares
    with other agents of its process, such as a global variable.
    """

    #: Classes and functions that its state may refer to when it migrates, beside plain data and the classes of the
    #: agents' own modules.
    portable: ClassVar[tuple[Any, ...]] = ()

    @classmethod
    def create(cls: type[A], setup: Setup) -> A:
        """Makes an agent. By default, the keys of its group are the keyword arguments of `__init__`."""
        return cls(**setup.settings)

    @abstractmethod
    def act(self, turn: Turn) -> None:
        """Takes a turn. An exception stops the run, unless the scenario says to go on without the agent."""
