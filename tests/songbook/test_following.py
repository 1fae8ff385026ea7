from dataclasses import replace

import numpy as np
import pytest
from support.rehearsal import follow, learned, opener, play

from rtbeat.songbook import edits
from rtbeat.songbook.recogniser import Recogniser
from rtbeat.songbook.song import Section
from rtbeat.songbook.sound import STROKES
from rtbeat.songbook.timing import timing


def gig(form="VCSVC", **options):
    return play(form, 141, seed=1, **options)


def beats_of(places):
    return [place and place.beat for place in places]


def test_each_beat_has_its_place_at_another_tempo_and_only_the_last_hit_is_last():
    places = follow(opener(), gig())
    assert [place.song_time for place in places] == pytest.approx(opener().beats)
    assert [place.position for place in places] == gig().positions
    assert [place.last for place in places].index(True) == len(places) - 1
    assert places == follow(opener(), gig())


def test_a_short_bar_a_stop_and_the_next_section_are_known_before_they_come():
    places = follow(edits.name_section(opener(), 9, "Chorus"), gig())
    assert [(place.bar_length, place.odd_beats) for place in places[27:31]] == [
        (4, 0),
        (2, 2),
        (2, 1),
        (4, 0),
    ]
    assert (places[24].next_section.name, places[24].bars_to_next, places[30].section.name) == (
        "Chorus",
        2,
        "Chorus",
    )
    assert [place.position for place in places if place.in_stop and place.bar == 18] == [1, 2, 3, 4]
    assert not any(place.in_stop for place in places if place.bar not in (17, 18))


@pytest.mark.parametrize("form", ["VCCSVC", "VCVC"])
def test_after_a_repeated_or_skipped_section_the_song_still_ends_on_its_last_hit(form):
    song = replace(opener(), sections=tuple(Section(bar, "Part") for bar in (1, 9, 17, 21, 29)))
    places = follow(song, gig(form))
    assert all(places[62 + 10 :])  # it is never lost for long
    assert [place.position for place in places[62 + 10 :]] == gig(form).positions[62 + 10 :]
    assert opener().bar_of(places[62 + 10].beat) in ((11, 31) if form == "VCCSVC" else (3, 23))
    assert beats_of(places[-32:]) == list(range(len(opener().beats)))[-32:]
    assert [bool(place and place.last) for place in places].index(True) == len(places) - 1


def test_another_key_is_followed_at_once_if_it_is_said_and_soon_if_not():
    right = list(range(len(opener().beats)))
    assert beats_of(follow(opener(), gig(key=3), transpose=3)) == right
    assert beats_of(follow(opener(), gig(key=3)))[24:] == right[24:]
    said, unsaid = (follow(opener(), gig(key=3), counted=False, transpose=shift) for shift in (3, 0))
    assert said.count(None) < unsaid.count(None)


def test_pads_are_followed_by_their_strokes():
    assert beats_of(follow(opener(), gig(notes=False), notes=False)) == list(range(len(opener().beats)))


def test_in_another_song_it_is_lost_within_six_bars_and_finds_no_last_hit():
    places = follow(opener(), play("XY"))
    assert places[24:30] == [None] * 6
    assert not any(place and place.last for place in places)


def test_the_place_is_found_in_the_middle_of_a_song():
    places = follow(opener(), gig(), gig().beats[50:], counted=False)
    assert places[0] is None
    assert beats_of(places[30:]) == list(range(80, len(opener().beats)))


def test_a_tracker_on_the_off_beat_or_at_half_tempo_is_told_so():
    off = follow(opener(), gig(), gig().beats[:60] + 30 / 141, counted=False)[-1]
    assert (off.offset, off.in_step) == (0.5, False)
    slow = follow(opener(), gig(), gig().beats[::2])[-1]
    assert (slow.rate, slow.last) == (2, True)


def test_a_change_of_tempo_is_announced_on_its_beat():
    song = replace(opener(), beats=play(faster_from=62).beats)
    stretches = {place.beat: place.stretch for place in follow(song, gig())[:63] if place.stretch != 1}
    assert stretches == {62: pytest.approx(5 / 6)}


def named(recogniser, performance):
    return [song and song.title for song in map(recogniser.hear, performance.steps)]


def test_a_song_is_named_within_fifteen_seconds_and_the_next_one_after_it():
    recogniser = Recogniser([learned(play("XY"), "Closer").song, opener()])
    titles = named(recogniser, gig())
    assert set(titles) == {None, "Opener"}
    assert titles.index("Opener") / len(titles) * len(gig().audio) / 22_050 < gig().beats[0] + 15
    assert named(recogniser, play("XY"))[-1] == "Closer"
    recogniser.reset()
    assert recogniser.song is None


def test_an_unknown_song_is_left_unnamed():
    assert not any(named(Recogniser([opener()]), play("XY")))
    assert not any(named(Recogniser([]), gig()))


def test_a_transposed_song_is_named():
    assert named(Recogniser([opener()], {"opener": 3}), gig(key=3))[250] == "Opener"


def test_a_song_does_not_end_before_most_of_it_has_been_played():
    song = learned(play("VCX")).song
    song = replace(song, sections=(Section(1, "Verse"), Section(17, "Ending")))
    jumped = follow(song, gig("X"))
    assert (jumped[-1].beat, jumped[-1].last) == (len(song.beats) - 1, False)


def test_a_place_that_was_found_by_ear_must_hold_before_it_is_acted_on():
    found = [place.proven for place in follow(opener(), gig(), gig().beats[50:], counted=False) if place]
    assert (any(found[:6]), found[-1]) == (False, True)
    assert all(place.proven for place in follow(opener(), gig(), gig().beats[:8]))


def test_the_strokes_tell_a_beat_that_is_a_little_late():
    beats = gig().beats[:13].copy()
    beats[12] += 0.28 * 60 / 141
    *before, late = follow(opener(), gig(), beats)
    assert not any(place.timing for place in before)
    assert late.timing == pytest.approx((0.28, 141 / 150), abs=0.06)


def test_the_tempo_of_the_count_is_kept_through_an_introduction_without_strokes():
    silence = [np.zeros(STROKES)] * 9
    timings = [timing(opener(), beat, 0.44, 1.0, silence, 0.1) for beat in range(30)]
    assert (timings[8], timings[-1]) == ((0, 1), None)
