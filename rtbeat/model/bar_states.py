"""The hidden Markov model of the bar: a state is a meter and a position, and moves on at each beat."""

import numpy as np

from rtbeat.dsp.arrays import Floats

METER_SHARES = {2: 0.03, 3: 0.1, 4: 0.85, 5: 0.01, 7: 0.01}  # of songs

Place = tuple[int, int]  # the meter, and the position in the bar from 1


def places_in(meters: tuple[int, ...]) -> list[Place]:
    return [(meter, position) for meter in meters for position in range(1, meter + 1)]


def prior(places: list[Place]) -> Floats:
    odds: Floats = np.array([METER_SHARES.get(meter, 1) / meter for meter, _ in places])
    odds /= odds.sum()
    return odds


def transitions(places: list[Place], *, short_bar: float, new_meter: float, slip: float) -> Floats:
    """The chance of each place (column) after each place (row).

    `short_bar` is the chance at a beat that its bar ends early, `new_meter` the chance at a bar line that the
    meter is drawn afresh, and `slip` the chance of a jump to anywhere, as when the tracker drops a beat.
    """
    meters, positions = np.array(places).T
    same_meter, first, last = meters[:, None] == meters, positions == 1, (positions == meters)[:, None]
    chances = 1.0 * (same_meter & (positions[:, None] % meters[:, None] + 1 == positions))
    chances += short_bar * (same_meter & first & ~last & ~first[:, None])
    chances += new_meter * (first & last) * (prior(places) * meters) ** 0.5
    chances += slip * prior(places)
    normalised: Floats = chances / chances.sum(axis=1, keepdims=True)
    return normalised
