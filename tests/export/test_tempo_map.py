import mido
import numpy as np
import pytest

from rtbeat import Beat
from rtbeat.export.tempo_map import write_tempo_map
from rtbeat.synth.music import beat_times


def beats_at(times, meter=4, pickup=0):
    bpms = 60 / np.gradient(times)
    positions = (np.arange(len(times)) - pickup) % meter + 1
    return [Beat(times[n], bpms[n], 1, n, int(positions[n]), meter) for n in range(len(times))]


def saved(tmp_path, beats):
    write_tempo_map(tmp_path / "map.mid", beats)
    return mido.MidiFile(tmp_path / "map.mid")


def note_times(midi):
    messages = list(midi)
    times = np.cumsum([message.time for message in messages])
    return times[[message.type == "note_on" for message in messages]]


def quarters(midi, track, kind):
    places = np.cumsum([message.time for message in midi.tracks[track]]) / midi.ticks_per_beat
    pairs = zip(places, midi.tracks[track], strict=True)
    return [(place, message) for place, message in pairs if message.type == kind]


def test_the_grid_stays_on_the_beats_through_ten_minutes_of_changing_tempo(tmp_path):
    times = beat_times(lambda time: 120 + 15 * np.sin(time / 20), 600, start=3.21)
    midi = saved(tmp_path, beats_at(times))
    np.testing.assert_allclose(note_times(midi), times, atol=1e-5)
    assert all(place.is_integer() for place, _ in quarters(midi, 1, "note_on"))


def test_a_long_pause_is_filled_at_the_tempo_of_the_music(tmp_path):
    beats = beats_at(np.arange(1, 5, 0.5)) + beats_at(np.arange(100.2, 104, 0.5))
    midi = saved(tmp_path, beats)
    np.testing.assert_allclose(note_times(midi), [beat.time for beat in beats], atol=1e-5)
    assert all(119 < mido.tempo2bpm(message.tempo) < 121 for _, message in quarters(midi, 0, "set_tempo"))


@pytest.mark.parametrize(("start", "meter", "pickup"), [(0, 4, 0), (0.7, 3, 1), (6.4, 4, 2), (1, 7, 0)])
def test_bar_lines_fall_on_first_beats(tmp_path, start, meter, pickup):
    beats = beats_at(np.arange(start, 20, 0.5), meter, pickup)
    midi = saved(tmp_path, beats)
    signatures = {place: message.numerator for place, message in quarters(midi, 0, "time_signature")}
    bar_lines, length = [0], None
    while bar_lines[-1] < 50:
        length = signatures.get(bar_lines[-1], length)
        bar_lines.append(bar_lines[-1] + length)
    notes = quarters(midi, 1, "note_on")
    on_lines = [place in bar_lines for place, _ in notes]
    assert on_lines[pickup:] == [beat.position == 1 for beat in beats[pickup:]]


def test_no_beats_make_a_valid_empty_map(tmp_path):
    assert not len(note_times(saved(tmp_path, [])))


@pytest.mark.parametrize(
    ("meter", "length", "signature"), [(2, 1.5, (6, 8)), (7, 0.5, (7, 8)), (2, 2, (2, 2))]
)
def test_a_time_signature_gives_the_beat_its_length(tmp_path, meter, length, signature):
    times = beat_times(lambda time: 70 + time, 30, start=0)
    write_tempo_map(tmp_path / "map.mid", beats_at(times, meter), length)
    midi = mido.MidiFile(tmp_path / "map.mid")
    np.testing.assert_allclose(note_times(midi), times, atol=1e-5)
    assert [place for place, _ in quarters(midi, 1, "note_on")] == list(length * np.arange(len(times)))
    assert [(m.numerator, m.denominator) for _, m in quarters(midi, 0, "time_signature")] == [signature]


@pytest.mark.parametrize(("start", "tempi"), [(0, 1), (0.3, 2), (7.1, 2)])
def test_a_steady_song_has_one_tempo_after_its_lead_in(tmp_path, start, tempi):
    times = beat_times(135, 600, start=start)
    write_tempo_map(tmp_path / "map.mid", beats_at(times), every_beat=False)
    midi = mido.MidiFile(tmp_path / "map.mid")
    written = [message.tempo for _, message in quarters(midi, 0, "set_tempo")]
    assert (len(written), written[-1]) == (tempi, mido.bpm2tempo(135))
    np.testing.assert_allclose(note_times(midi), times, atol=1e-3)
