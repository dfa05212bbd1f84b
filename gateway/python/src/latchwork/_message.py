"""FIPA ACL messages."""

from __future__ import annotations

import json
from collections.abc import Iterable
from typing import Any, Literal

from ._channel import to_json

Performative = Literal[
    "accept-proposal",
    "agree",
    "cancel",
    "cfp",
    "confirm",
    "disconfirm",
    "failure",
    "inform",
    "inform-if",
    "inform-ref",
    "not-understood",
    "propagate",
    "propose",
    "proxy",
    "query-if",
    "query-ref",
    "refuse",
    "reject-proposal",
    "request",
    "request-when",
    "request-whenever",
    "subscribe",
]

_NOTHING: Any = object()


def _names(names: str | Iterable[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


class Message:
    """A FIPA ACL message. Give it `content`, which travels as JSON, or plain `text`.

    `to` and `reply_to` take a name or several. The gateway fills in the `sender`.
    """

    def __init__(
        self,
        performative: Performative,
        to: str | Iterable[str] = (),
        content: Any = _NOTHING,
        *,
        text: str = "",
        reply_to: str | Iterable[str] = (),
        language: str | None = None,
        encoding: str | None = None,
        ontology: str | None = None,
        protocol: str | None = None,
        conversation_id: str | None = None,
        reply_with: str | None = None,
        in_reply_to: str | None = None,
        reply_by: int | None = None,
    ) -> None:
        if text and content is not _NOTHING:
            raise TypeError("a message has `content` or `text`, not both")
        self.performative = performative
        self.sender = ""
        self.receivers = _names(to)
        self.text = text if content is _NOTHING else to_json(content)
        self.reply_to = _names(reply_to)
        self.language = language
        self.encoding = encoding
        self.ontology = ontology
        self.protocol = protocol
        self.conversation_id = conversation_id
        self.reply_with = reply_with
        self.in_reply_to = in_reply_to
        self.reply_by = reply_by

    @property
    def content(self) -> Any:
        """The text read as JSON. Raises `ValueError` if it is none."""
        try:
            return json.loads(self.text)
        except ValueError as error:
            raise ValueError(f"the content of the {self.performative} message from {self.sender}: {error}") from None

    def reply(self, performative: Performative, content: Any = _NOTHING, **fields: Any) -> Message:
        """A reply to those in `reply_to`, or else to the sender.

        It has the same conversation, protocol, language, encoding and ontology, unless `fields` say otherwise.
        """
        inherited: dict[str, Any] = {
            "to": self.reply_to or self.sender,
            "language": self.language,
            "encoding": self.encoding,
            "ontology": self.ontology,
            "protocol": self.protocol,
            "conversation_id": self.conversation_id,
            "in_reply_to": self.reply_with,
        }
        return Message(performative, content=content, **{**inherited, **fields})

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Message) and vars(self) == vars(other)

    def __repr__(self) -> str:
        return f"Message({to_wire(self)})"


def to_wire(message: Message) -> dict[str, Any]:
    fields = {name: value for name, value in vars(message).items() if value is not None}
    fields["content"] = fields.pop("text")
    return fields


def from_wire(fields: dict[str, Any]) -> Message:
    message = Message(fields["performative"], text=fields.pop("content", ""))
    vars(message).update(fields)
    return message
