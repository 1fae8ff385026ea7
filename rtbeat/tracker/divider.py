"""The clock divider behind the option `level`: every beat, every other one, or two for each."""

from typing import NamedTuple

from rtbeat.tracker.emitter import DueBeat

BEATS_PER_BEAT = {"half": 0.5, "normal": 1, "double": 2}  # those sent for each that is followed
Place = tuple[int, int] | tuple[None, None]  # a position and a meter


class SentBeat(NamedTuple):
    time: float
    period: float
    place: Place


class ClockDivider:
    """The meter stays, so a halved bar spans two of those followed, and two doubled bars fill one."""

    def __init__(self) -> None:
        self.first = 0  # the number of a followed beat that starts a bar of those sent
        self._between: SentBeat | None = None  # the second of two, until it is due

    def divide(self, beat: DueBeat, place: Place, level: str) -> SentBeat | None:
        """What to send for `beat`, which has `place` in the bar that is followed."""
        position, meter = place
        if position and meter and (beat.number - self.first) % meter != position - 1:
            self.first = beat.number - (position - 1)
        ratio = BEATS_PER_BEAT[level]
        number, period = (beat.number - self.first) * ratio, beat.period / ratio
        if number % 1:
            return None
        if ratio > 1:
            self._between = SentBeat(beat.time + period, period, _place(int(number) + 1, meter))
        return SentBeat(beat.time, period, _place(int(number), meter))

    def between(self, before: float) -> SentBeat | None:
        """The beat between two that are followed, once its time is `before`."""
        if (beat := self._between) and beat.time < before:
            self._between = None
            return beat
        return None

    def stop(self) -> None:
        self._between = None


def _place(number: int, meter: int | None) -> Place:
    return (number % meter + 1, meter) if meter else (None, None)
