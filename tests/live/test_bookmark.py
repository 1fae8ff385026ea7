import time

import pytest
from support.fed_source import FedSource

from rtbeat.cli.main import parse_command
from rtbeat.cli.wiring import wire
from rtbeat.config.song import Song
from rtbeat.live.bookmark import Bookmark
from rtbeat.live.status import SetListPlace, Status

SONGS = (Song("One", program=1), Song("Two"), Song("Three"))


def offer_after(*places, songs=SONGS):
    bookmark = Bookmark()
    for current, playing in places:
        bookmark.keep(Status(time=0, set_list=SetListPlace(SONGS, current), playing=playing))
    return Bookmark().offer(songs)


def test_a_run_that_had_begun_its_set_is_offered_its_place_in_that_list_alone():
    assert offer_after((2, False), (-1, True)) == 2
    assert offer_after((0, True)) == 0
    assert offer_after((2, True), (0, False)) is None
    assert offer_after((2, True), songs=(*SONGS, Song("Four"))) is None


def test_the_next_gig_begins_at_the_top(monkeypatch):
    offer_after((2, False))
    later = time.time() + 4000
    monkeypatch.setattr(time, "time", lambda: later)
    assert Bookmark().offer(SONGS) is None


@pytest.mark.parametrize("text", ["", "[]", "{}", "\0" * 5000, '{"list": 1, "song": 1, "time": "x"}'])
def test_a_damaged_bookmark_is_none(tmp_path, text):
    (path := tmp_path / "place.json").write_text(text)
    assert Bookmark(path).offer(SONGS) is None


def test_listen_opens_with_the_offer_and_without_a_program(tmp_path):
    (titles := tmp_path / "set.csv").write_text("Title,Program\nOne,1\nTwo,\nThree,\n")
    offer_after((1, True))
    with wire(parse_command(["listen", "--no-model", "--setlist", str(titles)]), FedSource())[
        0
    ] as performance:
        assert (performance.status().offered, performance.conductor.cue.program) == (1, None)
