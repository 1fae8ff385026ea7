"""Davies and Plumbley's two-state model (2007, section II), which serves causal and non-causal tracking."""

import math
from collections import deque
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rtbeat.dsp.arrays import Floats
from rtbeat.dsp.curves import HINT_OCTAVES, likeliest_bpm, tempo_preference
from rtbeat.engines.comb.filters import (
    TEETH,
    TRIPLE_MARGIN,
    PeriodCombs,
    alignment_response,
    gaussian,
    rayleigh,
)
from rtbeat.settings import Settings

# In frames, as the paper has them.
WINDOW = 512  # Bf of eq. 2: 6 s
PERIOD_DEVIATION = 4  # sigma of eq. 23, and the threshold of eq. 39; that of eq. 40 is twice this
CAUSAL_DEVIATION, NONCAUSAL_DEVIATION = 1 / 8, 1 / 4  # periods: sigma of eq. 34 and of eq. 28
BETTER_ALIGNMENT = 1.1  # how much stronger a rival alignment must be
METER_DRIFT = 0.25  # of the period's drift. The paper decides the meter once, and keeps a wrong one
RECENCY = {"tight": 1, "normal": 1, "loose": 5}  # the power of the alignment's ramp; the paper's is 1
SMOOTHING = np.array([0.25, 0.5, 0.25])


@dataclass(frozen=True)
class Parameters:
    """Where the paper's choices and ours differ. Times are in frames."""

    hop: int  # between decisions: Bh of eq. 2
    spacing: int | None  # between the three periods of eq. 39; None never leaves the General State
    between_frames: bool  # whether periods are finer than a frame, and eq. 12 and 21 read neighbouring frames
    drift: float  # the share of the way that the centre of eq. 23 moves to each new period
    rival_time: float  # how long a better alignment must last to replace the expected one
    look_back: bool  # whether the non-causal form takes its period from the window before as well
    triple_margin: float  # by which triple time must win eq. 21 within a context
    follows: bool  # whether the follow mode shapes the ramp of eq. 13


PUBLISHED = Parameters(
    hop=128,
    spacing=128,
    between_frames=False,
    drift=0,
    rival_time=math.inf,
    look_back=False,
    triple_margin=1,
    follows=False,
)
CAUSAL = Parameters(
    hop=16,
    spacing=16,
    between_frames=True,
    drift=0.2,
    rival_time=64,
    look_back=True,
    triple_margin=TRIPLE_MARGIN,
    follows=True,
)


class Alignment(NamedTuple):
    """Evenly spaced beats within a window of novelty."""

    period: float  # frames
    offset: float  # frames from the start of the window to its first beat
    meter: int | None  # known in the Context-Dependent State


class TwoStateModel:
    """The General State finds a pulse afresh each time; the Context-Dependent State keeps to one."""

    def __init__(
        self, frame_rate: float, settings: Settings, parameters: Parameters, *, causal: bool
    ) -> None:
        self._parameters = parameters
        self._deviation = CAUSAL_DEVIATION if causal else NONCAUSAL_DEVIATION
        self._shortest, self._longest = (60 * frame_rate / bpm for bpm in reversed(settings.bpm_range))
        self._periods = np.arange(round(self._shortest), round(self._longest) + 1)
        self.window = max(WINDOW, TEETH * (int(self._periods[-1]) + 1))  # frames that `decide` wants
        self._lag_reach = 1 if parameters.between_frames else 0
        self._recency = RECENCY[settings.follow] if parameters.follows else 1
        self._preference = self._usual_preference = (
            self._around(60 * frame_rate / settings.bpm)
            if settings.bpm
            else rayleigh(self._periods.astype(float), 60 * frame_rate / likeliest_bpm(settings.bpm_range))
        )
        self._general_periods: deque[int] = deque(maxlen=2 * (parameters.spacing or 0) // parameters.hop + 1)
        self._context: float | None = None  # the period that is kept to; None in the General State
        self._mean_meter: float | None = None  # of what eq. 21 has said in this context, 3 to 4
        self._rivalled = 0  # frames for which another alignment has been better

    def decide(self, novelty: Floats, expected: float, wider: Floats | None = None) -> Alignment | None:
        """The beats of a window that starts at the present; None if it holds nothing that repeats.

        It runs into the past for causal tracking and into the future otherwise. The beats so far would
        put one `expected` frames into it. The period is taken from `wider`, if given. Call this every
        `parameters.hop` frames.
        """
        combs = PeriodCombs(novelty if wider is None else wider, self._periods)
        general = self._strongest(combs.unbiased() * self._preference)  # eq. 9 to 11
        if general is None:
            return None
        consistent = self._is_consistent(general)
        kept = self._keep_period(combs)
        if kept and not (consistent and abs(general - kept) > 2 * PERIOD_DEVIATION):  # eq. 40
            period = self._settle(combs, kept)
            meter = combs.meter(period, self._parameters.triple_margin, self._lag_reach)
            usual = self._mean_meter or meter
            self._mean_meter = usual + METER_DRIFT * self._parameters.drift * (meter - usual)
            return Alignment(
                period, self._keep_alignment(self._align(novelty, period), expected), self._meter
            )
        # The General State also has the first word in a new context, to give it an alignment.
        period = self._settle(combs, general)
        if consistent:
            self._context, self._mean_meter = general, combs.meter(period, 1, self._lag_reach)
            self._preference = self._usual_preference
        return Alignment(period, int(self._align(novelty, period).argmax()), self._meter)  # eq. 16 and 19

    def steer(self, period: float) -> None:
        """Keep to `period`, and prefer it to its multiples, until the music has another tempo."""
        self._context, self._preference = period, self._around(period)
        self._general_periods.clear()

    @property
    def _meter(self) -> int | None:
        return round(self._mean_meter) if self._mean_meter else None

    def _around(self, period: float) -> Floats:
        return tempo_preference(1 / self._periods, 1 / period, HINT_OCTAVES)

    def _strongest(self, response: Floats) -> int | None:
        best = response.argmax()
        return int(self._periods[best]) if response[best] > 0 else None

    def _is_consistent(self, period: int) -> bool:
        """Eq. 39, with `period` as the newest of the three."""
        periods = self._general_periods
        periods.append(period)
        if self._parameters.spacing is None or len(periods) != periods.maxlen:
            return False
        return abs(2 * period - periods[len(periods) // 2] - periods[0]) < PERIOD_DEVIATION

    def _keep_period(self, combs: PeriodCombs) -> int | None:
        """The Context-Dependent State's period (eq. 22 to 26); None in the General State."""
        if self._context is None:
            return None
        weights = gaussian(self._periods - self._context, PERIOD_DEVIATION)
        period = self._strongest(combs.biased(self._meter or TEETH) * weights) or round(self._context)
        self._context += self._parameters.drift * (period - self._context)
        return period

    def _settle(self, combs: PeriodCombs, period: int) -> float:
        exact = combs.refine(period) if self._parameters.between_frames else period
        return min(max(exact, self._shortest), self._longest)

    def _align(self, novelty: Floats, period: float) -> Floats:
        widened = np.convolve(novelty, SMOOTHING, "same") if self._parameters.between_frames else novelty
        return alignment_response(widened, period, self._recency)

    def _keep_alignment(self, response: Floats, expected: float) -> float:
        """The Context-Dependent State's alignment (eq. 27 to 37)."""
        period = len(response)
        distances = (np.arange(period) - expected + period / 2) % period - period / 2
        kept = int((response * gaussian(distances, self._deviation * period)).argmax())
        # The paper never leaves an off-beat that it started on. Here the General State watches that too.
        rival = int(response.argmax())
        rivalled = response[rival] > BETTER_ALIGNMENT * response[kept]
        self._rivalled = self._rivalled + self._parameters.hop if rivalled else 0
        if self._rivalled >= self._parameters.rival_time:
            self._rivalled = 0
            return rival
        return kept if response[kept] > 0 else expected
