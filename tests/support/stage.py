"""A stage to play the tracker on, and the machine at the end of its MIDI cable."""

import numpy as np
from scipy import signal

from rtbeat.measure.evaluation import beats_and_clock
from rtbeat.measure.sequencer import SEQUENCERS
from rtbeat.outputs.midi_clock.messages import CONTINUE, START, STOP
from rtbeat.settings import Settings
from rtbeat.synth import instruments
from rtbeat.synth.music import groove
from support.tracking import HIT, RATE, strokes

STICK = 0.5 * instruments.block(RATE, 2000)


def grid(bpm, count, start=2.0):
    return start + np.arange(count) * 60 / bpm


def song(*parts, count=None, duration=None):
    """A band that begins a bar with each part's beats, after sticks at the times in `count`."""
    duration = duration or parts[-1][-1] + 0.4
    audio = sum(groove(beats, RATE, duration=duration) for beats in parts)
    return audio + strokes([] if count is None else count, duration, STICK)


def hiss(size, low, high, rng):
    noise = signal.sosfilt(
        signal.butter(2, [low, high], "bandpass", fs=RATE, output="sos"), rng.normal(size=size)
    )
    return noise / noise.std()


def hi_hat(decay, body=0.0):
    """`body` is the thump that a microphone close to it hears."""
    rng, time = np.random.default_rng(1), np.arange(RATE) / RATE
    sound = hiss(RATE, 3000, 10_000, rng) * np.exp(-time / decay)
    return np.float32(0.06 * (sound + body * hiss(RATE, 150, 600, rng) * np.exp(-time / 0.04)))


def in_a_room(audio):
    """As much reverberation as direct sound, and a murmur."""
    rng, time = np.random.default_rng(2), np.arange(RATE) / RATE
    tail = hiss(RATE, 80, 6000, rng) * np.exp(-time / 0.15) * (time > 0.008)
    swells = np.exp(np.interp(np.arange(len(audio)) / RATE * 5, np.arange(2000), rng.normal(0, 0.3, 2000)))
    murmur = 0.006 * swells * hiss(len(audio), 200, 1500, rng)
    return audio + signal.oaconvolve(audio, tail / np.linalg.norm(tail))[: len(audio)] + murmur


def applause(start, duration):
    rng, time = np.random.default_rng(3), np.arange(RATE // 20) / RATE
    audio = np.zeros(round(duration * RATE), np.float32)
    for low in rng.uniform(600, 1600, 30):
        times = start + np.cumsum(rng.normal(rng.uniform(0.2, 0.35), 0.02, 60))
        audio += strokes(
            times[times < duration], duration, hiss(len(time), low, 3 * low, rng) * np.exp(-time / 0.008)
        )
    return 0.04 * audio


class Machine:
    """What a sequencer does with `audio`, with a sound card's lead."""

    def __init__(self, audio, mode="auto", **settings):
        self.beats, messages = beats_and_clock(iter([audio]), RATE, Settings(lead=0.14, **settings), mode)
        self.starts = [time for time, message in messages if message in (START, CONTINUE)]
        self.stops = [time for time, message in messages if message == STOP]
        self._bars = SEQUENCERS[1].bar_starts(messages, 96)

    def plays(self, beats):
        """Whether it plays the bars of four that begin on the first of `beats`, and no others."""
        firsts = beats[:-1:4]
        played = self._bars[(self._bars > firsts[0] - HIT) & (self._bars < firsts[-1] + HIT)]
        return len(played) == len(firsts) and np.abs(played - firsts).max() < HIT

    def is_flawless(self, beats):
        return self.plays(beats) and len(self.starts) == 1 and self.stops[0] > beats[-1]
