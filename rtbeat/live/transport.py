"""When sequencers run, and on which beat they come in. One decision serves every output."""

import math

from rtbeat.errors import check_choice
from rtbeat.outputs.protocol import Entry
from rtbeat.timeline import USUAL_METER, Timeline

MODES = ("auto", "manual", "off")
COUNT_IN = 2  # beats of ticks before Start, from which followers learn the tempo
BAR_PATIENCE = 8  # beats to wait for the bar to become known


class Transport:
    def __init__(self, mode: str = "auto") -> None:
        check_choice("transport", mode, MODES)
        self._mode = mode
        self._timeline: Timeline | None = None
        self._first = 0  # the count of the song's first beat
        self._position = 0  # beats into their song at which sequencers were stopped
        self.playing = False
        self.entry: Entry | None = None

    def follow(self, timeline: Timeline | None) -> None:
        old, self._timeline = self._timeline, timeline
        if timeline is None:
            if old:
                self.playing, self.entry = False, None
        elif old is None or old.song != timeline.song:
            self.playing |= self._mode == "auto"
            self.entry, self._first, self._position = None, timeline.anchor.count, 0
        self._enter()

    def start(self) -> None:
        """Before there is a pulse, this waits for one."""
        self.playing = self._mode != "off"
        self._enter()

    def stop(self) -> None:
        if self.entry and self._timeline:
            played = max(0, self._timeline.anchor.count + 1 - self.entry.count)
            # They come in again on a first beat, so from the start of their next bar.
            self._position = self.entry.position + math.ceil(played / self.entry.meter) * self.entry.meter
        self.playing, self.entry = False, None

    def _enter(self) -> None:
        """Decide only a beat ahead, when the most is known about the bar."""
        if self.entry or not self.playing or not self._timeline:
            return
        count = self._timeline.anchor.count + 1
        age, position = count - self._first, self._timeline.position_at(count)
        if age >= COUNT_IN and (position == 1 or (position is None and age > BAR_PATIENCE)):
            self.entry = Entry(count, self._position, self._timeline.anchor.meter or USUAL_METER)
