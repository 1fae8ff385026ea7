"""The last seconds of features, and what can be read from them: onsets and the clarity of a pulse."""

import numpy as np

from rtbeat.dsp.arrays import Floats
from rtbeat.dsp.curves import refine_peak
from rtbeat.dsp.frames import FRAME_RATE, STEP
from rtbeat.dsp.memory import SILENCE
from rtbeat.engines.features import Step
from rtbeat.settings import BPM_LIMITS

SPAN = 512  # frames over which clarity is measured
MEMORY_TIMES = (3.0, 0.8)  # seconds in which a frame's weight in it falls by a factor of e
REPEATS = (1, 2, 3)  # periods after which a pulse should resemble itself
MIN_ENERGY = 0.05  # keeps the clarity of a dying sound from staying high
ACCENT_CAP = 1.5  # accents count up to this, so that two chance bangs make no pulse
ONSET_REACH = 4  # frames either side of a beat in which its onset may lie
ONSET_ACCENT = 0.8  # the least accent of an onset
PERIOD_MARGIN = 7 / 6  # factor by which a period may exceed that of the slowest tempo
LONGEST_PERIOD = round(PERIOD_MARGIN * 60 / BPM_LIMITS[0] * FRAME_RATE)  # frames
KEPT_FRAMES = SPAN + REPEATS[-1] * LONGEST_PERIOD

WEIGHTS = np.exp(np.arange(-SPAN, 0) / (np.array(MEMORY_TIMES)[:, None] * FRAME_RATE), dtype=np.float32)
WEIGHTS /= WEIGHTS.sum(axis=1, keepdims=True)
# A narrow window less a wide one. The first forgives a player's timing; the second takes out slow swells,
# which resemble themselves at every lag.
NARROW, WIDE = np.pad(np.hanning(9), 8), np.hanning(25)
PEAK_FILTER = (NARROW / NARROW.sum() - WIDE / WIDE.sum()).astype(np.float32)
CLOSENESS = np.exp(-0.5 * (np.arange(-ONSET_REACH, ONSET_REACH + 1) / ONSET_REACH) ** 2)


class History:
    """Ages are in frames before the newest one."""

    def __init__(self) -> None:
        self._curves = np.zeros((2, 2 * KEPT_FRAMES), np.float32)
        self._novelty, self._accent = self._curves
        self._end, self._heard = KEPT_FRAMES, 0

    def add(self, step: Step) -> None:
        if self._end + STEP > 2 * KEPT_FRAMES:
            self._curves[:, :KEPT_FRAMES] = self._curves[:, self._end - KEPT_FRAMES : self._end]
            self._end = KEPT_FRAMES
        place = slice(self._end, self._end + STEP)
        self._novelty[place], self._accent[place] = step.novelty, step.accent
        self._end, self._heard = self._end + STEP, min(self._heard + STEP, SPAN)

    def accents(self, count: int) -> Floats:
        """The newest `count` accents, oldest first."""
        return self._accent[self._end - count : self._end]

    def steps(self) -> list[Step]:
        """The last `SPAN` frames, without the model's part."""
        novelty, accent = self._curves[:, self._end - SPAN : self._end].reshape(2, -1, STEP)
        return list(map(Step, novelty, accent))

    def onset_near(self, age: float) -> float | None:
        """The age of the onset near `age`, between frames; None if there is none."""
        if not ONSET_REACH + 1 <= age < SPAN:
            return None
        first = self._end - 1 - round(age) - ONSET_REACH
        peak = first + int((self._novelty[first : first + len(CLOSENESS)] * CLOSENESS).argmax())
        if first < peak < first + len(CLOSENESS) - 1:  # closeness may have favoured the peak's shoulder
            peak += int(self._novelty[peak - 1 : peak + 2].argmax()) - 1
        before, at, after = self._novelty[peak - 1 : peak + 2].tolist()
        if at < max(before, after) or max(self._accent[peak - 1 : peak + 1].tolist()) < ONSET_ACCENT:
            return None
        return self._end - 1 - refine_peak(self._novelty, peak)

    def peak_near(self, age: float) -> float:
        """The age of the greatest novelty near `age`, between frames."""
        first = self._end - 1 - round(age) - ONSET_REACH
        peak = first + int(self._novelty[first : min(first + len(CLOSENESS), self._end - 1)].argmax())
        before, at, after = self._novelty[peak - 1 : peak + 2].tolist()
        return self._end - 1 - (refine_peak(self._novelty, peak) if before < at > after else peak)

    def loudness(self, age: float) -> float:
        """How far the novelty rises near `age`, in medians of the last seconds; 0 if that is forgotten."""
        if not 0 <= age < KEPT_FRAMES - 3 * ONSET_REACH - 1:
            return 0.0
        frame = self._end - 1 - round(age)
        peak = self._novelty[frame - ONSET_REACH : min(frame + ONSET_REACH, self._end)].max()
        peak -= self._novelty[frame - 3 * ONSET_REACH : frame - ONSET_REACH].mean()
        usual = np.sort(self._novelty[self._end - self._heard : self._end])[self._heard // 2]
        return max(float(peak), 0) / (float(usual) + SILENCE)

    def clarity(self, period: float) -> tuple[float, float]:
        """How well the accents match themselves `REPEATS` periods earlier, from about 0 to 1.

        The first figure is for the last seconds, and the second for the last one.
        """
        lags = [min(round(repeat * period), KEPT_FRAMES - SPAN - len(PEAK_FILTER)) for repeat in REPEATS]
        accents = self.accents(SPAN + lags[-1] + len(PEAK_FILTER) - 1)
        peaks = np.correlate(np.minimum(accents, ACCENT_CAP), PEAK_FILTER)
        first, *others = (peaks[-SPAN - lag : -lag] for lag in lags)
        weighted = peaks[-SPAN:] * WEIGHTS
        likenesses, energies = weighted.dot(sum(others, first)).tolist(), weighted.dot(peaks[-SPAN:]).tolist()
        long, short = (
            each / len(lags) / max(energy, MIN_ENERGY)
            for each, energy in zip(likenesses, energies, strict=True)
        )
        return long, short
