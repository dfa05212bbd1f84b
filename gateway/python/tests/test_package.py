"""What needs no gateway. The tests in cli/tests/process_agents run the package against a real one."""

import collections
import dataclasses
import os
import pathlib
import pickle
import random
import unittest

from latchwork import Agent, Message, Turn
from latchwork._channel import Channel, Closed
from latchwork._message import from_wire, to_wire
from latchwork._packing import pack, unpack_agent


@dataclasses.dataclass
class Parcel:
    weight: int


class Courier(Agent):
    def __init__(self, load):
        self.load = load

    def act(self, turn):
        pass


class Porter(Courier):
    portable = (pathlib.PurePosixPath,)


class StateTest(unittest.TestCase):
    def test_plain_data_and_the_agents_own_classes_travel(self):
        load = [{(1, 2)}, collections.defaultdict(list, a=[b"x"]), Parcel(3), Message("cfp", "a", [1])]
        self.assertEqual(unpack_agent(pack(Courier(load)), [Courier]).load, load)

    def test_a_kept_random_stream_goes_on_where_it_was(self):
        stream = random.Random(5)
        stream.random()
        self.assertEqual(unpack_agent(pack(Courier(stream)), [Courier]).load.random(), stream.random())

    def test_a_state_cannot_name_a_function(self):
        with self.assertRaisesRegex(pickle.UnpicklingError, r"`builtins\.len`"):
            unpack_agent(pack(Courier(len)), [Courier])

    def test_another_modules_class_travels_only_if_it_is_listed(self):
        path = pathlib.PurePosixPath("a/b")
        with self.assertRaisesRegex(pickle.UnpicklingError, "portable"):
            unpack_agent(pack(Courier(path)), [Courier])
        self.assertEqual(unpack_agent(pack(Porter(path)), [Porter]).load, path)


class MessageTest(unittest.TestCase):
    def test_a_reply_stays_in_the_conversation_and_goes_to_reply_to(self):
        fields = {"performative": "cfp", "sender": "a", "conversation_id": "c", "reply_with": "r", "ontology": "o"}
        reply = from_wire(dict(fields)).reply("propose", Parcel(2), ontology="other")
        self.assertEqual((reply.receivers, reply.conversation_id, reply.in_reply_to), (["a"], "c", "r"))
        self.assertEqual((reply.ontology, reply.content), ("other", {"weight": 2}))
        self.assertEqual(from_wire({**fields, "reply_to": ["b"]}).reply("refuse").receivers, ["b"])

    def test_none_is_content_too(self):
        self.assertEqual(to_wire(Message("inform", "a", None))["content"], "null")
        self.assertEqual(to_wire(Message("inform", "a"))["content"], "")

    def test_content_that_is_no_json_names_its_sender(self):
        with self.assertRaisesRegex(ValueError, "inform message from a"):
            _ = from_wire({"performative": "inform", "sender": "a", "content": "hello"}).content

    def test_a_misspelt_pattern_is_an_error_even_with_no_mail(self):
        turn = Turn.__new__(Turn)
        turn._inbox = []
        self.assertEqual(turn.receive("query-ref", ontology="x", sender="a"), [])
        self.assertRaisesRegex(ValueError, "query_ref", turn.receive, "query_ref")
        self.assertRaisesRegex(TypeError, "ontolgy", turn.receive, ontolgy="x")


class ChannelTest(unittest.TestCase):
    def test_a_line_that_came_with_the_one_before_counts_as_input(self):
        source, sink = os.pipe()
        self.addCleanup(os.close, source)
        channel = Channel(source, sink)
        channel.send('{"type":"job"}\n{"type":"cancel"}')
        self.assertEqual(channel.receive(), {"type": "job"})
        self.assertTrue(channel.has_input())
        self.assertEqual(channel.receive(), {"type": "cancel"})
        self.assertFalse(channel.has_input())
        os.close(sink)
        self.assertRaises(Closed, channel.receive)
