"""A run whose microphone hears its own outputs, in simulated time, so that no busy host can upset it."""

from types import SimpleNamespace

import numpy as np

from rtbeat.audio.source import Chunk, chunk_size
from rtbeat.cli.main import parse_command
from rtbeat.cli.wiring import wire
from rtbeat.live.output_process import OutputProcess
from rtbeat.outputs.click import ClickTrack
from rtbeat.outputs.midi_clock.clock import MidiClock
from rtbeat.outputs.midi_clock.log import MidiLog
from rtbeat.outputs.midi_clock.messages import CLOCK, CONTINUE, START, STOP
from rtbeat.outputs.protocol import Cue
from rtbeat.synth import instruments
from rtbeat.synth.music import add_sound

RATE = 24_000
LONGEST = 60  # seconds
LOUDNESS = 0.25


class SimulatedStage:
    """The input of `rtbeat listen FLAGS`, whose one output, the click or a machine, is `delay` s late."""

    name, rate, recorded, problem = "stage", RATE, False, None
    block, latency = 0.0, 0.011

    def __init__(self, monkeypatch, delay, *flags):
        self._delay, self._heard, self._ticks, self._cue = delay, 0, None, Cue()
        self._air = np.random.default_rng(0).normal(0, 2e-4, LONGEST * RATE).astype(np.float32)
        self._log, self._click = MidiLog(MidiClock()), ClickTrack(RATE)
        self._drums = [instruments.kick(RATE).copy(), instruments.snare(RATE)]
        hat = instruments.cymbal(RATE, 0.02)[: len(self._drums[0])]
        self._drums[0][: len(hat)] += hat
        monkeypatch.setattr("rtbeat.live.loop.time", SimpleNamespace(perf_counter=lambda: self.now))
        monkeypatch.setattr(OutputProcess, "follow", lambda output, cue: self._follow(output, cue))
        self.performance, self.setup = wire(parse_command(["listen", *map(str, flags)]), self)
        [self._output] = self.performance.outputs
        self.performance._prepare()  # and no thread or process is started

    @property
    def now(self):
        return self._heard / RATE + self.latency

    def play(self, band):
        add_sound(self._air, band, round(self.now * RATE))

    def wait(self, seconds):
        end = self.now + seconds
        while self.now < end:
            self.performance._loop.update()
        return self.performance.status()

    def read(self, timeout):
        first, count = self._heard, chunk_size(RATE)
        self._heard += count
        if self._output.output.is_click:
            self._click.follow(self._cue, time := first / RATE - self._delay)
            self._click.render(sound := np.zeros(count, np.float32), time)
            add_sound(self._air, LOUDNESS * sound, first)
        else:
            self._drum(self._log._run_until(self.now))
        return Chunk(self._air[first : self._heard].copy(), self.now)

    def wait_open(self):
        pass

    def _follow(self, output, cue):
        self._cue = cue.retimed(lambda time: time + output.offset)
        self._drum(self._log.follow(self._cue, self.now))

    def _drum(self, messages):
        for time, message in messages:
            if message == CLOCK and self._ticks is not None:
                if self._ticks % 24 == 0:
                    sound = self._drums[self._ticks // 24 % 2]
                    add_sound(self._air, LOUDNESS * sound, round((time + self._delay) * RATE))
                self._ticks += 1
            self._ticks = {START: 0, CONTINUE: 0, STOP: None}.get(message, self._ticks)
