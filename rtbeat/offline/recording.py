"""What is kept of a recording's samples: the streaming tracker's features, and an outline."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.ndimage import maximum_filter1d, median_filter, uniform_filter1d

from rtbeat.dsp.arrays import Floats
from rtbeat.dsp.channels import Downmixer
from rtbeat.dsp.curves import Curve
from rtbeat.dsp.frames import STEP, Framer
from rtbeat.dsp.novelty import MAKERS, make_novelty
from rtbeat.engines.features import Features, Step
from rtbeat.errors import RtbeatError, check_choice, check_range
from rtbeat.model import heads
from rtbeat.settings import RATE_LIMITS, Settings

Audio = ArrayLike | Iterator[ArrayLike]  # samples, (n,) or (n, channels), or an iterator of such blocks

MAX_DURATION = 6 * 3600  # seconds
BLOCK = 65_536  # samples
SILENT = 1e-3  # of the greatest amplitude: 60 dB below it
EDGE_TOLERANCE = 0.07  # seconds by which a beat may miss the ends of the sound
# The model's log odds of music: a long stretch below the first holds none, except around the second.
NO_MUSIC, CLEAR_MUSIC = -2.0, 2.5
LONG_WINDOW, SHORT_WINDOW = 345, 43  # steps: 16 s, so that a break of up to 8 s is outvoted; and 2 s


@dataclass(frozen=True, eq=False)
class Recording:
    duration: float  # seconds
    steps: list[Step]
    novelty: Curve  # the one in `steps`
    notes: Curve  # the one in which to find notes and judge the pulse
    amplitude: Curve  # half the range of the samples in each hop

    def is_sounding(self, times: Floats, longest_break: float) -> NDArray[np.bool_]:
        """Which of `times` lie in the sound, or in a break of at most `longest_break` seconds within it."""
        levels = self.amplitude.values
        sounds = np.concatenate(([-np.inf], self.amplitude.times[levels > SILENT * levels.max()], [np.inf]))
        following = np.searchsorted(sounds, times)
        since, until = times - sounds[following - 1], sounds[following] - times
        sounding: NDArray[np.bool_] = (np.minimum(since, until) <= EDGE_TOLERANCE) | (
            since + until <= longest_break
        )
        return sounding & (times < self.duration)

    def is_music(self, times: Floats) -> NDArray[np.bool_]:
        """Which of `times` lie outside long stretches of talk or noise; all of them without the model."""
        odds = [step.logits[heads.PRESENCE] for step in self.steps if step.logits is not None]
        if not odds:
            return np.ones(len(times), bool)
        clear = maximum_filter1d(uniform_filter1d(odds, SHORT_WINDOW), SHORT_WINDOW) > CLEAR_MUSIC
        music = clear | (median_filter(odds, min(LONG_WINDOW, len(odds))) > NO_MUSIC)
        return Curve(music.astype(float), self.novelty.rate / STEP).at(times) > 0.5


class _NoveltyStream:
    """One novelty function, without the cost of the tracker's other features."""

    def __init__(self, rate: int, name: str) -> None:
        self._framer = Framer(rate)
        self._novelty = make_novelty(name, self._framer)
        self._parts: list[Floats] = []

    def process(self, mono: Floats) -> None:
        if frames := self._framer.process(mono):
            self._parts.append(self._novelty.process(frames))

    def curve(self) -> Curve:
        values = np.concatenate(self._parts or [np.zeros(STEP, np.float32)])  # a curve is never empty
        return Curve(values, self._framer.frame_rate, self._framer.time_of(-self._novelty.delay))


def check_duration(seconds: float, name: str = "the recording") -> None:
    if seconds > MAX_DURATION:
        raise RtbeatError(f"{name} lasts over {MAX_DURATION // 3600} hours: cut it into shorter parts")


def read_recording(audio: Audio, rate: int, settings: Settings, notes: str) -> Recording:
    """Take the features of `audio` a block at a time, so that its samples need never be held whole.

    `notes` names the novelty function for `Recording.notes`.
    """
    rate = _checked_rate(rate)
    features = Features(rate, settings)
    own_notes = None if notes == settings.novelty else _NoveltyStream(rate, notes)
    framer, count = features.framer, 0
    steps: list[Step] = []
    amplitudes, rest = [], np.zeros(0, np.float32)
    for mono in _mono_blocks(audio, rate):
        count += len(mono)
        steps += features.process(mono)
        if own_notes:
            own_notes.process(mono)
        rest = np.append(rest, mono)
        hops, rest = np.split(rest, [len(rest) // framer.hop * framer.hop])
        amplitudes.append(np.ptp(hops.reshape(-1, framer.hop), axis=1) / 2)
    steps = steps or features.process(np.zeros(STEP * framer.hop, np.float32))  # a curve is never empty
    values = np.concatenate([step.novelty for step in steps])
    novelty = Curve(values, framer.frame_rate, framer.time_of(-features.delay))
    amplitude = Curve(np.concatenate([*amplitudes, [0]]), framer.frame_rate, 0.5 / framer.frame_rate)
    return Recording(count / rate, steps, novelty, own_notes.curve() if own_notes else novelty, amplitude)


def novelty_curve(audio: Audio, rate: int, name: str = "complex") -> Curve:
    """A novelty function of `audio`, 86 values a second, timed so that it peaks on onsets.

    `audio` is floats of shape (n,) or (n, channels), or an iterator of such blocks. The names, with
    Müller's equations: "energy" (6.3), "log-energy" (6.4), "flux" (6.8), "phase" (6.13), "complex" (6.21);
    "band-flux" (Grosche and Müller eq. 7), "complex-unrectified" (Davies eq. 1), "reassigned" (Peeters 2.2).
    "complex-offsets" (6.20) peaks where notes end.
    """
    check_choice("novelty", name, MAKERS)
    rate = _checked_rate(rate)
    stream = _NoveltyStream(rate, name)
    for mono in _mono_blocks(audio, rate):
        stream.process(mono)
    return stream.curve()


def _checked_rate(rate: int) -> int:
    check_range("the sample rate", rate, RATE_LIMITS, "Hz")
    return int(rate)


def _mono_blocks(audio: Audio, rate: int) -> Iterator[Floats]:
    """In blocks of at most `BLOCK` samples, which bounds the memory that their spectra take."""
    mixer, count = Downmixer(rate), 0
    for block in audio if isinstance(audio, Iterator) else [audio]:
        samples = np.atleast_1d(block)
        for start in range(0, len(samples), BLOCK):
            mono = mixer.process(samples[start : start + BLOCK])
            count += len(mono)
            check_duration(count / rate)
            yield mono
