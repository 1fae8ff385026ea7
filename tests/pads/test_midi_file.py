import mido
import numpy as np
import pytest
from mido import Message, MetaMessage, MidiTrack
from support.drumming import rock, save_take
from support.pulse_trains import worst_miss

from rtbeat.pads.kit import RATE
from rtbeat.pads.midi_file import read_strokes
from rtbeat.synth.music import beat_times

BEATS = beat_times(lambda time: 104 + time / 4, 16)


@pytest.fixture
def beats_of(command):
    def run(*words):
        status, out, err = command("replay", "--format", "beats", *words)
        return status, [float(line.split()[0]) for line in out.splitlines()], err

    return run


def test_replay_follows_the_drummer_and_not_the_tempo_map(beats_of, tmp_path):
    status, times, err = beats_of(save_take(tmp_path / "take", rock(BEATS)))  # known by its content
    assert (status, err) == (0, "")
    assert worst_miss(BEATS, times, 6, 14) < 0.02


def test_a_trigger_on_the_kick_is_enough(beats_of, tmp_path):
    _, times, _ = beats_of(save_take(tmp_path / "take.mid", [(beat, 36, 100) for beat in BEATS]))
    assert worst_miss(BEATS, times, 6, 14) < 0.02


def test_mapped_notes_give_the_beats_of_general_midis(beats_of, tmp_path):
    (config := tmp_path / "config.toml").write_text("channel = 3\n[pads]\nkick = 1\nsnare = 2\nhi-hat = 3\n")
    usual = beats_of(save_take(tmp_path / "usual.mid", [(beat, 36, 100) for beat in BEATS]))
    assert (
        beats_of(save_take(tmp_path / "own.mid", [(beat, 1, 100) for beat in BEATS]), "--config", config)
        == usual
    )


def test_a_channel_leaves_the_others_out(beats_of, tmp_path):
    drums = mido.MidiFile(save_take(path := tmp_path / "take.mid", rock(BEATS)))
    alone = beats_of(path)
    drums.tracks += mido.MidiFile(save_take(path, rock(beat_times(141, 12)), channel=2)).tracks
    drums.save(path)
    assert beats_of(path, "--channel", 10) == alone != beats_of(path)
    assert "choose from 2, 10" in beats_of(path, "--channel", 1)[2]


@pytest.mark.parametrize(("division", "seconds"), [(100, [0.5, 1.25]), (-25 * 256 + 40, [0.1, 0.3])])
def test_the_tempo_map_or_the_time_code_places_the_strokes(tmp_path, division, seconds):
    notes = [Message("note_on", note=36, velocity=velocity, time=100) for velocity in (90, 0, 70)]
    tempo = MidiTrack([MetaMessage("set_tempo", tempo=250_000, time=200)])
    mido.MidiFile(tracks=[tempo, MidiTrack(notes)], ticks_per_beat=division).save(tmp_path / "take.mid")
    strokes, _ = read_strokes(tmp_path / "take.mid")
    assert np.array([stroke.sample for stroke in strokes]) / RATE == pytest.approx(seconds, abs=1e-4)


@pytest.mark.parametrize(
    ("spoil", "cure"),
    [
        (lambda whole: b"", "not a whole Standard MIDI File"),
        (lambda whole: whole[:-40], "not a whole Standard MIDI File"),
        (lambda whole: whole[:12] + bytes(2) + whole[14:], "not a whole Standard MIDI File"),
        (lambda whole: whole[:18] + b"\0\0\0\4\0\xff\x2f\0", "holds no notes"),
        (lambda whole: whole[:18] + b"\0\0\0\7\xff\xff\xff\x7f\xff\x2f\0", "over 24 hours"),
    ],
)
def test_a_bad_file_gets_one_line_with_its_cause(beats_of, tmp_path, spoil, cure):
    path = save_take(tmp_path / "take.mid", rock(BEATS))
    path.write_bytes(spoil(path.read_bytes()))
    status, times, err = beats_of(path)
    assert (status, times, err.count("\n")) == (1, [], 1)
    assert cure in err


@pytest.mark.parametrize(
    ("chunk", "event"),
    [(b"", "ff4b0100"), (b"", "ff59020800"), (b"", "f0037e7ff7"), (b"Junk\0\0\0\2hi", "ff0100")],
    ids=["unknown meta event", "odd key signature", "running status after SysEx", "unknown chunk"],
)
def test_what_is_no_note_neither_spoils_the_file_nor_moves_a_stroke(tmp_path, chunk, event):
    track = bytes.fromhex(f"00992464 32{event} 322664 00ff2f00")
    header = b"MThd" + bytes.fromhex("00000006 0000 0001 0064")
    (path := tmp_path / "take.mid").write_bytes(header + chunk + b"MTrk" + len(track).to_bytes(4) + track)
    assert [stroke[:2] for stroke in read_strokes(path)[0]] == [(0, 36), (RATE // 2, 38)]
