"""Takes what the machines play out of the microphone, through the room's reverberation.

The room is learnt by a partitioned-block frequency-domain Kalman filter, which needs no pause in the band's
playing: the louder the band is in a bin, the less is learnt from it. The filter is the unconstrained one,
which cancels about 1 dB less with half the transforms.
"""

import numpy as np
from scipy import fft

from rtbeat.dsp.arrays import Complexes, Floats
from rtbeat.dsp.frames import FRAME_RATE, HIGHEST_FREQUENCY, STEP

PARTS = 12  # blocks of 46 ms in the room's response, with the delay before it
DECAY = 0.5  # of the power that is expected of each part, against the one before
DRIFT = 5e-4  # of the response's power: the change that is expected in a block
MOVED = 0.03  # the same, when nothing of the expected echo is heard
SURPRISE = 2e-5  # the same, of the prior, so that a loudspeaker that was off is learnt
NOISE_MEMORY = 0.5  # of the band's power in a bin, from one block to the next
LEVEL_MEMORY = 0.98  # likewise of the levels: about 2 s
PEAK_MEMORY = 0.8  # likewise of the powers that decide on muting
BAND_MEMORY = 0.995  # likewise of the band's loudest moment: about 10 s
# Only the machines play if what is left has this share of the band's power, within these shares of theirs.
STOPPED, ALONE = 0.1, (0.06, 0.3)
SILENT = 1e-9  # the mean square under which the reference carries nothing
PREDICT_EVERY = 4  # blocks; each would cost more and cancel no better
TINY = 1e-20


class EchoCanceller:
    """Gives whole blocks, which end where the tracker's steps do, so it makes no beat later.

    The result does not depend on how the stream is cut. While the reference is silent it is the input.
    While only the machines play it is silence, since the tracker would follow the faintest remainder.
    """

    def __init__(self, rate: int, start: int = 0) -> None:
        """`start` samples of the stream have gone to the tracker already."""
        self._size = size = STEP * round(rate / FRAME_RATE)
        self._room = Room(min(size, round(2 * size * HIGHEST_FREQUENCY / rate)) + 1)
        # The reference's last two blocks, and the last error. scipy does four rows in less time than two.
        self._windows = np.zeros((4, 2 * size), np.float32)
        self._reference, self._error = self._windows[:2, size:]
        self._microphone = np.zeros(size, np.float32)
        self._filled = self._given = start % size  # samples of this block
        self._blocks = 0
        self._silent = PARTS + 1  # blocks of the reference in a row
        self._heard = self._played = self._expected = self._common = 0.0  # running energies
        self._left = self._taken = self._band = 0.0
        self._muted = False

    def process(self, samples: Floats, reference: Floats) -> Floats:
        """The blocks that mono `samples` complete. `reference` is as long, and both are finite."""
        blocks, done = [], 0
        while count := min(len(samples) - done, self._size - self._filled):
            place = slice(self._filled, self._filled + count)
            self._microphone[place] = samples[done : done + count]
            self._reference[place] = reference[done : done + count]
            done, self._filled = done + count, place.stop % self._size
            if not self._filled:
                blocks.append(self._cancel()[self._given :])
                self._given = 0
                self._windows[0, : self._size] = self._reference
        return blocks[0] if len(blocks) == 1 else np.concatenate(blocks) if blocks else samples[:0]

    def _cancel(self) -> Floats:
        size, microphone = self._size, self._microphone
        played = float(self._reference.dot(self._reference))
        self._silent = self._silent + 1 if played < SILENT * size else 0
        if self._silent > PARTS:
            self._left, self._taken, self._muted = 0.0, 0.0, False
            return microphone.copy()
        heard = float(microphone.dot(microphone))
        self._heard = LEVEL_MEMORY * self._heard + heard
        self._played = LEVEL_MEMORY * self._played + played
        self._blocks += 1
        if self._blocks % PREDICT_EVERY == 0:
            drift = DRIFT + MOVED * min(abs(1 - self._match()), 1) ** 2
            self._room.predict(self._heard / (self._played + TINY), drift, PREDICT_EVERY)
        spectrum, error, *_ = fft.rfft(self._windows)
        if self._blocks >= PREDICT_EVERY:  # by then the first sound has crossed the room, and set the prior
            self._room.correct(error)
        echo: Floats = fft.irfft(self._room.echo(spectrum), 2 * size)[size:]
        np.subtract(microphone, echo, out=self._error)
        expected, common = float(echo.dot(echo)), float(microphone.dot(echo))
        self._expected = LEVEL_MEMORY * self._expected + expected
        self._common = LEVEL_MEMORY * self._common + common
        # To take out an echo that is not there would be to add one.
        share = min(max(2 * self._match(), 0.0), 1.0)
        taken = share**2 * expected
        block = self._error.copy() if share == 1 else microphone - share * echo
        return self._mute(block, heard - 2 * share * common + taken, taken)

    def _match(self) -> float:
        """The share of the expected echo that has lately been found in the microphone."""
        return self._common / (self._expected + TINY)

    def _mute(self, block: Floats, left: float, taken: float) -> Floats:
        self._left = PEAK_MEMORY * self._left + left
        self._taken = PEAK_MEMORY * self._taken + taken
        if not self._muted:
            self._band = max(BAND_MEMORY * self._band, self._left)
        least, most = ALONE[0] * self._taken, ALONE[1] * self._taken
        was_muted, self._muted = self._muted, self._left < min(max(STOPPED * self._band, least), most)
        if self._muted:
            block *= 0 if was_muted else np.linspace(1, 0, len(block), dtype=np.float32)
        return block


class Room:
    """The Kalman filter: the response from reference to microphone in each part and bin, and its variance."""

    def __init__(self, bins: int) -> None:
        self._bins = bins
        self._response: Complexes = np.zeros((PARTS, bins), np.complex64)
        self._variance: Floats = np.full((PARTS, bins), np.inf, np.float32)
        self._shape = np.repeat((1 - DECAY) * DECAY ** np.arange(PARTS, dtype=np.float32)[:, None], bins, 1)
        self._noise: Floats = np.zeros(bins, np.float32)
        # Each spectrum is stored twice, so that the latest `PARTS` always lie side by side.
        self._spectra: Complexes = np.zeros((2 * PARTS, bins), np.complex64)
        self._powers: Floats = np.zeros((2 * PARTS, bins), np.float32)
        self._latest = slice(0, PARTS)

    def echo(self, reference: Complexes) -> Complexes:
        """The spectrum that the microphone should hear, now that `reference` has been played."""
        at = (self._latest.start - 1) % PARTS
        self._spectra[at::PARTS] = reference = reference[: self._bins]
        self._powers[at::PARTS] = np.abs(reference) ** 2
        self._latest = slice(at, at + PARTS)
        spectrum: Complexes = np.add.reduce(self._response * self._spectra[self._latest])
        return spectrum

    def correct(self, error: Complexes) -> None:
        """Learn from what the last `echo` missed. `error` fills half its window."""
        error = error[: self._bins]
        self._noise = NOISE_MEMORY * self._noise + (1 - NOISE_MEMORY) * np.abs(error) ** 2
        spread = self._variance * self._powers[self._latest]
        weight = 1 / (np.add.reduce(spread) + 2 * self._noise + TINY)
        self._response += self._variance * (self._spectra[self._latest].conj() * (error * weight))
        self._variance *= 1 - spread * (weight / 2)

    def predict(self, most: float, drift: float, blocks: int) -> None:
        """Let `blocks` pass. The response's power is at `most` what would explain all that is heard."""
        prior = most * self._shape
        self._variance += blocks * (drift * np.abs(self._response) ** 2 + SURPRISE * prior)
        np.minimum(self._variance, prior, out=self._variance)
