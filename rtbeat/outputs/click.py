"""A click for in-ear monitors."""

from dataclasses import replace
from functools import partial

import numpy as np

from rtbeat.dsp.arrays import Floats
from rtbeat.export.click_track import ClickMixer
from rtbeat.outputs.protocol import Cue
from rtbeat.outputs.sound.options import ClickOptions
from rtbeat.outputs.sound.output import BlockClock, SoundOutput
from rtbeat.outputs.subdivisions import Subdivisions
from rtbeat.timeline import Timeline

MAX_LATENESS = 0.015  # seconds late at which a click would mislead more than a missing one


class ClickTrack:
    """The samples of the click, block by block, without any I/O."""

    def __init__(self, rate: int, channel: int | None = None, volume: float = 0.0) -> None:
        self._rate, self._gain = rate, 10 ** (volume / 20)
        self._channels = slice(None) if channel is None else slice(channel - 1, channel)
        self._timeline: Timeline | None = None
        self._followed: Timeline | None = None
        self._subdivisions = Subdivisions()
        self._mixer = ClickMixer(rate)
        self._clock = BlockClock(rate)

    def follow(self, cue: Cue, now: float) -> None:
        self._timeline = cue.timeline

    def render(self, block: Floats, sounds_at: float) -> None:
        count = len(block)
        first, now = self._clock.advance(count, sounds_at)
        if (timeline := self._timeline) is not self._followed:
            self._followed = timeline
            self._subdivisions.follow(timeline, now)
        beats = []
        while (due := self._subdivisions.due()) is not None and due < now + count / self._rate:
            if (subdivision := self._subdivisions.take(now)) and now - due < MAX_LATENESS:
                # A beat that has just moved into the past is better a little late than without its attack.
                beats.append(replace(subdivision.beat, time=first / self._rate + max(due - now, 0)))
        block.T[self._channels] = self._gain * self._mixer.mix(np.zeros(count, np.float32), beats)


class ClickOutput(SoundOutput):
    is_click = True

    def __init__(self, device: str, offset: float = 0.0, options: ClickOptions | None = None) -> None:
        options = options or ClickOptions()
        track = partial(ClickTrack, channel=options.channel, volume=options.volume)
        super().__init__(f"click {device}", device, offset, track, options.channel or 1)
