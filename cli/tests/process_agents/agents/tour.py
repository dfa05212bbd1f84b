"""Uses each part of the package, and counts a metric for each thing that came out right."""

import ctypes
import os
import threading

from latchwork import Agent, Message, run

print("at import")


def plan(job, steps):
    for _ in range(steps):
        job.spend(0.1)
    return {"steps": steps, "luck": job.random.random()}


def brood(job):
    job.spend(10**9)
    while not job.is_cancelled():
        pass


class Base(Agent):
    def act(self, turn):
        if turn.is_first:
            print("by print")
            ctypes.CDLL(None).write(1, b"from C\n", 7)
            os.system("echo from a subprocess")
            self.courier = turn.spawn(Courier, load={"apples": 3})
            turn.spawn(Courier, colour="red")
            turn.send(Message("request", self.courier, "away", reply_with="trip"))
            self.plan, self.brooding = turn.deliberate(plan, 300), turn.deliberate(brood)
            turn.set_timer("enough", 20)
            turn.read_sensor("nose")
            turn.offer("shelter")
        for notice in turn.notices:
            turn.count(notice.notice, "colour" in notice.reason)
        for reading in turn.readings:
            turn.count("no_nose", reading.value is None and "nose" in reading.failure)
        if "enough" in turn.timers:
            turn.cancel(self.brooding)
        if result := turn.result(self.plan):
            turn.count("planned_at", turn.time)
            turn.count("luck", result["luck"] + turn.random.random())
        for report in turn.receive("inform", sender=self.courier, in_reply_to="trip"):
            turn.count("apples", report.content["apples"])
            turn.replace_with(Pensioner)


class Courier(Agent):
    def __init__(self, load):
        self.load, self.lock, self.stops = load, threading.Lock(), set()

    def act(self, turn):
        self.stops.add((turn.location,))
        for self.request in turn.receive("request"):
            turn.migrate(self.request.content)
        for notice in turn.notices:
            if notice.cause == "bad_state":
                self.lock = None
                turn.count("too_heavy")
                turn.migrate(notice.location)
            elif notice.notice == "arrived":
                turn.set_timer("rest", 100)
        if turn.timers:
            (shelter,) = turn.directory.providers("shelter")
            turn.count("stops", len(self.stops) * (turn.directory.lookup(shelter).location == "home"))
            turn.send(self.request.reply("inform", self.load))
            turn.retire()


class Pensioner(Agent):
    @classmethod
    def create(cls, setup):
        assert (setup.name, setup.scenario["name"]) == ("bot-0", "trial")
        return cls()

    def act(self, turn):
        turn.count("pensioned", turn.is_first)


if __name__ == "__main__":
    run(Base, Courier, Pensioner)
