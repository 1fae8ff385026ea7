"""The set list and changes of settings, from the event to the MIDI cable."""

import numpy as np
import pytest
from support.conducted import MUSIC, RATE, SONGS, Run, silence

from rtbeat.config.song import Song
from rtbeat.live.events import Audio, Configure, Expect, SetList
from rtbeat.settings import Settings
from rtbeat.synth.music import beat_times, groove


def test_next_previous_and_a_number_choose_a_song_and_send_its_program():
    run, titles = Run(SetList(SONGS)), []
    for button in ("previous", "next", "next", "next", "song 1", "song 4"):
        run.apply(button)
        titles.append(run.conductor.place.song.title)
    assert titles == ["Slow", "Fast", "Free", "Free", "Slow", "Slow"]
    assert run.besides_ticks() == ["c9 05", "c9 05", "c1 07", "c9 05"]


def test_the_songs_tempo_and_meter_reach_the_tracker_and_hold_when_it_is_played_again():
    run = Run(SetList(SONGS))
    for between in ([], [silence(15)], ["reset"]):
        assert run.apply(*between, MUSIC)[-1].bpm == pytest.approx(70, abs=1)
        assert run.conductor.cue.timeline.dotted
    assert run.apply("next", MUSIC)[-1].bpm == pytest.approx(140, abs=1)
    assert not run.conductor.cue.timeline.dotted


def test_the_next_song_stops_the_machines_before_its_program_but_loading_a_list_does_not():
    run = Run(MUSIC, SetList(SONGS), silence(1))
    assert run.besides_ticks() == ["fa"]
    run.apply("next")
    assert run.besides_ticks() == ["fa", "fc", "c9 05"]


def test_with_the_clock_always_on_the_ticks_have_the_songs_tempo_before_it_begins():
    run = Run(SetList(SONGS), silence(2), "next", silence(2), "next", clock="always")
    ticks = np.array([float(time) for time, message in run.sent() if message == "f8"])
    assert np.diff(ticks[(ticks > 1) & (ticks < 2)]) == pytest.approx(60 / 70 / 36, abs=2e-4)
    assert np.diff(ticks[ticks > 3]) == pytest.approx(60 / 140 / 24, abs=2e-4)


def test_a_typed_tempo_and_a_lasting_half_act_at_once_and_the_half_outlasts_reset():
    run = Run(MUSIC, Configure({"bpm": 72}))
    assert run.apply(silence(3))[-1].bpm == pytest.approx(70, abs=2)
    assert run.besides_ticks() == ["fa"]
    assert run.apply(Configure({"bpm": 140, "level": "half"}), "reset", MUSIC)[-1].bpm == pytest.approx(
        70, abs=1
    )


def test_an_expected_tempo_without_a_set_list_lasts_for_one_song():
    run = Run(Expect(70))
    assert run.conductor.expected_bpm == 70
    assert run.apply(MUSIC, MUSIC)[-1].bpm == pytest.approx(70, abs=1)
    run.apply(silence(15))
    assert run.conductor.expected_bpm is None


def test_the_downbeat_button_brings_the_machine_round_within_a_bar():
    run = Run(MUSIC, "hold")
    timeline = run.conductor.tracker.timeline
    while (round(timeline.count_at(run.conductor.tracker.time)) - run.conductor.cue.entry.count) % 4 != 1:
        run.apply(Audio(np.zeros(RATE // 10, np.float32)))
    marked = round(timeline.count_at(run.conductor.tracker.time))
    run.apply("downbeat", silence(4), "stop")
    (continued,) = (float(time) for time, message in run.sent() if message == "fb")
    assert continued == pytest.approx(timeline.time_at(marked + 4), abs=0.01)


def test_the_songs_meter_holds_after_a_false_start():
    run = Run(SetList((Song("Jig", meter="6/8"),)), MUSIC)
    first = run.conductor.cue.timeline.song
    run.apply(silence(4), Audio(groove(beat_times(95, 14), RATE, duration=14)))
    assert run.conductor.cue.timeline.song != first
    assert run.conductor.cue.timeline.dotted


def test_a_list_that_is_loaded_during_a_song_takes_effect_when_that_ends():
    run = Run(MUSIC, SetList(SONGS), Configure({"follow": "tight"}), silence(1))
    assert not run.conductor.cue.timeline.dotted
    run.apply(silence(15))
    assert (run.besides_ticks(), run.conductor.expected_bpm) == (["fa", "fc", "c9 05"], 70)


def test_a_songs_tempo_outlasts_a_range_that_excludes_it_and_goes_with_the_list():
    run = Run(SetList(SONGS), Configure({"bpm_range": (100, 180)}))
    assert run.apply(MUSIC)[-1].bpm == pytest.approx(70, abs=1)
    assert run.apply(SetList(()), silence(15), MUSIC)[-1].bpm == pytest.approx(140, abs=1)


def test_the_clock_can_be_turned_on_between_songs_and_is_halved_like_the_song_to_come():
    run = Run(
        SetList(SONGS, 1), silence(1), Configure({"clock": "always", "level": "half"}), silence(2), "next"
    )
    ticks = np.array([float(time) for time, message in run.sent() if message == "f8"])
    assert ticks[0] == pytest.approx(1, abs=0.05)
    assert np.diff(ticks) == pytest.approx(60 / 70 / 24, abs=2e-4)


def test_an_expected_tempo_outlasts_a_false_start_in_the_views_the_clock_and_the_tracker():
    run = Run(Expect(70), Audio(MUSIC.samples[: 6 * RATE]), clock="always")
    assert run.conductor.cue.timeline
    run.apply(silence(12))
    assert (run.conductor.cue.timeline, run.conductor.expected_bpm) == (None, 70)
    assert run.conductor.cue.idle_tempo == 70
    assert run.apply(MUSIC)[-1].bpm == pytest.approx(70, abs=1)


def test_a_songs_own_settings_go_with_it_and_what_was_changed_meanwhile_stays():
    run = Run(SetList(SONGS), Configure({"follow": "tight"}), "song 3")
    assert run.conductor.tracker.song_settings.in_force == Settings(model=False, follow="tight")
