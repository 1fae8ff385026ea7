"""Mix any channels to one, without losing music that a plain mean would cancel or bury."""

import numpy as np
from numpy.typing import ArrayLike

from rtbeat.dsp.arrays import Floats
from rtbeat.errors import SettingError
from rtbeat.settings import CHANNEL_LIMITS

SPAN = 0.1  # seconds between looks at the channels; a new weight fades in over the next span
MEMORY = 3.0  # seconds over which powers and correlations are averaged
OPPOSITE_POLARITY = -0.5  # a channel that correlates less than this with the loudest is turned over
DEAD_POWER = 1e-4  # a channel with less than this share of the loudest one's power carries nothing
LOUDEST_SAMPLE = 1e6  # anything beyond is corrupt data, and would overflow once squared twice


class Downmixer:
    """Blocks in, mono out, with no delay.

    The weights change only at fixed sample counts and only from past samples, so the result does
    not depend on how the stream is cut into blocks.
    """

    def __init__(self, rate: int) -> None:
        self._span = round(SPAN * rate)
        self._fade: Floats = np.linspace(0, 1, self._span, dtype=np.float32)
        self._start(1)

    def process(self, block: ArrayLike) -> Floats:
        """Mono float32 from `block`, shape (n,) or (n, channels). Corrupt samples become silence."""
        samples = _clean(block)
        if samples.ndim == 1:
            return samples
        channels = samples.shape[1]
        if channels == 1:
            return samples[:, 0]
        if channels != len(self._weights):
            self._start(channels)
        mono = np.zeros(len(samples), np.float32)
        done = 0
        while done < len(samples):
            end = min(len(samples), done + self._span - self._filled)
            self._mix(samples[done:end], mono[done:end])
            done = end
        return mono

    def _start(self, channels: int) -> None:
        self._recent: Floats = np.zeros((channels, self._span), np.float32)
        self._filled = 0
        self._covariance: Floats = np.zeros((channels, channels))
        self._weights: list[float] = [1 / channels] * channels
        self._old_weights = self._weights

    def _mix(self, samples: Floats, mono: Floats) -> None:
        """Add `samples`, which lie within one span, into `mono`."""
        place = slice(self._filled, self._filled + len(samples))
        self._recent[:, place] = samples.T
        # Channel by channel, because a matrix product rounds differently for different lengths.
        for channel, old, new in zip(self._recent[:, place], self._old_weights, self._weights, strict=True):
            mono += channel * (new if new == old else old + (new - old) * self._fade[place])
        self._filled = place.stop % self._span
        if not self._filled:
            self._update_weights()

    def _update_weights(self) -> None:
        centred = self._recent - self._recent.mean(axis=1, keepdims=True)
        self._covariance *= 1 - SPAN / MEMORY
        self._covariance += centred @ centred.T
        powers = self._covariance.diagonal()
        loudest = powers.argmax()
        signs = np.sign(self._weights)
        agreement = self._covariance[loudest] * signs * signs[loudest]
        signs[agreement < OPPOSITE_POLARITY * np.sqrt(powers * powers[loudest])] *= -1
        # A dead channel keeps its weight, so that it is heard the moment it comes to life.
        living = np.count_nonzero(powers >= DEAD_POWER * powers[loudest])
        self._old_weights, self._weights = self._weights, (signs / living).tolist()


def _clean(block: ArrayLike) -> Floats:
    samples = np.asarray(block)
    if samples.ndim == 1 and samples.dtype == np.float32 and np.vdot(samples, samples) < LOUDEST_SAMPLE:
        return samples  # the usual block, passed by one sum that any NaN or huge sample would spoil
    low, high = CHANNEL_LIMITS
    if not (samples.ndim == 1 or (samples.ndim == 2 and low <= samples.shape[1] <= high)):
        raise SettingError(
            f"the samples have shape {samples.shape}: "
            f"give (n,) or (n, channels) with {low} to {high} channels"
        )
    if samples.dtype.kind == "i":
        samples = samples / -float(np.iinfo(samples.dtype).min)
    elif samples.dtype.kind != "f":
        raise SettingError(f"the samples are of type {samples.dtype}: give floats from -1 to 1")
    elif samples.dtype.itemsize < 4:
        samples = samples.astype(np.float32)
    sizes = np.abs(samples)
    if not sizes.max(initial=0) <= LOUDEST_SAMPLE:  # also true of NaN
        samples = np.where(sizes <= LOUDEST_SAMPLE, samples, 0)
    return samples.astype(np.float32, copy=False)
