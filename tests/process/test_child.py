import operator
import os
import threading

import pytest
from support.live_run import hang
from support.system import unix_only, wait_until

from rtbeat.errors import SettingError, check_range
from rtbeat.process.child import Child, ask
from rtbeat.process.delivery_queue import BACKLOG, DeliveryQueue
from rtbeat.process.worker import ChildEnded


def test_a_child_answers_from_another_process_whatever_it_prints():
    assert ask(os.getpid) != os.getpid()
    assert ask(os.write, 1, b"ALSA lib noise\n") == 15


def test_what_goes_wrong_in_a_child_is_raised_in_the_parent():
    with pytest.raises(SettingError, match="from 0 to 1"):
        ask(check_range, "it", 2, (0, 1))
    with pytest.raises(ChildEnded, match="ZeroDivisionError"):
        ask(operator.truediv, 1, 0)
    with pytest.raises(ChildEnded, match="ended"):
        ask(os._exit, 3)


@unix_only
def test_a_child_that_hangs_is_killed():
    child = Child(hang)
    pid = child.receive(60)
    child.close(timeout=0.1)
    with pytest.raises(ProcessLookupError):
        os.kill(pid, 0)


def test_a_blocked_delivery_queue_keeps_the_newest_items_and_never_blocks_the_sender():
    unblocked, delivered = threading.Event(), []
    deliveries = DeliveryQueue(lambda item: unblocked.wait() and delivered.append(item))
    deliveries.post("first")
    wait_until(lambda: deliveries.blocked_for)
    for number in range(2 * BACKLOG):
        deliveries.post(number)
    unblocked.set()
    deliveries.close(timeout=600)
    assert delivered == ["first", *range(BACKLOG, 2 * BACKLOG)]
