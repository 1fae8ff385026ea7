from contextlib import closing

import pytest

from rtbeat.pads.kit import RATE, Stroke
from rtbeat.pads.midi_file import read_strokes
from rtbeat.record.midi import MidiWriter


@pytest.mark.parametrize("rate", [11_025, 44_100, 96_000, 192_000])
def test_a_midi_file_holds_each_stroke_to_the_sample_at_any_usual_rate(tmp_path, rate):
    strokes = [Stroke(sample, 36, 100) for sample in (1, rate + 1, 3600 * rate - 1)]
    with closing(MidiWriter(path := tmp_path / "take.mid", rate)) as writer:
        for stroke, seconds in zip(strokes, (1, 3000, 599), strict=True):
            writer.write([stroke], seconds * rate)
    assert read_strokes(path, rate) == (strokes, 3600 * rate)


def test_a_midi_file_is_whole_wherever_a_write_is_cut_short(tmp_path):
    with closing(MidiWriter(path := tmp_path / "take.mid", RATE)) as writer:
        writer.write([Stroke(5, 36, 100)], 40_000)
        before = path.read_bytes()
        writer.write([Stroke(40_000, 38, 90, 2)], 300)
    after = path.read_bytes()
    assert read_strokes(path) == ([Stroke(5, 36, 100), Stroke(40_000, 38, 90, 2)], 40_300)
    for end in range(len(before), len(after)):
        path.write_bytes(before[:22] + after[22:end])
        assert read_strokes(path) == ([Stroke(5, 36, 100)], 40_000)
