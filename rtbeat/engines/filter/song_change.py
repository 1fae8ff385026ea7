"""Noticing that the model has stopped agreeing with a pulse, as it does when the song changes."""

from rtbeat.dsp.arrays import Floats
from rtbeat.model.heads import chance_of_phase

REACH = 2  # phase bins
LATELY, USUALLY = 10, 100  # steps over which the agreement is averaged
FALL = 0.3  # from the usual agreement. On hard music that is lower than this, so there a pulse is kept


class SongChangeDetector:
    def __init__(self) -> None:
        self._lately = self._usually = 0.0

    @property
    def is_raised(self) -> bool:
        return self._usually - self._lately > FALL

    def hear(self, logits: Floats, phase: float) -> None:
        """Take in a step's logits, and the pulse's phase at its end."""
        agreement = chance_of_phase(logits, phase, REACH)
        self._lately += (agreement - self._lately) / LATELY
        self._usually += (agreement - self._usually) / USUALLY
