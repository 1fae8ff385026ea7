"""MIDI Time Code on a port, for the place in a learned song."""

from rtbeat.midi.ports import Port
from rtbeat.outputs.port_output import PortOutput
from rtbeat.outputs.protocol import Cue
from rtbeat.outputs.timecode.clock import Playhead, TimecodeClock
from rtbeat.outputs.timecode.messages import FrameRate


class TimecodeOutput(PortOutput):
    def __init__(self, port: Port, offset: float, rate: FrameRate) -> None:
        super().__init__(port)
        self.name = f"MTC {port.name}"
        self.offset = offset
        self._rate = rate
        self._clock = TimecodeClock(rate)

    def open(self) -> None:
        super().open()
        self._clock = TimecodeClock(self._rate)

    def follow(self, cue: Cue, now: float) -> None:
        place, playhead = cue.learned, None
        if cue.timeline and place and place.timecode is not None:
            playhead = Playhead(cue.timeline.anchor.time, place.timecode, place.speed)
        self.note = "" if playhead else "waits for a place in a learned song"
        self._try_send(self._clock.follow(playhead, now))

    def due(self) -> float | None:
        return self._clock.due()

    def send(self, now: float) -> None:
        self._try_send(self._clock.take(now))  # after a jam, eight quarter frames give the whole time again
