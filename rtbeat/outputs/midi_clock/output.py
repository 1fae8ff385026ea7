"""A MIDI clock on a port."""

from contextlib import suppress

from rtbeat.errors import RtbeatError
from rtbeat.midi.ports import Port
from rtbeat.outputs.midi_clock.clock import MidiClock
from rtbeat.outputs.midi_clock.gear import PATTERN, Gear
from rtbeat.outputs.port_output import PortOutput
from rtbeat.outputs.protocol import Cue


class MidiOutput(PortOutput):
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
        super().__init__(port)
        self.name = f"MIDI {port.name}"
        self.offset, self.has_transport = offset, transport and gear.transport
        self._clock = MidiClock(transport=transport, note=note, gear=gear)
        self._is_open = False

    def open(self) -> None:
        super().open()
        self._is_open = True

    def follow(self, cue: Cue, now: float) -> None:
        self._send(self._clock.follow(cue, now))

    def due(self) -> float | None:
        return self._clock.due()

    def send(self, now: float) -> None:
        self._send(self._clock.take(now))

    def close(self) -> None:
        if self._is_open:
            self._is_open = False
            with suppress(OSError, RtbeatError):
                self._send(self._clock.finish())
        super().close()

    def _send(self, messages: list[bytes]) -> None:
        if not self._try_send(messages):
            self._clock.lose_follower()
