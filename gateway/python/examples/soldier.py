"""A soldier for the mine-sweeping game. Run it with `latchwork run soldiers.toml`."""

from collections import deque
from typing import Any, Callable

from latchwork import Agent, Message, Turn, run

Cell = tuple[int, int]


def cell(fields: dict[str, int]) -> Cell:
    """Percepts have the FOM's `X` and `Y`, and mail has `x` and `y`."""
    return (fields["X"], fields["Y"]) if "X" in fields else (fields["x"], fields["y"])


class Soldier(Agent):
    def __init__(self) -> None:
        self.mines: set[Cell] = set()
        self.obstacles: set[Cell] = set()
        self.searched: set[Cell] = set()

    def act(self, turn: Turn) -> None:
        for message in turn.receive("inform", ontology="informMine"):
            self.mines.add(cell(message.content))
            turn.send(message.reply("inform", message.content, ontology="informAck"))
            turn.count("python_heard")
        self.mines -= {cell(message.content) for message in turn.receive("inform", ontology="informPick")}
        turn.count("python_acknowledged", len(turn.receive("inform", ontology="informAck")))
        if turn.percept:
            command, (x, y) = self.decide(turn, turn.percept)
            turn.effect({"Command": command, "Target": {"X": x, "Y": y}})

    def decide(self, turn: Turn, view: Any) -> tuple[str, Cell]:
        x, y = here = cell(view["Position"])
        reach = range(-view["Sight"], view["Sight"] + 1)
        in_sight = {(x + dx, y + dy) for dx in reach for dy in reach}
        spotted = set(map(cell, view["Mines"]))
        for mine in sorted(spotted - self.mines):
            self.tell(turn, "informMine", mine)
        self.tell(turn, "informPosition", here)
        self.mines = (self.mines - in_sight) | spotted
        self.obstacles |= set(map(cell, view["Obstacles"]))
        self.searched |= in_sight
        if not view["Carrying"]:
            if here in self.mines:
                self.tell(turn, "informPick", here)
                return "Pick", here
            return self.step(turn, view, lambda at: at in self.mines if self.mines else at not in self.searched)
        if x in (0, view["Width"] - 1) or y in (0, view["Height"] - 1):
            self.tell(turn, "informDiscard", here)
            turn.count("python_cleared")
            return "Discard", here
        return self.step(turn, view, lambda at: at[0] in (0, view["Width"] - 1) or at[1] in (0, view["Height"] - 1))

    def step(self, turn: Turn, view: Any, is_goal: Callable[[Cell], bool]) -> tuple[str, Cell]:
        """The first move on a shortest way to a goal. With no way to any, the search starts over."""
        here = cell(view["Position"])
        queue, visited = deque([(here, here)]), {here} | self.obstacles
        while queue:
            (x, y), first = queue.popleft()
            if is_goal((x, y)):
                return "Move", first
            for at in turn.random.sample([(x + 1, y), (x - 1, y), (x, y + 1), (x, y - 1)], 4):
                if at not in visited and 0 <= at[0] < view["Width"] and 0 <= at[1] < view["Height"]:
                    visited.add(at)
                    queue.append((at, at if first == here else first))
        self.mines, self.searched = set(), set()
        return "Wait", here

    def tell(self, turn: Turn, ontology: str, at: Cell) -> None:
        if others := [name for name in turn.directory.providers("soldier") if name != turn.name]:
            turn.send(Message("inform", others, {"x": at[0], "y": at[1]}, ontology=ontology))


if __name__ == "__main__":
    run(Soldier)
