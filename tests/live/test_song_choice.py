"""The place in the set, and what the buttons do before and during a song."""

from dataclasses import replace

import numpy as np
import pytest
from support.conducted import MUSIC, RATE, SONGS, Run, silence

from rtbeat.config.song import Song
from rtbeat.live.events import Audio, Configure, Press, SetList
from rtbeat.synth.music import beat_times, groove

SET = (Song("One", 140, program=1), Song("Two", 140, program=2), Song("Three", 140, program=3))


def test_next_on_the_last_song_ends_it_and_what_rings_on_starts_nothing():
    run = Run(SetList(SET, 2), MUSIC, "next", Audio(MUSIC.samples[: 8 * RATE]))
    assert run.besides_ticks() == ["c9 03", "fa", "fc"]
    assert run.conductor.place.song.title == "Three"


def test_picking_the_current_song_starts_it_over():
    run = Run(SetList(SET), MUSIC, "halve", "song 1")
    assert run.besides_ticks() == ["c9 01", "fa", "fc", "c9 01"]
    assert (run.conductor.cue.timeline, run.conductor.tracker.corrections) == (None, ())


def test_a_list_that_is_loaded_during_a_song_shows_its_first_song_as_the_next_and_next_chooses_it():
    run = Run(SetList((Song("Old", 140),)), MUSIC, SetList(SET, -1))
    place, choice = run.conductor.place, run.conductor.choice
    assert (place.song, place.next_song.title, choice.song.title) == (None, "One", "Old")
    run.apply("next")
    assert (run.conductor.place.song.title, run.besides_ticks()[-1]) == ("One", "c9 01")


def test_such_a_list_begins_by_itself_when_the_song_ends():
    run = Run(MUSIC, SetList(SET, -1), silence(15))
    assert (run.conductor.place.song.title, run.besides_ticks()) == ("One", ["fa", "fc", "c9 01"])


def test_an_edit_of_another_song_sends_no_program_again():
    run = Run(SetList(SET), SetList((SET[1], SET[0], replace(SET[2], tempo=99)), 1))
    assert run.besides_ticks() == ["c9 01"]


@pytest.mark.parametrize("button", ["previous", "song 2"])
def test_after_a_restart_no_program_is_sent_and_going_back_to_the_place_disturbs_no_song(button):
    run = Run(SetList(SET, 1, offered=True), MUSIC)
    assert (run.conductor.choice.offered, run.conductor.place.song) == (1, None)
    run.apply(button, silence(1))
    assert (run.besides_ticks(), run.conductor.expected_bpm, run.conductor.choice.offered) == (
        ["fa"],
        140,
        None,
    )
    run.apply("next")
    assert run.besides_ticks() == ["fa", "fc", "c9 03"]


@pytest.mark.parametrize(("button", "program"), [("previous", "c9 02"), ("next", "c9 01")])
def test_between_songs_the_offered_place_or_the_top_is_chosen_with_its_program(button, program):
    assert Run(SetList(SET, 1, offered=True), button).besides_ticks() == [program]


def test_a_typed_tempo_shows_in_place_of_the_lists_until_it_is_cleared_or_another_song_is_chosen():
    run, shown = Run(SetList(SONGS)), []
    for event in (Configure({"bpm": 100}), Configure({"bpm": None}), Configure({"bpm": 100}), "next"):
        run.apply(event)
        shown.append((run.conductor.choice.song_in_force.tempo, run.conductor.expected_bpm))
    assert shown == [(100, 100), (70, 70), (100, 100), (140, 140)]


def test_the_downbeat_is_the_beat_that_was_touched_however_late_the_press_comes():
    run = Run(MUSIC, "hold")
    timeline = run.conductor.tracker.timeline
    touched = round(timeline.count_at(run.conductor.tracker.time)) + 1
    late = timeline.time_at(touched) + 0.3 - run.conductor.tracker.time
    run.apply(Audio(np.zeros(round(late * RATE), np.float32)), Press("downbeat", timeline.time_at(touched)))
    assert {(beat.count - beat.position + 1 - touched) % 4 for beat in run.apply(silence(2))} == {0}


def test_hold_before_a_song_does_nothing():
    run = Run("hold", "hold-on")
    assert not run.conductor.tracker.held
    run.apply(MUSIC, "hold")
    assert run.conductor.tracker.held


def test_a_counted_run_is_armed_but_for_a_song_without_a_count_in_and_can_be_switched_to_as_it_runs():
    run = Run(SetList((Song("Counted"), Song("Fades in", count_in=0))), Configure({"mode": "counted"}), MUSIC)
    assert (run.conductor.transport.is_armed, run.besides_ticks()) == (True, [])
    run.apply("next")
    assert not run.conductor.transport.is_armed
    run.apply(MUSIC)
    assert run.besides_ticks() == ["fa"]


def test_music_far_from_the_listed_tempo_starts_nothing_though_it_would_after_a_mere_hint():
    assert Run(SetList((Song("Listed", 112),)), MUSIC).besides_ticks() == []
    assert Run(Configure({"bpm": 112}), MUSIC).besides_ticks() == ["fa"]


def test_choosing_a_song_ends_a_stop():
    short = Audio(groove(beat_times(140, 11), RATE, duration=11))
    assert Run(SetList(SET), "stop", short).besides_ticks() == ["c9 01"]
    assert Run(SetList(SET), "stop", "next", short).besides_ticks() == ["c9 01", "c9 02", "fa"]
