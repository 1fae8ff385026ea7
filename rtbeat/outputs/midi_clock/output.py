"""A MIDI clock on a port."""

from contextlib import suppress

from rtbeat.errors import RtbeatError
from rtbeat.midi.ports import Port
from rtbeat.outputs.midi_clock.messages import CONTINUE, SONG_POSITION, START, STOP, MidiClock
from rtbeat.outputs.protocol import Cue

TRANSPORT = (*START, *CONTINUE, *STOP, SONG_POSITION)  # status bytes


class MidiOutput:
    """`transport` is whether to send Start and Stop; `note` is played on each beat."""

    def __init__(
        self, port: Port, offset: float = 0.0, *, transport: bool = True, note: int | None = None
    ) -> None:
        self.name = f"MIDI {port.name}"
        self.offset = offset
        self._port, self._transport, self._note = port, transport, note
        self._clock: MidiClock | None = None
        self._first_cue = True
        self._owes_stop = False  # followers have missed ticks, and may be running in the wrong place
        self._stopped = False  # the last word to followers was Stop
        self._jammed = False

    def open(self) -> None:
        self._port.open()
        self._clock = MidiClock(transport=self._transport, note=self._note)
        self._first_cue, self._jammed = True, False

    def follow(self, cue: Cue, now: float) -> None:
        assert self._clock
        if self._first_cue:  # an entry that was made before the port opened means that it was interrupted
            self._first_cue = False
            self._owes_stop |= cue.entry is not None
        self._send(self._clock.follow(cue, now))

    def due(self) -> float | None:
        return self._clock.due() if self._clock else None

    def send(self, now: float) -> None:
        assert self._clock
        self._send(self._clock.take(now))

    def check(self) -> str | None:
        self._port.check()
        return "the receiver takes no more bytes: check that it is reading" if self._jammed else None

    def close(self) -> None:
        if self._clock:
            with suppress(OSError, RtbeatError):
                self._owes_stop |= self._transport and not self._stopped  # also for one started by hand
                self._send(self._clock.finish())
            self._clock, self._owes_stop = None, self._transport  # that Stop may have gone nowhere
        self._port.close()

    def _send(self, messages: list[bytes]) -> None:
        assert self._clock
        try:
            if self._owes_stop:
                self._port.send(STOP)
                self._stopped = True
                self._clock.stop()  # so that it brings them in again
                messages = [message for message in messages if message[0] not in TRANSPORT]
            for message in messages:
                self._owes_stop = self._transport  # unless it gets through
                self._port.send(message)
                self._jammed = False
                self._stopped = message == STOP if message[0] in TRANSPORT else self._stopped
            self._owes_stop = False
        except BlockingIOError:  # the port stays open, because closing a FIFO would end its reader
            self._jammed = True
