"""A forward filter over the places in a bar."""

from typing import NamedTuple

from rtbeat.dsp.arrays import Floats
from rtbeat.model import bar_states
from rtbeat.model.heads import METERS

SHORT_BAR, NEW_METER, SLIP = 2e-3, 3e-3, 2e-4  # chances: see `bar_states.transitions`


class Bars(NamedTuple):
    """A way to count: a bar of `meter` begins at every beat whose number leaves the remainder `first`."""

    meter: int
    first: int

    def position(self, number: int) -> int:
        return (number - self.first) % self.meter + 1


def places_for(meter: int | None) -> list[bar_states.Place]:
    return bar_states.places_in(METERS if meter is None else (meter,))


def transitions_between(places: list[bar_states.Place]) -> Floats:
    return bar_states.transitions(places, short_bar=SHORT_BAR, new_meter=NEW_METER, slip=SLIP)


class BarBelief:
    """The chance of each place for beat `number`, the next one to be heard."""

    def __init__(self, places: list[bar_states.Place], number: int) -> None:
        self.number = number
        self._places, self._transitions = places, transitions_between(places)
        self._chances = bar_states.prior(places)

    def weigh(self, odds: Floats) -> None:
        chances = self._chances * odds
        self._chances = chances / chances.sum()

    def advance(self) -> None:
        self._chances = self._chances @ self._transitions
        self.number += 1

    def likeliest(self) -> Bars:
        meter, position = self._places[self._chances.argmax()]
        return Bars(meter, (self.number - position + 1) % meter)

    def chance_of(self, bars: Bars) -> float:
        place = bars.meter, bars.position(self.number)
        return float(self._chances[self._places.index(place)]) if place in self._places else 0.0
