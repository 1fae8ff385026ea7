"""The beats of a whole song, at the tempo at which it was counted in."""

from dataclasses import replace

import numpy as np

from rtbeat.dsp.arrays import Floats
from rtbeat.engines.features import Step
from rtbeat.engines.filter.hmm import States
from rtbeat.offline.smooth import likeliest_beats, refined
from rtbeat.settings import BPM_LIMITS, Settings

SAME_PERIOD = 0.2  # octaves
FEW = 0.03  # of a song's beats
MOST = 0.85
OFF_BEAT = 0.35  # of a period; a known beat that is further from those found is their off-beat
OPENING = 16  # beats that should have the count's tempo


def beat_frames(steps: list[Step], frame_rate: float, period: float | None, first: float | None) -> Floats:
    """The frames of the beats. `period` and `first`, the frame of one beat, are the count-in's or a tap's."""
    frames = _at_tempo(steps, frame_rate, period, first)
    if first is None or len(frames) < 2:
        return frames
    number = np.interp(first, frames, range(len(frames)))
    return (frames[1:] + frames[:-1]) / 2 if abs(number - round(number)) > OFF_BEAT else frames


def _at_tempo(steps: list[Step], frame_rate: float, period: float | None, first: float | None) -> Floats:
    """The model's own beats, or every second one, if they fit `period`.

    A tempo that is forced on the model makes it take the backbeat of a fast song for the beat of a slow one,
    and hides a change of tempo. So that is the last resort.
    """
    settings = Settings()
    frames = _decoded(steps, frame_rate, settings)
    if period is None or len(frames) < OPENING:
        return frames
    octaves = np.log2(np.diff(frames) / period)
    doubled, halved = (np.mean(np.abs(octaves - level) < SAME_PERIOD) for level in (-1, 1))
    if doubled > MOST:
        return frames[(0 if first is None else np.abs(frames - first).argmin() % 2) :: 2]
    if doubled + halved < FEW and abs(np.median(octaves[:OPENING])) < SAME_PERIOD:
        return frames
    bpm, (slowest, fastest) = float(np.clip(60 * frame_rate / period, *BPM_LIMITS)), settings.bpm_range
    wide = np.clip((min(slowest, 0.8 * bpm), max(fastest, 1.2 * bpm)), *BPM_LIMITS).tolist()
    return _decoded(steps, frame_rate, replace(settings, bpm=bpm, bpm_range=tuple(wide)))


def _decoded(steps: list[Step], frame_rate: float, settings: Settings) -> Floats:
    frames = likeliest_beats(steps, States(frame_rate, settings), settings)
    return refined(frames, steps) if len(frames) > 2 else np.array(frames, float)
