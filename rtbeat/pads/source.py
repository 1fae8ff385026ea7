"""Pads on a MIDI input, as a live source of samples."""

import threading
import time
from collections import deque
from collections.abc import Callable, Collection, Sequence
from typing import TYPE_CHECKING

from rtbeat.audio.source import Chunk, chunk_size
from rtbeat.config.buttons import Binding
from rtbeat.errors import RtbeatError
from rtbeat.midi.input import MidiInput, Received
from rtbeat.midi.messages import CONTROLLER, MAX_DATA, NOTE_OFF, NOTE_ON, split_status
from rtbeat.pads.drums import NoteMap
from rtbeat.pads.kit import RATE, Kit, Stroke

if TYPE_CHECKING:
    from rtbeat.dsp.arrays import Floats

# What a kit says of its own playing: the hi-hat's pedal, where a pad was hit, and finer velocity.
KIT_CONTROLLERS = (4, 16, 17, 18, 19, 88)
DELIVERY_TIME = 0.004  # seconds that a stroke is given to get here from the port's process
READ_TIMEOUT = 0.25  # seconds between looks at whether the source is closed
MAX_BACKLOG = 2.0  # seconds; after a longer stall the time is skipped, not caught up on
MAX_WAITING = 512  # strokes; a flood loses its oldest


class PadSource:
    """Plays each stroke on a kit at the time of its arrival. With `channel`, only those on that channel.

    A thread of its own reads the port. `read` and `strokes_in` belong to the analysis.
    """

    block = latency = 0.0
    recorded = True  # silence and level are no faults here

    def __init__(
        self,
        port: MidiInput,
        note_map: NoteMap,
        channel: int | None = None,
        rate: int = RATE,
        clock: Callable[[], float] = time.perf_counter,
        sleep: Callable[[float], None] = time.sleep,
    ) -> None:
        self.name, self.rate, self.note_map, self.channel = port.name, rate, note_map, channel
        self.problem: str | None = None
        self._port, self._clock, self._sleep = port, clock, sleep
        self._kit = Kit(note_map, rate)
        self._waiting: deque[Received] = deque(maxlen=MAX_WAITING)
        self._origin: float | None = None  # host time of the kit's sample 0; None until it runs
        self._last: tuple[Floats | None, list[Stroke]] = None, []
        self._buttons: Collection[Binding] = ()
        self._to_buttons: Callable[[Sequence[int], float], None] = lambda message, arrival: None
        self._closed = threading.Event()
        self._reader = threading.Thread(target=self._read_port, daemon=True)

    def start(self) -> None:
        self._port.start()

    def wait_open(self) -> None:
        try:
            self._port.wait_open()
        except RtbeatError as error:
            raise RtbeatError(f"MIDI input: {error}") from None
        self.name = self._port.name
        self._reader.start()

    def share_port(
        self, part: str, bindings: Collection[Binding], to_buttons: Callable[[Sequence[int], float], None]
    ) -> bool:
        """If `part` names this port, pass on the notes of `bindings` and whatever is no note."""
        theirs, ours = part.casefold(), self._port.name.casefold()
        if theirs not in ours and ours not in theirs:  # until the port is open, ours is only a part too
            return False
        self._buttons, self._to_buttons = bindings, to_buttons
        return True

    def take(self, received: Received) -> None:
        """Sort one message from the port."""
        if len(received.message) == 3:
            status, number, value = received.message
            kind, channel = split_status(status)
            if kind in (NOTE_ON, NOTE_OFF) and not self._is_button("note", number, channel):
                if kind == NOTE_ON and 0 < value <= MAX_DATA and self.channel in (None, channel):
                    self._waiting.append(received)
                return
            if (
                kind == CONTROLLER
                and number in KIT_CONTROLLERS
                and not self._is_button("cc", number, channel)
            ):
                return
        self._to_buttons(*received)

    def read(self, timeout: float) -> Chunk | None:
        if not self._reader.ident:  # a source that replaces another is not waited for
            self._reader.start()
        self.problem, self.name = self._port.problem, self._port.name
        if self.problem:
            self._origin = None  # the run makes up for the gap
            self._sleep(timeout)
            return None
        now, size, first = self._clock(), chunk_size(self.rate), self._kit.position
        if self._origin is None:
            self._origin = now - first / self.rate
        backlog = now - (self._origin + (first + size) / self.rate)
        lost = round(backlog * self.rate) if backlog > MAX_BACKLOG else 0
        self._origin += lost / self.rate
        end = self._origin + (first + size) / self.rate
        self._sleep(max(end + DELIVERY_TIME - now, 0))
        strokes = self._strokes_before(first + size, self._origin)
        self._last = (samples := self._kit.play(strokes, size)), strokes
        return Chunk(samples, end, lost)

    def strokes_in(self, samples: "Floats") -> list[Stroke] | None:
        """The strokes that begin in `samples`, if those are the last that `read` gave."""
        return self._last[1] if samples is self._last[0] else None

    def close(self) -> None:
        self._closed.set()
        if self._reader.is_alive():
            self._reader.join(4 * READ_TIMEOUT)
        self._port.close()

    def _read_port(self) -> None:
        while not self._closed.is_set():
            if received := self._port.read(READ_TIMEOUT):
                self.take(received)

    def _is_button(self, kind: str, number: int, channel: int) -> bool:
        return any(
            (b.kind, b.number) == (kind, number) and b.channel in (None, channel) for b in self._buttons
        )

    def _strokes_before(self, end: int, origin: float) -> list[Stroke]:
        """One that was delivered too late for its own chunk sounds at the start of this one."""
        strokes, earliest = [], self._kit.position
        for _ in range(len(self._waiting)):
            (status, note, velocity), arrival = received = self._waiting.popleft()
            sample = max(round((arrival - origin) * self.rate), earliest)
            if sample >= end:
                self._waiting.appendleft(received)
                break
            strokes.append(Stroke(earliest := sample, note, velocity, split_status(status)[1]))
        return strokes
