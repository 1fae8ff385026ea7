"""Learning songs as they are played, and editing them in a run."""

import json
from dataclasses import replace

import numpy as np
import pytest
import soundfile
from support.rehearsal import RATE, opener, play

from rtbeat import RtbeatError
from rtbeat.config.song import Song
from rtbeat.live.conductor import Conductor
from rtbeat.live.events import Audio, Begin, SetList
from rtbeat.live.live_book import LiveBook
from rtbeat.outputs.transport import TransportOptions
from rtbeat.settings import Settings
from rtbeat.songbook import Songbook, name_section

SET = (Song("Ballad", 70, program=1), Song("OPENER", 150, program=2))


def rehearse(folder, *sounds, switch_off=False):
    said = []
    book = LiveBook(said.append)
    book.open(folder, create=True)
    book.learn(True)
    conductor = Conductor(Begin(RATE, Settings(), TransportOptions()))
    conductor.on_step = book.hear
    for event in (SetList((Song("Opener"),)), *map(Audio, sounds)):
        conductor.apply(event)
    if switch_off:
        book.learn(False)
        conductor.apply(Audio(np.zeros(RATE // 4, np.float32)))
    book.close()
    return said


def test_a_song_that_has_just_ended_is_learned_although_learning_is_switched_off(tmp_path):
    assert rehearse(tmp_path, play().audio, np.zeros(3 * RATE, np.float32), switch_off=True) == [
        "Learned Opener"
    ]


def test_a_song_is_learned_as_it_is_played_and_a_part_of_it_replaces_nothing(tmp_path):
    whole, pause = play(), np.zeros(14 * RATE, np.float32)
    said = rehearse(tmp_path, whole.audio, pause, play("VC").audio)
    song = Songbook(tmp_path).get("Opener")
    assert (song.lines, song.count_in) == (opener().lines, 4)
    assert song.beats - song.beats[0] == pytest.approx(whole.beats - whole.beats[0], abs=0.05)
    assert (said[0], "not played through" in said[1]) == ("Learned Opener", True)


@pytest.mark.parametrize(("recognise", "chosen"), [(True, (1, 2)), (False, (0, 1))])
def test_a_song_that_is_recognised_is_chosen_without_stopping_it_unless_that_is_off(
    recognise, chosen, tmp_path
):
    Songbook(tmp_path).save(opener())
    (book := LiveBook(print, recognise=recognise)).open(tmp_path)
    cues = []
    conductor = Conductor(Begin(RATE, Settings(), TransportOptions()), on_cue=lambda cue, _: cues.append(cue))
    for event in (book.event(), SetList(SET), Audio(play(seed=1).audio[: 25 * RATE])):
        conductor.apply(event)
    assert (conductor.place.current, conductor.cue.program.number) == chosen
    playing = [cue.playing for cue in cues]
    assert playing == sorted(playing)


def test_an_edit_reaches_the_disk_and_the_run_and_a_damaged_file_is_named(tmp_path):
    Songbook(tmp_path).save(opener())
    (tmp_path / "torn.rtsong").write_bytes(b"x")
    said, posted = [], []
    (book := LiveBook(said.append)).open(tmp_path)
    book.post = posted.append
    book.edit("opener", lambda song: name_section(song, 1, "Intro"))
    assert (
        posted[-1].songs[0].sections[0].name == Songbook(tmp_path).get("Opener").sections[0].name == "Intro"
    )
    assert "torn.rtsong" in said[0]
    forgotten = book.forget("Opener")
    assert posted[-1].songs == ()
    book.save(replace(forgotten, count_in=2))
    with pytest.raises(RtbeatError, match="learned again"):
        book.restore(forgotten)


def test_replay_follows_the_songbook_and_never_writes_over_it(command, tmp_path):
    path = Songbook(book := tmp_path / "book", create=True).save(opener())
    soundfile.write(gig := tmp_path / "gig.wav", play(seed=1).audio[: 25 * RATE], RATE)
    last = json.loads(command("replay", gig, "--songbook", book, "--format", "jsonl")[1].splitlines()[-1])
    assert (last["title"], last["song_time"]) == ("Opener", pytest.approx(last["time"], abs=0.1))
    assert "is also the input" in command("replay", gig, "--songbook", book, "--midi-log", path)[2]
    assert "cannot be opened" in command("replay", gig, "--songbook", tmp_path / "misspelt")[2]
    assert "without --no-model" in command("replay", gig, "--songbook", book, "--no-model")[2]
