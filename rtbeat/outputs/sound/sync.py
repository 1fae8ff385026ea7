"""Analog sync: pulses on an audio output, for a Volca, a Pocket Operator, a modular or DIN sync."""

import math
from collections import deque
from dataclasses import replace
from functools import partial

from rtbeat.dsp.arrays import Floats
from rtbeat.outputs.midi_clock.clock import MidiClock
from rtbeat.outputs.midi_clock.gear import PATTERN, Gear
from rtbeat.outputs.midi_clock.messages import CLOCK, START, STOP
from rtbeat.outputs.midi_clock.ticks import TICKS
from rtbeat.outputs.protocol import Cue
from rtbeat.outputs.sound.options import Pulses
from rtbeat.outputs.sound.output import BlockClock, SoundOutput

WIDTH = 0.015  # seconds that a pulse lasts, as Korg's do, unless that is over half the way to the next


class Wire:
    """One channel, which is high between given samples."""

    def __init__(self) -> None:
        self._spans: deque[tuple[int, float]] = deque()
        self._free = 0  # the first sample on which another pulse can be told from the last

    def pulse(self, sample: int, width: int) -> None:
        sample = max(sample, self._free)
        self._spans.append((sample, sample + width))
        self._free = sample + width + math.ceil(width / 4)

    def switch(self, sample: int, high: bool) -> None:
        if self._spans and self._spans[-1][1] == math.inf:
            self._spans[-1] = self._spans[-1][0], sample
        if high:
            self._spans.append((sample, math.inf))

    def draw(self, samples: Floats, first: int, level: float) -> None:
        for start, end in self._spans:
            samples[max(start - first, 0) : int(min(max(end - first, 0), len(samples)))] = level
        while self._spans and self._spans[0][1] <= first + len(samples):
            self._spans.popleft()


class SyncTrack:
    """The pulses, block by block, without any I/O. They are counted off a MIDI clock, as in a sync box."""

    def __init__(self, rate: int, pulses: Pulses, gear: Gear = PATTERN) -> None:
        self._rate, self._pulses = rate, pulses
        self._midi = MidiClock(gear=replace(gear, resume="start"))  # a wire has no Song Position
        self._midi.follow(Cue(), 0.0)
        self._cues: deque[Cue] = deque()
        self._clock = BlockClock(rate)
        self._wires = {channel: Wire() for channel in pulses.channels}
        self._free_running = not gear.transport or pulses.run is not None
        self._running = False
        self._ticks = 0  # since Start

    def follow(self, cue: Cue, now: float) -> None:
        self._cues.append(cue)

    def render(self, block: Floats, sounds_at: float) -> None:
        first, now = self._clock.advance(len(block), sounds_at)
        while self._cues:
            self._obey(self._midi.follow(self._cues.popleft(), now), first)
        time = now
        while (due := self._midi.due()) is not None and due < now + len(block) / self._rate:
            time = max(due, time)
            self._obey(self._midi.take(time), first + (time - now) * self._rate)
        for channel, wire in self._wires.items():
            wire.draw(block[:, channel - 1], first, 1.0 if self._pulses.polarity == "positive" else -1.0)

    def _obey(self, messages: list[bytes], sample: float) -> None:
        reset, run = self._pulses.reset, self._pulses.run
        for message in messages:
            if message in (START, STOP):
                self._running = message == START
                if run:
                    self._wires[run].switch(round(sample), self._running)
                if self._running:
                    self._ticks = 0
                    if reset:
                        self._wires[reset].pulse(round(sample), round(WIDTH * self._rate))
            elif message == CLOCK:
                if self._running or self._free_running:
                    self._tick(sample)
                self._ticks += 1

    def _tick(self, sample: float) -> None:
        """Pulse `n` lies `n * TICKS / ppq` ticks after Start, which may be between this tick and the next."""
        ppq, interval = self._pulses.ppq, self._midi.interval * self._rate
        width = max(round(min(WIDTH * self._rate, interval * TICKS / ppq / 2)), 1)
        for part in range(-self._ticks * ppq % TICKS, ppq, TICKS):
            self._wires[self._pulses.channel].pulse(round(sample + interval * part / ppq), width)


class SyncOutput(SoundOutput):
    def __init__(
        self, device: str, offset: float = 0.0, *, pulses: Pulses | None = None, gear: Gear = PATTERN
    ) -> None:
        pulses = pulses or Pulses()
        track = partial(SyncTrack, pulses=pulses, gear=gear)
        super().__init__(f"sync {device}", device, offset, track, max(pulses.channels))
        self.has_transport = gear.transport
