"""Uses what the package itself adds to a digest: its random streams, its JSON and its labels for jobs."""

from latchwork import Agent, Message, run


def survey(job, steps):
    job.spend(steps)
    return job.random.random()


class Forager(Agent):
    def act(self, turn):
        if turn.is_first:
            self.survey = turn.deliberate(survey, 3)
            turn.spawn(Runner, load={"berries": turn.random.randrange(100)})
        if luck := turn.result(self.survey):
            turn.count("luck", luck)
        other = turn.random.choice(turn.directory.search(group="forager"))
        turn.send(Message("query-ref", other, {"é": [turn.random.random(), None]}, reply_with=str(turn.time)))
        for query in turn.receive("query-ref"):
            turn.send(query.reply("inform", query.content))
        turn.count("answers", len(list(turn.receive("inform"))))


class Runner(Agent):
    def __init__(self, load):
        self.load = load

    def act(self, turn):
        if turn.is_first:
            turn.migrate("away")
        elif turn.location == "away":
            turn.count("berries", self.load["berries"])
            turn.retire()


if __name__ == "__main__":
    run(Forager, Runner)
