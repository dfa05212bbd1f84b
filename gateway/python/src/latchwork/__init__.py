"""Agents in Python for Latchwork simulations.

    from latchwork import Agent, Turn, run

    class Echo(Agent):
        def act(self, turn: Turn) -> None:
            for request in turn.receive("request"):
                turn.send(request.reply("inform", text=request.text))

    if __name__ == "__main__":
        run(Echo)

A scenario runs this with `kind = "process"` and `command = "python3 echo.py"`. From the import of this package on,
whatever the program prints goes to the gateway's log.
"""

from ._agent import Agent, Setup
from ._directory import Directory, Profile
from ._host import run
from ._job import Deliberation, Job
from ._message import Message, Performative
from ._turn import Notice, Percept, Reading, Turn

__all__ = [
    "Agent",
    "Deliberation",
    "Directory",
    "Job",
    "Message",
    "Notice",
    "Percept",
    "Performative",
    "Profile",
    "Reading",
    "Setup",
    "Turn",
    "run",
]
