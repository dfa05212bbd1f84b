"""Finding other agents."""

from __future__ import annotations

from typing import NamedTuple

from ._channel import Channel


class Profile(NamedTuple):
    """What the directory says of an agent."""

    group: str
    kind: str
    location: str | None
    services: list[str]


class Directory:
    """All agents on any gateway, as they are at the turn's time. Lists have the same order for any placement."""

    def __init__(self, channel: Channel) -> None:
        self._channel = channel

    def lookup(self, name: str) -> Profile | None:
        """The profile of the agent called `name`, if there is one."""
        found = self._channel.ask({"type": "lookup", "name": str(name)})
        return Profile(*(found[field] for field in Profile._fields)) if found else None

    def providers(self, service: str) -> list[str]:
        """The agents that offer `service`."""
        return self.search(service=service)

    def search(
        self,
        *,
        service: str | None = None,
        group: str | None = None,
        kind: str | None = None,
        location: str | None = None,
    ) -> list[str]:
        """The agents that fit all that is given."""
        wanted = {"service": service, "group": group, "kind": kind, "location": location}
        query = {key: str(value) for key, value in wanted.items() if value is not None}
        names: list[str] = self._channel.ask({"type": "search", **query})
        return names
