"""A MIDI input that comes back by itself after it was unplugged."""

import time
from typing import NamedTuple

from rtbeat.errors import RtbeatError
from rtbeat.midi import system
from rtbeat.process.child import START_TIMEOUT, Child
from rtbeat.process.supervisor import Supervisor
from rtbeat.process.worker import Parent
from rtbeat.util.names import Pin

HEARTBEAT_INTERVAL = 0.5  # seconds between looks at the port list
HEARTBEAT_TIMEOUT = 3.0  # seconds


class Received(NamedTuple):
    message: list[int]
    arrival: float  # host time


class MidiInput:
    """The input with `part` in its name. It is read in a child process, because MIDI systems can hang.

    With `wait`, a port that cannot be opened yet is a `problem` and no error.
    """

    def __init__(self, part: str, wait: bool = False) -> None:
        self._wait = wait
        self._pin: Pin | None = None
        self.name = part  # the whole name, once it is open
        self.problem: str | None = None  # why nothing can come
        self._supervisor = Supervisor(
            lambda: Child(_read_port, part, self._pin), "the MIDI system does not answer: restart it"
        )

    def start(self) -> None:
        """Begin to open, without waiting."""
        self._supervisor.start()

    def wait_open(self) -> None:
        """Return once it is open, or raise `RtbeatError`."""
        try:
            self._take(self._supervisor.receive(START_TIMEOUT))
        except RtbeatError as error:
            if not self._wait:
                raise
            self.problem = f"waiting, as {error}"

    def read(self, timeout: float) -> Received | None:
        """The next message, or None after `timeout` seconds at the latest."""
        try:
            return self._take(self._supervisor.receive(timeout))
        except RtbeatError as error:
            self.problem = self.problem or str(error)
            return None

    def close(self) -> None:
        self._supervisor.close()

    def _take(self, news: Received | Pin | None) -> Received | None:
        if news is not None:
            self._supervisor.expect(HEARTBEAT_TIMEOUT)
        if isinstance(news, Pin):
            self._pin, self.name, self.problem = news, news.name, None
            return None
        return news


def _read_port(parent: Parent, part: str, pin: Pin | None) -> None:
    """Send each message, and the port's pin as a heartbeat."""
    midi = system.connect("input")
    try:
        pin, watch = system.open_port(midi, part, "control", pin)
        parent.send(pin)
        midi.set_callback(
            lambda event, *_: parent.send(Received(system.message_of(event), time.perf_counter()))
        )
        while True:
            parent.receive(HEARTBEAT_INTERVAL)
            watch.check()
            parent.send(pin)
    except RtbeatError as error:
        parent.send(error)  # first, since what follows hangs if the server has died
    finally:
        midi.close_port()
        midi.delete()  # or JACK holds all its clients while it waits for this one
