"""A MIDI clock on a port."""

from contextlib import suppress

from rtbeat.errors import RtbeatError
from rtbeat.midi.ports import Port
from rtbeat.outputs.midi_clock.clock import MidiClock
from rtbeat.outputs.midi_clock.gear import PATTERN, Gear
from rtbeat.outputs.protocol import Cue, Output


class MidiOutput(Output):
    """`transport` is whether to send Start and Stop; `note` is played on each beat."""

    def __init__(
        self,
        port: Port,
        offset: float = 0.0,
        *,
        transport: bool = True,
        note: int | None = None,
        gear: Gear = PATTERN,
    ) -> None:
        self.name = f"MIDI {port.name}"
        self.offset, self.has_transport = offset, transport and gear.transport
        self._port = port
        self._clock = MidiClock(transport=transport, note=note, gear=gear)
        self._is_open = self._jammed = False

    def open(self) -> None:
        self._port.open()
        self._is_open, self._jammed = True, False

    def follow(self, cue: Cue, now: float) -> None:
        self._send(self._clock.follow(cue, now))

    def due(self) -> float | None:
        return self._clock.due()

    def send(self, now: float) -> None:
        self._send(self._clock.take(now))

    def check(self) -> str | None:
        self._port.check()
        return "the receiver takes no more bytes: check that it is reading" if self._jammed else None

    def close(self) -> None:
        if self._is_open:
            self._is_open = False
            with suppress(OSError, RtbeatError):
                self._send(self._clock.finish())
        self._port.close()

    def _send(self, messages: list[bytes]) -> None:
        try:
            for message in messages:
                self._port.send(message)
                self._jammed = False
        except BlockingIOError:  # the port stays open, because closing a FIFO would end its reader
            self._jammed = True
            self._clock.lose_follower()
