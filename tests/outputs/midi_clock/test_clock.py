import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.simulated_time import MACHINES, Simulation, cues, misses
from support.timelines import handed_over

from rtbeat.outputs.midi_clock.messages import CLOCK, CONTINUE, START, STOP, song_position
from rtbeat.outputs.midi_clock.ticks import LONGEST_PAUSE, MOST_SLEW, MOST_STRETCH

STEADY = 1 + 0.5 * np.arange(60)


def play(events, until=30.0, mode="auto", note=None, realign="auto", clock="song", **mishaps):
    ordered = sorted(events, key=lambda event: event[0])
    return Simulation(cues(ordered, mode, realign=realign, clock=clock), until, **mishaps).run(
        transport=mode != "off", note=note
    )


def slews(run):
    intervals = np.diff(run.times())
    return np.abs(intervals[1:] / intervals[:-1] - 1)


def test_a_steady_song_gets_even_ticks_then_start_on_a_first_beat_and_stop_at_the_end():
    run = play(handed_over(STEADY))
    times, numbers = run.followed()
    assert np.diff(run.times()) == pytest.approx(0.5 / 24, abs=1e-6)
    assert run.transport() == [START, STOP]
    assert times == pytest.approx(STEADY[4 : 4 + len(times)], abs=1e-5)
    assert list(numbers) == list(range(len(times)))


def test_ticks_run_before_start_which_leaves_a_millisecond_to_its_tick():
    run = play(handed_over(STEADY))
    (start,), ticks = run.times(START), run.times()
    assert np.count_nonzero(ticks < start) >= 48
    assert 0.001 <= ticks[ticks > start][0] - start <= 0.003


def test_a_late_start_still_leaves_a_millisecond_to_its_tick():
    run = play(handed_over(STEADY), freezes=[(STEADY[4] - 0.0021, 0.005)])
    (start,), ticks = run.times(START), run.times()
    assert start > STEADY[4]
    assert ticks[ticks > start][0] - start >= 0.001


@given(st.floats(55, 215), st.floats(55, 215))
def test_clock_keeps_24_ticks_a_beat_through_a_tempo_jump(before, after):
    beats = 1 + np.cumsum([60 / before] * 12 + [60 / after] * 40)
    run = play(handed_over(beats), until=beats[-1] - 0.1)
    times, numbers = run.followed()
    assert run.transport() == [START, STOP]
    assert times[-10:] == pytest.approx(beats[4 + numbers[-10:].astype(int)], abs=0.001)
    assert slews(run).max() <= MOST_SLEW + 1e-3


@pytest.mark.parametrize("jump", [-0.2, 0.01, 0.25])
def test_a_phase_error_is_stretched_away_within_the_limit_in_about_a_bar(jump):
    beats = STEADY + jump * (np.arange(60) >= 20)
    run = play(handed_over(beats, bpms=[120] * 60))
    times, numbers = run.followed()
    errors = np.abs(times - beats[4 + numbers.astype(int)])
    assert np.abs(np.diff(run.times()) / (0.5 / 24) - 1).max() <= MOST_STRETCH + 1e-3
    assert errors[numbers + 4 >= 25].max() < 0.005


@pytest.mark.parametrize(
    ("before", "after", "unheard"),
    [(120, 90, 0), (120, 90, 4), (90, 120, 0), (90, 120, 4), (70, 140, 0), (70, 140, 3), (120, 60, 1)],
)
def test_a_step_of_tempo_is_taken_within_a_bar_without_losing_count(before, after, unheard):
    """For `unheard` beats after the step no cue comes, and the clock runs on at the old tempo."""
    beats = 1 + np.cumsum([60 / before] * 13 + [60 / after] * 20)
    events = handed_over(beats)
    run = play(events[:12] + events[12 + unheard :], until=beats[-1] + 0.1)
    times, _ = run.followed()
    assert run.transport() == [START, STOP]
    assert times[12 + unheard :] == pytest.approx(beats[16 + unheard :], abs=0.015)
    assert slews(run).max() <= MOST_SLEW + 1e-3
    assert np.diff(run.times()).max() < LONGEST_PAUSE


def test_small_corrections_stay_far_below_a_millisecond_of_jitter():
    beats = STEADY + np.random.default_rng(0).uniform(-0.003, 0.003, 60)
    run = play(handed_over(beats, bpms=[120] * 60))
    assert np.abs(np.diff(run.times()) - 0.5 / 24).max() < 0.0005


@pytest.mark.parametrize("bpm", [60, 97, 200])
def test_a_new_song_gets_stop_then_start_on_its_bar_while_the_ticks_glide_over(bpm):
    second = 11.2 + 60 / bpm * np.arange(16)
    run = play([*handed_over(STEADY[:20]), *handed_over(second, first=20, song=1)], until=second[-1])
    times, numbers = run.followed()
    assert run.transport() == [START, STOP, START, STOP]
    assert times[numbers == 0][1] == pytest.approx(second[4], abs=0.002)
    assert slews(run).max() <= MOST_SLEW + 1e-3


def test_the_clock_stops_with_the_music_and_finishes_its_beat():
    run = play([*handed_over(STEADY[:20]), (10.7, None)])
    assert run.times(STOP) == pytest.approx([10.7], abs=1e-5)
    assert len(run.times()) == 20 * 24


def test_resuming_after_a_manual_stop_continues_from_the_next_bar_of_the_song():
    run = play([*handed_over(STEADY), (8.2, "stop"), (12.1, "start")], realign="off")
    times, numbers = run.followed()
    assert run.transport() == [START, STOP, song_position(12 * 24, 96), CONTINUE, STOP]
    assert (times[11], numbers[11]) == (pytest.approx(13, abs=1e-5), 12)
    assert run.times(CONTINUE) - run.times(song_position(12 * 24, 96)) > 0.4
    assert np.diff(run.times()) == pytest.approx(0.5 / 24, abs=1e-6)


def test_with_the_transport_off_only_ticks_are_sent_and_they_stay_whole_from_song_to_song():
    second = 11.2 + 0.4 * np.arange(40)
    events = [*handed_over(STEADY[:20]), *handed_over(second, first=20, song=1), (5, "start")]
    run = play(events, until=second[-1], mode="off")
    assert {message for _, message in run.sent} == {CLOCK}
    assert misses(run.times()[::24][-20:], second).max() < 0.001


def test_a_scheduler_held_up_for_a_moment_sends_no_burst_and_drops_no_tick():
    run = play(handed_over(STEADY), freezes=[(10.1, 0.1)])
    times, numbers = run.followed()
    assert run.transport() == [START, STOP]
    assert np.diff(run.times()).min() > 0.7 * 0.5 / 24
    assert times[-1] == pytest.approx(STEADY[4 + int(numbers[-1])], abs=1e-4)


@pytest.mark.parametrize(
    "mishap", [{"freezes": [(10.1, 2.3)]}, {"unplugged": (10.1, 12.4)}, {"jammed": (10.1, 12.4)}], ids=str
)
def test_followers_that_missed_ticks_are_brought_back_to_the_right_bar_of_their_song(mishap):
    run = play(handed_over(STEADY), **mishap)
    times, numbers = run.followed()
    assert [message[0] for message in run.transport()] == [0xFA, 0xFC, 0xFA, 0xFC, 0xF2, 0xFB, 0xFC]
    for machine in MACHINES:
        assert run.ones(machine)[-7:] == pytest.approx(STEADY[32::4], abs=0.001)
    assert times[-20:] == pytest.approx(STEADY[4 + numbers[-20:].astype(int)], abs=0.001)
    assert run.times(CONTINUE) < 15.1


def test_a_new_song_whose_entry_comes_too_late_still_gets_start_a_bar_later():
    held_up = [
        (max(time, 3.3) if 2 < time < 3.3 else time, timeline) for time, timeline in handed_over(STEADY)
    ]
    run = play(held_up)
    assert run.transport() == [START, STOP]
    assert run.followed()[0][0] == pytest.approx(STEADY[8], abs=1e-5)


def test_stop_is_sent_once_on_exit_whether_or_not_anything_was_started():
    assert play([], until=1).transport() == [STOP]
    assert play([*handed_over(STEADY[:20]), (10.7, None)]).transport() == [START, STOP]


def test_a_follower_that_was_unplugged_when_the_music_ended_is_stopped_on_its_return():
    run = play([*handed_over(STEADY[:20]), (10.7, None)], unplugged=(9, 12))
    assert run.transport() == [START, STOP]
    assert 12 < run.times(STOP)[0] < 13.1


def test_song_position_counts_sixteenths_and_keeps_the_bar_past_its_14_bits():
    assert song_position(33 * 24, 96) == bytes([0xF2, 132 - 128, 1])
    assert song_position((4095 + 3) * 24, 72) == song_position(72, 72)


def test_the_beat_note_accents_first_beats_and_never_hangs():
    run = play(handed_over(STEADY), until=5.05, note=37)
    notes = [message for _, message in run.sent if len(message) == 3]
    assert [message[2] for message in notes[::2]] == [127, 90, 90, 90] * 2 + [127]
    assert notes[1::2] == [bytes([0x89, 37, 0])] * 9
    assert run.times(bytes([0x99, 37, 127])) == pytest.approx([1, 3, 5], abs=1e-5)


def test_after_a_count_in_start_comes_on_the_very_first_beat_with_some_ticks_before_it():
    run = play(handed_over(STEADY, counted_in=True, bar_confidence=0.1))
    assert run.transport() == [START, STOP]
    assert run.followed()[0][:8] == pytest.approx(STEADY[:8], abs=1e-5)
    assert np.count_nonzero(run.times() < run.times(START)[0]) == 3


@given(st.floats(60, 200), st.floats(0, 1), st.sampled_from(["song", "always"]))
def test_a_count_in_over_running_ticks_starts_on_time_without_a_jolt(bpm, phase, clock):
    second = 11.1 + phase + 60 / bpm * np.arange(16)
    first = [*handed_over(STEADY[:20]), *[(10.7, None)] * (clock == "always")]
    run = play(
        [*first, *handed_over(second, first=20, song=1, counted_in=True)], second[-1] - 0.1, clock=clock
    )
    times = run.followed()[0][-15:]
    assert run.transport() == [START, STOP, START, STOP]
    assert times[0] == pytest.approx(second[0], abs=0.03)
    assert times[3:] == pytest.approx(second[3:-1], abs=0.002)
    assert slews(run).max() <= MOST_SLEW + 1e-3


def test_a_count_in_whose_cue_is_a_little_late_starts_at_once_and_catches_up():
    (_, first), *rest = handed_over(STEADY, counted_in=True)
    times, _ = play([(STEADY[0] + 0.03, first), *rest]).followed()
    assert times[0] == pytest.approx(STEADY[0], abs=0.05)
    assert times[3:8] == pytest.approx(STEADY[3:8], abs=0.001)


def test_with_the_clock_always_on_ticks_run_before_and_after_a_song_at_its_tempo():
    song = 3 + 0.4 * np.arange(20)
    run = play([(0, None), *handed_over(song), (11, None)], until=15, clock="always", note=37)
    ticks = run.times()
    assert ticks[0] < 0.01 and ticks[-1] > 14.9
    assert np.diff(ticks[ticks < 2.9]) == pytest.approx(0.5 / 24, abs=1e-6)
    assert np.diff(ticks[ticks > 8]) == pytest.approx(0.4 / 24, abs=1e-5)
    assert slews(run).max() <= MOST_SLEW + 1e-3
    assert run.ones(MACHINES[0]) == pytest.approx(song[4::4], abs=0.001)
    assert misses(run.times(bytes([0x99, 37, 90])), song).max() < 0.02


def moved_bar(by, at=18, **fields):
    """From beat `at` on, the tracker finds the first beats `by` beats later."""
    return [*handed_over(STEADY[:at]), *handed_over(STEADY[at:], first=at, one=by, **fields)]


@pytest.mark.parametrize("machine", MACHINES)
@pytest.mark.parametrize("by", [1, 2, 3])
def test_every_kind_of_sequencer_is_brought_round_to_a_bar_that_is_sure(machine, by):
    run = play(moved_bar(by))
    assert [message[0] for message in run.transport()] == [0xFA, 0xFC, 0xF2, 0xFB, 0xFC]
    ones = run.ones(machine)
    assert ones[ones > STEADY[28] - 0.1] == pytest.approx(STEADY[28 + by : 58 : 4], abs=1e-5)
    assert np.diff(run.times()) == pytest.approx(0.5 / 24, abs=1e-6)


def test_a_sequencer_that_is_brought_round_leaves_nothing_of_its_song_out():
    _, numbers = play(moved_bar(3)).followed()
    assert list(numbers) == list(range(len(numbers)))


@pytest.mark.parametrize("options", [{"bar_confidence": 0.5}, {"meter": None}], ids=str)
def test_a_doubtful_bar_moves_no_sequencer(options):
    assert play(moved_bar(2, **options)).transport() == [START, STOP]


@pytest.mark.parametrize("machine", MACHINES)
@pytest.mark.parametrize("by", [1, 2, 3])
def test_after_a_marked_downbeat_the_very_next_one_is_right(machine, by):
    marked = 16 + by
    run = play([*moved_bar(by, marked + 1, bar_confidence=0.1), (STEADY[marked] + 0.02, "mark")])
    ones = run.ones(machine)
    assert ones[ones > STEADY[marked]] == pytest.approx(STEADY[marked + 4 : 58 : 4], abs=1e-5)


def test_with_realigning_off_only_the_start_button_brings_the_sequencer_round():
    events = [*moved_bar(1), (STEADY[17] + 0.02, "mark")]
    assert play(events, realign="off").transport() == [START, STOP]
    run = play([*events, (20.1, "start")], realign="off")
    assert run.ones(MACHINES[1])[-4:] == pytest.approx(STEADY[45:58:4], abs=1e-5)


@pytest.mark.parametrize("machine", MACHINES)
def test_every_kind_of_sequencer_resumes_on_a_first_beat_after_a_stop_inside_a_bar(machine):
    ones = play([*handed_over(STEADY), (8.2, "stop"), (12.1, "start")]).ones(machine)
    assert ones[ones > 9] == pytest.approx(STEADY[24:58:4], abs=1e-5)


@pytest.mark.parametrize("machine", MACHINES)
def test_a_waltz_that_was_taken_for_four_is_brought_round_once(machine):
    run = play([*handed_over(STEADY[:18]), *handed_over(STEADY[18:], first=18, meter=3, one=0)])
    assert run.transport().count(CONTINUE) == 1
    assert run.ones(machine, meter=3)[-8:] == pytest.approx(STEADY[36:58:3], abs=1e-5)


def test_six_eight_has_36_ticks_and_six_sixteenths_to_the_dotted_beat():
    run = play([*handed_over(STEADY, meter=2, quarters=1.5), (6.2, "stop"), (12.1, "start")], note=37)
    times, numbers = run.followed(ticks_per_beat=36)
    assert np.diff(run.times()) == pytest.approx(0.5 / 36, abs=1e-6)
    assert bytes([0xF2, 10 * 6, 0]) in run.transport()
    assert (times[9], numbers[9]) == (pytest.approx(13, abs=1e-5), 10)
    assert run.times(bytes([0x99, 37, 127]))[:20] == pytest.approx(STEADY[:40:2], abs=1e-5)
