import numpy as np
from support.pulse_trains import spikes, worst_miss

from rtbeat.offline import Curve
from rtbeat.offline.placement import place_beats
from rtbeat.synth.music import beat_times


def test_dynamic_programming_bridges_a_rest_and_ignores_a_loud_syncopation():
    beats = beat_times(100, 20)
    played = np.append(np.delete(beats, range(12, 17)), beats[22] + 0.3)
    curve = spikes(played, 20, np.append(np.full(len(played) - 1, 0.5), 1))
    assert worst_miss(beats, place_beats(curve, Curve(np.array([100.0]), 1)), 0, 20) < 0.025


def test_the_published_programme_is_less_stiff_and_so_takes_a_late_note():
    notes = beat_times(100, 20)
    notes[15] += 0.07
    curve, tempo = spikes(notes, 20), Curve(np.array([100.0]), 1)
    assert worst_miss(notes, place_beats(curve, tempo, published=True), 1, 19) < 0.01
    assert worst_miss(notes, place_beats(curve, tempo), 1, 19) > 0.04
