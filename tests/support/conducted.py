"""A conductor whose MIDI clock is written down."""

import numpy as np

from rtbeat.config.song import Song
from rtbeat.live.dry_run import DryRun
from rtbeat.live.events import Audio, Begin, Press
from rtbeat.outputs.midi_clock.clock import MidiClock
from rtbeat.outputs.midi_clock.log import MidiLog
from rtbeat.outputs.transport import TransportOptions
from rtbeat.settings import Settings
from rtbeat.synth.music import beat_times, groove

RATE = 16_000
SONGS = (Song("Slow", 70, "6/8", program=5), Song("Fast", 140, program=5), Song("Free", program=7, channel=2))
MUSIC = Audio(groove(beat_times(140, 12), RATE, duration=12))


class Run:
    def __init__(self, *events, **transport):
        self._lines = []
        begin = Begin(RATE, Settings(model=False), TransportOptions(**transport))
        self._run = DryRun(begin, MidiLog(MidiClock()), self._lines.append)
        self.conductor = self._run.conductor
        self.apply(*events)

    def apply(self, *events):
        events = [
            Press(event, self.conductor.tracker.time) if isinstance(event, str) else event for event in events
        ]
        return [beat for event in events for beat in self._run.apply(event)]

    def sent(self):
        return [line.split("\t") for line in "".join(self._lines).splitlines()]

    def besides_ticks(self):
        return [message for _, message in self.sent() if message != "f8"]


def silence(seconds):
    return Audio(np.zeros(seconds * RATE, np.float32))
