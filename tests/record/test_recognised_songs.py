"""What is learned from a take in which the songbook named a song."""

import pytest
from support.rehearsal import RATE, learned, play

from rtbeat.config.song import Song
from rtbeat.live.conductor import Conductor
from rtbeat.live.events import Audio, Begin, Book, SetList
from rtbeat.outputs.transport import TransportOptions
from rtbeat.record.recorder import Recorder
from rtbeat.record.songs import songs_in
from rtbeat.record.take import Take
from rtbeat.settings import Settings


@pytest.mark.parametrize("titles", [["Another", "Short"], ["Another"]])
def test_a_song_that_was_recognised_is_found_whole_and_under_its_own_title(tmp_path, titles):
    book, gig = Book((learned(play("VC"), "Short").song,)), play("VC", 141, seed=1)
    with Recorder(tmp_path) as recorder:
        conductor = Conductor(Begin(RATE, Settings(lead=0.1), TransportOptions()), recorder.note)
        for event in (book, SetList(tuple(map(Song, titles))), Audio(gig.audio[: 29 * RATE])):
            conductor.apply(event)
    (song,) = songs_in(Take(next(tmp_path.glob("*.jsonl"))))
    assert (song.title, song.start) == ("Short", 0)
