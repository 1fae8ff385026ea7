"""MIDI Time Code on a port, for the place in a learned song."""

from rtbeat.midi.ports import Port
from rtbeat.outputs.protocol import Cue, Output
from rtbeat.outputs.timecode.clock import Playhead, TimecodeClock
from rtbeat.outputs.timecode.messages import FrameRate


class TimecodeOutput(Output):
    def __init__(self, port: Port, offset: float, rate: FrameRate) -> None:
        self.name = f"MTC {port.name}"
        self.offset = offset
        self._port, self._rate = port, rate
        self._clock = TimecodeClock(rate)
        self._jammed = False

    def open(self) -> None:
        self._port.open()
        self._clock, self._jammed = TimecodeClock(self._rate), False

    def follow(self, cue: Cue, now: float) -> None:
        place, playhead = cue.learned, None
        if cue.timeline and place and place.timecode is not None:
            playhead = Playhead(cue.timeline.anchor.time, place.timecode, place.speed)
        self.note = "" if playhead else "waits for a place in a learned song"
        self._send(self._clock.follow(playhead, now))

    def due(self) -> float | None:
        return self._clock.due()

    def send(self, now: float) -> None:
        self._send(self._clock.take(now))

    def check(self) -> str | None:
        self._port.check()
        return "the receiver takes no more bytes: check that it is reading" if self._jammed else None

    def close(self) -> None:
        self._port.close()

    def _send(self, messages: list[bytes]) -> None:
        try:
            for message in messages:
                self._port.send(message)
                self._jammed = False
        except BlockingIOError:  # eight quarter frames give the whole time again
            self._jammed = True
