"""Just when the first beats after a count-in fall: the learned strokes are slid over those that are heard.

This holds the pulse through stop-time or a loose introduction, while the tracker knows nothing of the song's
pattern. Later its own ear is the better one, since no two verses have the same strokes.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rtbeat.dsp.arrays import Floats
from rtbeat.songbook.song import LearnedSong
from rtbeat.songbook.sound import STEP_TIME, STROKE_LAG

HEARD_BEATS = 6  # that are compared, the latest counting the most
OFFSETS = np.linspace(-0.4, 0.4, 17)  # beats
SPEEDS = np.linspace(0.94, 1.06, 5)  # times the count's
INTRODUCTION = range(2, 24)  # beats
STRAYED = 1.05  # the factor by which the tempo may stray from the count's
ON_TIME = 0.11  # beats of offset that are left to the tracker
# Of the correlation. Another drummer's strokes seldom reach them, and so leave the pulse alone.
GOOD_FIT, CLEAR_LEAD = 0.5, 0.15


class Timing(NamedTuple):
    offset: float  # the beats by which a beat came late
    speed: float  # seconds of the learned recording in a second


def timing(
    song: LearnedSong, beat: int, period: float, speed: float, heard: Sequence[Floats], ahead: float
) -> Timing | None:
    """None if the tracker rightly has `period`, and puts `beat` `ahead` seconds after the last row `heard`.

    `speed` is that of the count-in.
    """
    if beat not in INTRODUCTION:
        return None
    strayed = not 1 / STRAYED < song.period_at(beat) / period / speed < STRAYED
    return _slid(song, beat, np.array(heard), ahead, speed) or (Timing(0.0, speed) if strayed else None)


def _slid(song: LearnedSong, beat: int, heard: Floats, ahead: float, speed: float) -> Timing | None:
    """None unless the strokes clearly say that the beat is at another time."""
    period, sound = song.period_at(beat), song.sound
    count = min(round(HEARD_BEATS * period / speed / STEP_TIME), len(heard))
    heard, weights = heard[-count:, :-1], np.linspace(0, 1, count)
    times = (np.arange(1 - count, 1) * STEP_TIME - ahead) * (speed * SPEEDS[:, None])
    times = times + (song.beats[beat] + OFFSETS * period)[:, None, None]
    places = np.clip((times + STROKE_LAG - sound.start) / sound.step_time - 1, 0, len(sound.strokes) - 1.001)
    rows, shares = places.astype(int), (places % 1)[..., None]
    learned = sound.strokes[rows, :-1] * (1 - shares) + sound.strokes[rows + 1, :-1] * shares
    heard = heard - weights @ heard / weights.sum()
    learned -= (weights @ learned)[..., None, :] / weights.sum()
    powers = (np.vecdot(learned, learned) @ weights) * (np.vecdot(heard, heard) @ weights)
    fits = np.vecdot(learned, heard) @ weights / np.sqrt(powers + 1e-9)
    offset, stretch = np.unravel_index(fits.argmax(), fits.shape)
    if fits.max() < max(GOOD_FIT, fits[np.abs(OFFSETS) < ON_TIME].max() + CLEAR_LEAD):
        return None
    return Timing(float(OFFSETS[offset]), float(speed * SPEEDS[stretch]))
