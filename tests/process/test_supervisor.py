import pytest

from rtbeat.errors import RtbeatError
from rtbeat.process.supervisor import RESTART_DELAY, ChildSilent, Supervisor


class Scripted:
    """A child that gives the replies in its list, and raises those that are errors."""

    def __init__(self):
        self.replies, self.sent, self.closed = [], [], False

    def send(self, message):
        self.sent.append(message)

    def receive(self, timeout):
        reply = self.replies.pop(0) if self.replies else None
        if isinstance(reply, Exception):
            raise reply
        return reply

    def close(self, timeout):
        self.closed = True


@pytest.fixture
def children():
    return []


@pytest.fixture
def supervisor(children):
    supervisor = Supervisor(lambda: children.append(Scripted()) or children[-1], "it hangs")
    supervisor.start()
    return supervisor


def test_a_failed_child_is_reported_once_and_replaced_after_a_pause(supervisor, children):
    children[0].replies = ["hello", RtbeatError("unplugged")]
    assert supervisor.receive(0) == "hello"
    with pytest.raises(RtbeatError, match="unplugged"):
        supervisor.receive(0)
    supervisor.send("to nobody")
    supervisor.elapse(0.9 * RESTART_DELAY)
    assert [child.closed for child in children] == [True]
    supervisor.elapse(0.2 * RESTART_DELAY)
    supervisor.send("to the next")
    assert [child.sent for child in children] == [[], ["to the next"]]


def test_a_child_is_killed_once_the_waits_for_it_add_up_to_its_time(supervisor, children):
    for _ in range(3):
        supervisor.expect(3)
        assert supervisor.receive(2) is None
    with pytest.raises(ChildSilent, match="it hangs"):
        supervisor.receive(2)
    assert children[0].closed
