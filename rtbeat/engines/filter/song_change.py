"""Noticing that the model has stopped agreeing with a pulse, as it does when the song changes."""

from rtbeat.dsp.arrays import Floats
from rtbeat.model.heads import chance_of_phase

REACH_BINS = 2  # of the phase
SHORT_STEPS, LONG_STEPS = 10, 100  # over which the agreement is averaged
MIN_FALL = 0.3  # of the agreement. On hard music it never is this high, so there the pulse is kept


class SongChangeDetector:
    def __init__(self) -> None:
        self._lately = self._usually = 0.0

    @property
    def is_raised(self) -> bool:
        return self._usually - self._lately > MIN_FALL

    def update(self, logits: Floats, phase: float) -> None:
        """Take in a step's logits, and the pulse's phase at its end."""
        agreement = chance_of_phase(logits, phase, REACH_BINS)
        self._lately += (agreement - self._lately) / SHORT_STEPS
        self._usually += (agreement - self._usually) / LONG_STEPS
