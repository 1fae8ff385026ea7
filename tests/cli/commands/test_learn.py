import numpy as np
import pytest
import soundfile
from support.rehearsal import RATE, play

from rtbeat.config.song import Song
from rtbeat.live.conductor import Conductor
from rtbeat.live.events import Audio, Begin, Press, SetList
from rtbeat.outputs.transport import TransportOptions
from rtbeat.record.recorder import Recorder
from rtbeat.settings import Settings
from rtbeat.songbook.book import Songbook


@pytest.fixture
def recording(tmp_path):
    soundfile.write(path := tmp_path / "Opener.wav", play("C").audio, RATE)
    return path


def test_a_song_is_learned_into_a_new_folder_and_can_be_checked_by_ear(command, recording, tmp_path):
    book, clicks = tmp_path / "band" / "book", tmp_path / "clicks.wav"
    status, out, err = command("learn", recording, "--title", "A/B", "--songbook", book, "--clicks", clicks)
    assert (status, err) == (0, "")
    assert "150 BPM in 4" in out
    assert Songbook(book).get("a/b").beats == pytest.approx(play("C").beats, abs=0.05)
    added = np.abs(soundfile.read(clicks)[0] - soundfile.read(recording)[0] / 2) > 0.1
    assert np.flatnonzero(added)[[0, -1]] / RATE == pytest.approx(play("C").beats[[0, -1]], abs=0.05)


def test_silence_is_refused_and_leaves_no_folder(command, tmp_path):
    soundfile.write(path := tmp_path / "none.wav", np.zeros(11 * RATE), RATE)
    status, _, err = command("learn", path, "--songbook", tmp_path / "book")
    assert (status, err.count("\n")) == (1, 1)
    assert "none.wav is silent" in err
    assert not (tmp_path / "book").exists()


def test_the_clicks_never_replace_the_recording_or_a_song(command, recording, tmp_path):
    assert "also the input" in command("learn", recording, "--songbook", tmp_path, "--clicks", recording)[2]
    song = tmp_path / "opener.rtsong"
    assert "no audio format" in command("learn", recording, "--songbook", tmp_path, "--clicks", song)[2]


def test_a_recorded_rehearsal_gives_each_song_its_title_and_the_performers_tempo(
    command, tmp_path, monkeypatch
):
    monkeypatch.setattr("rtbeat.record.recorder.MAX_BACKLOG", 100)  # the songs come far faster than real time
    first, second, cut = play("C").audio, play("XY").audio, 10 * RATE
    seconds = len(first) / RATE
    events = [SetList((Song("Opener"), Song("Closer"))), Audio(first), Press("next", seconds)]
    events += [Audio(second[:cut]), Press("halve", seconds + 10), Audio(second[cut:])]
    with Recorder(tmp_path / "takes") as recorder:
        conductor = Conductor(Begin(RATE, Settings(), TransportOptions()), recorder.note)
        for event in events:
            conductor.apply(event)
    assert command("learn", tmp_path / "takes", "--songbook", tmp_path / "book")[0] == 0
    songs = {song.title: (song.bpm, len(song.beats)) for song in Songbook(tmp_path / "book")}
    assert songs == {"Opener": (pytest.approx(150, 0.02), 33), "Closer": (pytest.approx(75, 0.02), 33)}


def test_the_clicks_never_replace_a_part_of_a_take(command, tmp_path):
    with Recorder(folder := tmp_path / "rehearsal") as recorder:
        recorder.note(Begin(RATE, Settings(), TransportOptions()))
        recorder.note(Audio(play("C").audio[:RATE]))
    part = next(folder.glob("*.flac"))
    for source in (folder, next(folder.glob("*.jsonl"))):
        assert "also the input" in command("learn", source, "--songbook", tmp_path, "--clicks", part)[2]
