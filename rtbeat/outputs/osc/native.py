"""rtbeat's own OSC messages: beat, bar, tempo and state, and those that are asked for."""

import math

from pythonosc.osc_message_builder import OscMessageBuilder

from rtbeat.outputs.osc.udp import UdpPort
from rtbeat.outputs.protocol import Cue, Output
from rtbeat.outputs.subdivisions import Subdivisions
from rtbeat.timeline import Beat, LearnedPlace, Levels, State, TimedEvent

TEMPO_CHANGE = 0.05  # BPM; smaller changes are not worth a message
FOR_LIGHTS = {
    "silence": ("/rtbeat/silence", 1),
    "silence-end": ("/rtbeat/silence", 0),
    "breakdown": ("/rtbeat/breakdown", 1),
    "breakdown-end": ("/rtbeat/breakdown", 0),
    "drop": ("/rtbeat/drop", 1),
}


def packet(address: str, *values: int | float | str) -> bytes:
    builder = OscMessageBuilder(address)
    for value in values:
        builder.add_arg(value)
    return builder.build().dgram


def cue_packet(event: TimedEvent) -> bytes:
    """A section's own message."""
    return packet(event.name) if event.value is None else packet(event.name, event.value)


def place_packet(place: LearnedPlace) -> bytes:
    song_time = -1.0 if place.song_time is None else float(place.song_time)
    bar = -1 if place.bar is None else place.bar
    return packet("/rtbeat/place", place.title, place.section or "", bar, song_time)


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

    def __init__(
        self,
        host: str,
        port: int,
        offset: float = 0.0,
        *,
        levels: bool = False,
        lights: bool = False,
        cues: bool = True,
    ) -> None:
        self.name = f"OSC {host}:{port}"
        self.offset = offset
        self.takes_levels, self.takes_sections = levels or lights, lights
        self._levels, self._lights, self._cues = levels, lights, cues
        self._cue = Cue()
        self._port = UdpPort(host, port)
        self._subdivisions = Subdivisions()
        self._messages = OscMessages()

    def open(self) -> None:
        self._port.open()

    def follow(self, cue: Cue, now: float) -> None:
        self._cue = cue
        self._subdivisions.follow(cue.heard_timeline, now)
        self._send(self._messages.for_state(cue.state))

    def announce(self, event: TimedEvent, now: float) -> None:
        if event.kind == "section":
            self._port.send(packet("/rtbeat/section", event.name))
        elif event.kind == "cue" and self._cues:
            self._port.send(cue_packet(event))
        elif event.kind in FOR_LIGHTS and self._lights:
            self._port.send(packet(*FOR_LIGHTS[event.kind]))

    def show_levels(self, levels: Levels, now: float) -> None:
        if self._levels:
            bands = levels.overall, levels.bass, levels.middle, levels.treble
            self._port.send(packet("/rtbeat/levels", *map(float, bands)))

    def due(self) -> float | None:
        return self._subdivisions.due()

    def send(self, now: float) -> None:
        if subdivision := self._subdivisions.take(now):
            self._send(self._messages.for_beat(subdivision.beat) + self._more_about(subdivision.beat))

    def check(self) -> str | None:
        return self._port.check()

    def close(self) -> None:
        if self._port.is_open:
            self._send(self._messages.for_state("listening"))
        self._port.close()

    def _more_about(self, beat: Beat) -> list[bytes]:
        """The cue tells of its anchor alone, and not of a beat that was coasted to."""
        timeline, place = self._cue.timeline, self._cue.learned
        if not timeline or timeline.anchor.count != beat.count:
            return []
        packets = [place_packet(place)] if place else []
        if self._lights and beat.position == 1:
            packets.append(packet("/rtbeat/phrase-bar", timeline.anchor.phrase or 0))
        return packets

    def _send(self, packets: list[bytes]) -> None:
        for data in packets:
            self._port.send(data)
