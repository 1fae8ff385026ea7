import numpy as np
import pytest
from support.pulse_trains import COMPOUND, DUPLE, TRIPLE, pulse_train, spikes

from rtbeat.offline import Curve, Tempogram, constant_template_tempo, template
from rtbeat.offline.template import estimate_rhythm
from rtbeat.settings import Settings
from rtbeat.synth.music import beat_times


@pytest.mark.parametrize(("pattern", "meter", "parts"), [(DUPLE, 4, 2), (COMPOUND, 4, 3), (TRIPLE, 3, 2)])
def test_the_templates_tell_2_4_from_6_8_and_3_4(pattern, meter, parts):
    rhythm = estimate_rhythm(pulse_train(113.3, 20, pattern, parts)[0], Settings())
    assert np.median(rhythm.tempo.values) == pytest.approx(113.3, rel=0.004)
    assert (set(rhythm.meters[8:-8]), set(rhythm.subdivisions[8:-8])) == ({meter}, {parts})


def test_the_templates_follow_a_change_of_subdivision_at_one_tempo():
    straight, swung = beat_times(200, 18.4), beat_times(300, 40, start=18.5)
    heights = np.append(np.resize(DUPLE, len(straight)), np.resize(COMPOUND, len(swung)))
    rhythm = estimate_rhythm(spikes(np.append(straight, swung), 40, heights), Settings())
    assert rhythm.tempo.values == pytest.approx(100, rel=0.02)
    assert list(rhythm.subdivisions[rhythm.indices_at(np.array([5, 14, 23, 35]))]) == [2, 2, 3, 3]


def peaks_at(strengths):
    """A periodicity function that has these strengths at these tempi, all the time."""

    def periodicity(novelty, *, bpms, **_):
        column = sum(
            height * np.exp(-np.square(np.log2(bpms / bpm) * 50)) for bpm, height in strengths.items()
        )
        return Tempogram(np.tile(column, (20, 1)), np.arange(20) / 2, bpms)

    return periodicity


def test_the_penalty_keeps_fast_eighth_notes_from_passing_for_triplets():
    # With nothing against it, 120 BPM in 6/8 would explain the notes at 360, and the prior prefers it.
    periodicity = peaks_at({180: 0.3, 360: 1, 120: 0.2})
    rhythm = estimate_rhythm(Curve(np.zeros(900), 90), Settings(), periodicity)
    assert rhythm.tempo.values == pytest.approx(180, rel=0.01)
    assert set(rhythm.subdivisions) == {2}


def test_the_constant_template_adds_a_tempo_its_half_and_its_double_with_no_penalty(monkeypatch):
    strengths = {50: 0.4, 100: 0.4, 200: 0.4, 150: 0.5, 170: 1}
    monkeypatch.setattr(template, "combined_tempogram", peaks_at(strengths))
    assert constant_template_tempo(Curve(np.zeros(900), 90)) == pytest.approx(100, rel=0.01)


def test_the_constant_template_gives_the_tempo_that_lasts_longest_and_none_for_silence():
    curve, _ = pulse_train(lambda time: 140 if time < 10 else 104, 40, DUPLE, 2)
    assert constant_template_tempo(curve) == pytest.approx(104, rel=0.01)
    assert constant_template_tempo(Curve(np.zeros(900), 90)) is None
