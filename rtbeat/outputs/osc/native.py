"""rtbeat's own OSC messages: beat, bar, tempo and state."""

import math

from pythonosc.osc_message_builder import OscMessageBuilder

from rtbeat.outputs.osc.udp import UdpPort
from rtbeat.outputs.protocol import Cue, Output
from rtbeat.outputs.subdivisions import Subdivisions
from rtbeat.timeline import Beat, State

TEMPO_CHANGE = 0.05  # BPM; smaller changes are not worth a message


def packet(address: str, *values: int | float | str) -> bytes:
    builder = OscMessageBuilder(address)
    for value in values:
        builder.add_arg(value)
    return builder.build().dgram


class OscMessages:
    """The packets for each beat and change of state, without any I/O."""

    def __init__(self) -> None:
        self._state: State | None = None
        self._bpm = math.inf
        self._bars = 0

    def for_state(self, state: State) -> list[bytes]:
        if state == self._state:
            return []
        self._state = state
        if state == "listening":
            self._bpm, self._bars = math.inf, 0
        return [packet("/rtbeat/state", state)]

    def for_beat(self, beat: Beat) -> list[bytes]:
        bpm = float(beat.bpm)
        packets = [packet("/rtbeat/beat", beat.count, bpm, float(beat.confidence), beat.position or 0)]
        if beat.position == 1:
            self._bars += 1
            packets.append(packet("/rtbeat/bar", self._bars, beat.meter or 0))
        # Repeated in each bar's time, for a receiver that was started late.
        if abs(bpm - self._bpm) >= TEMPO_CHANGE or beat.count % 4 == 0:
            self._bpm = bpm
            packets.append(packet("/rtbeat/tempo", bpm))
        return packets


class OscOutput(Output):
    shares_bar = False

    def __init__(self, host: str, port: int, offset: float = 0.0) -> None:
        self.name = f"OSC {host}:{port}"
        self.offset = offset
        self._port = UdpPort(host, port)
        self._subdivisions = Subdivisions()
        self._messages = OscMessages()

    def open(self) -> None:
        self._port.open()

    def follow(self, cue: Cue, now: float) -> None:
        self._subdivisions.follow(cue.heard_timeline, now)
        self._send(self._messages.for_state(cue.state))

    def due(self) -> float | None:
        return self._subdivisions.due()

    def send(self, now: float) -> None:
        if subdivision := self._subdivisions.take(now):
            self._send(self._messages.for_beat(subdivision.beat))

    def check(self) -> str | None:
        return self._port.check()

    def close(self) -> None:
        if self._port.is_open:
            self._send(self._messages.for_state("listening"))
        self._port.close()

    def _send(self, packets: list[bytes]) -> None:
        for data in packets:
            self._port.send(data)
