"""Play music to a tracker, and judge the beats that come back."""

import numpy as np

from rtbeat import BeatTracker
from rtbeat.synth import instruments
from rtbeat.synth.music import add_sound, beat_times, groove

RATE = 22_050
BLOCK = 256
HIT = 0.07  # seconds


def band(bpm, duration, *, start=0.5, until=None, rate=RATE, **options):
    """Music that plays from `start` to `until` within `duration` seconds, and its beats."""
    beats = beat_times(bpm, until or duration, start=start)
    return groove(beats, rate, duration=duration, **options), beats


def strokes(times, duration, sound=None):
    audio = np.zeros(round(duration * RATE), np.float32)
    for time in times:
        add_sound(audio, instruments.snare(RATE) if sound is None else sound, round(time * RATE))
    return audio


def rain(duration):
    """Drops, and gusts of wind."""
    rng, size = np.random.default_rng(0), duration * RATE
    drops = rng.normal(size=size) * (rng.random(size) < 30 / RATE)
    patter = np.convolve(drops, rng.normal(size=200) * np.exp(-np.arange(200) / 40), "same")
    turns = round(1.5 * duration)
    gusts = np.exp(np.interp(np.arange(size), np.linspace(0, size, turns), rng.normal(0, 0.7, turns)))
    return 0.03 * (patter + 0.03 * gusts * rng.normal(size=size))


def hear(audio, rate=RATE, **settings):
    return BeatTracker(rate, **settings).process(audio)


def perform(audio, actions=(), **settings):
    """The tracker and its beats, with each (time, function of the tracker) done on the way."""
    tracker, beats, done = BeatTracker(RATE, **settings), [], 0
    for time, action in sorted(actions, key=lambda pair: pair[0]):
        beats += tracker.process(audio[done : round(time * RATE)])
        done = round(time * RATE)
        action(tracker)
    return tracker, beats + tracker.process(audio[done:])


def between(beats, start, end=np.inf):
    return [beat for beat in beats if start <= beat.time < end]


def times_of(beats):
    return np.array([beat.time for beat in beats])


def assert_follows(beats, truth, start, end=None, within=HIT):
    """From `start` to `end` there is one beat for each true one, and no other."""
    truth = truth[(truth >= start) & (truth < (end or truth[-1]))]
    heard = times_of(between(beats, truth[0] - HIT, truth[-1] + HIT))
    assert len(heard) == len(truth)
    np.testing.assert_allclose(heard, truth, atol=within, rtol=0)
