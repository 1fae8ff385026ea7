"""Novelty curves whose beats are known."""

import numpy as np

from rtbeat.dsp.frames import FRAME_RATE
from rtbeat.offline import Curve
from rtbeat.synth.music import beat_times

# The heights of a bar's eighth notes.
DUPLE, TRIPLE, COMPOUND = (1, 0.3, 0.6, 0.3), (1, 0.3, 0.6, 0.3, 0.6, 0.3), (1, 0.3, 0.3, 0.6, 0.3, 0.3)


def spikes(times, duration, heights=1.0):
    """A narrow peak at each of `times`; `heights` repeats."""
    frames = np.arange(round(duration * FRAME_RATE) // 4 * 4)
    shapes = np.exp(-0.5 * np.square(frames - np.asarray(times)[:, None] * FRAME_RATE))
    return Curve((np.resize(heights, len(times)) @ shapes).astype(np.float32), FRAME_RATE)


def pulse_train(bpm, duration=20, pattern=(1.0,), parts=1):
    """The curve and its beats. `pattern` holds the heights of a bar's notes, `parts` to a beat."""
    notes = beat_times(lambda time: parts * (bpm(time) if callable(bpm) else bpm), duration)
    return spikes(notes, duration, pattern), notes[::parts]


def worst_miss(truth, times, start, end):
    """Seconds by which `times` miss `truth` between `start` and `end`; infinite if the counts differ."""
    truth, times = np.asarray(truth), np.asarray(times)
    truth = truth[(truth >= start) & (truth <= end)]
    times = times[(times > truth[0] - 0.08) & (times < truth[-1] + 0.08)]
    return np.abs(times - truth).max() if len(times) == len(truth) else np.inf
