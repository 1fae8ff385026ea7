"""Each profile against an imitation of its gear, made from what the manuals say."""

from dataclasses import replace
from fractions import Fraction
from typing import get_args

import numpy as np
import pytest
from support.simulated_time import MACHINES, cues, followed, misses
from support.timelines import handed_over

from rtbeat.errors import SettingError
from rtbeat.outputs.midi_clock.clock import MidiClock
from rtbeat.outputs.midi_clock.gear import Speed, gear_of
from rtbeat.outputs.midi_clock.log import MidiLog
from rtbeat.outputs.midi_clock.messages import CLOCK, CONTINUE, START, STOP
from rtbeat.outputs.mute import BarMute
from rtbeat.outputs.protocol import Cue

BEATS = 1 + 0.5 * np.arange(60)
END = 30.6
MOVED_BAR = [*handed_over(BEATS[:18]), *handed_over(BEATS[18:], first=18, one=1)]
PAUSED = [*handed_over(BEATS), (8.2, "stop"), (12.1, "start")]


def play(events, profile="pattern", *, until=END, muted=None, run_clock="song", **own):
    gear = gear_of(profile, **own)
    log, mute, sent = MidiLog(MidiClock(gear=gear)), BarMute(enters=gear.transport), []
    for time, cue in cues(sorted(events, key=lambda event: event[0]), clock=run_clock):
        sent += log.follow(mute.filter(cue, bool(muted and muted[0] < time < muted[1])), time)
    return sent + log.finish(until)


def times(sent, message=CLOCK):
    return np.array([time for time, data in sent if data == message])


def ones(sent, machine=MACHINES[0], ticks_per_beat=24):
    beats, numbers = followed(sent, machine, ticks_per_beat)
    return beats[numbers % 4 == 0]


def takes(sent):
    """A looper: each Start sets its loops going, and each Stop ends the take. It knows nothing else."""
    return times(sent, START), times(sent, STOP)


def warble(sent):
    """A delay pedal: the most that its time changes from one beat to the next, as a share."""
    delays = np.diff(times(sent)[::24])
    return np.abs(delays[1:] / delays[:-1] - 1).max()


def volca_ones(sent, steps):
    """It takes the low four bits of Song Position for its step."""
    starts, tick, running = [], 0, False
    for time, message in sent:
        if message in (START, CONTINUE, STOP):
            tick, running = 0 if message == START else tick, message != STOP
        elif message[0] == 0xF2:
            tick = 6 * (message[1] % 16)
        elif running:
            starts += [time] * (tick % (6 * steps) == 0)
            tick += 1
    return np.array(starts)


def test_a_pattern_machine_that_ignores_song_position_resumes_on_a_first_beat():
    right, wrong = (ones(play(PAUSED, profile), MACHINES[1]) for profile in ("pattern", "song"))
    assert right[right > 9] == pytest.approx(BEATS[24::4])
    assert misses(wrong[wrong > 9], BEATS[::4]).min() > 0.1


def test_a_song_sequencer_is_never_sent_to_the_top_in_mid_song():
    sent = play(PAUSED, "song")
    beats, numbers = followed(sent)
    assert len(times(sent, START)) == 1
    assert (beats[11], numbers[11]) == (pytest.approx(13), 12)
    assert len(times(play(PAUSED), START)) == 2


def test_a_volca_comes_back_to_a_waltz_on_its_first_step():
    events = [*handed_over(BEATS, meter=3), (6.2, "stop"), (12.1, "start")]
    right, wrong = (volca_ones(play(events, profile), 12) for profile in ("restart", "pattern"))
    assert right[right > 10] == pytest.approx(BEATS[24::3])
    assert misses(wrong[wrong > 10], BEATS[::3]).min() > 0.1


NEW_PULSE = [*handed_over(BEATS[:20]), *handed_over(11.2 + 0.45 * np.arange(42), first=20, song=1)]


@pytest.mark.parametrize("events", [MOVED_BAR, NEW_PULSE], ids=["moved bar", "new pulse"])
@pytest.mark.parametrize("smooth", [True, False])
def test_a_loopers_take_lasts_the_whole_song(events, smooth):
    starts, stops = takes(play([*events, (30, None)], "looper", smooth=smooth))
    assert (starts, stops) == (pytest.approx([BEATS[4]], abs=0.003), pytest.approx([30]))
    assert takes(play([*events, (30, None)]))[1][0] < 15


@pytest.mark.parametrize("reopened", [False, True])
def test_a_looper_that_missed_ticks_gets_no_stop_until_the_song_ends(reopened):
    clock = MidiClock(gear=gear_of("looper"))
    log, sent = MidiLog(clock), []
    for number, (time, cue) in enumerate(cues([*handed_over(BEATS[:30]), (16, None)])):
        if number == 13:
            clock.finish() if reopened else clock.lose_follower()
        sent += log.follow(cue, time)
    starts, stops = takes(sent)
    assert (len(starts), list(stops)) == (1 + reopened, [16])


def test_a_looper_obeys_the_stop_button_and_comes_back_without_a_rewind():
    starts, stops = takes(play(PAUSED, "looper"))
    assert (starts, stops) == (pytest.approx([3, 13], abs=0.003), pytest.approx([8.2, END]))


@pytest.mark.parametrize("pause", [[], [(10.7, None)]], ids=["segue", "pause"])
def test_a_looper_takes_a_counted_songs_tempo_and_first_beat_at_once(pause):
    second = 12.13 + 0.7 * np.arange(24)
    events = [*handed_over(BEATS[:20]), *pause, *handed_over(second, first=20, song=1, counted_in=True)]
    beats, _ = followed(play(events, "looper", until=second[-1] + 0.3))
    assert beats[-24:] == pytest.approx(second, abs=0.015)


def test_an_effect_gets_ticks_alone_and_keeps_its_tempo_between_songs():
    sent = play([(0, None), *handed_over(1 + 0.4 * np.arange(30)), (13, None)], "effect")
    ticks = times(sent)
    assert {message for _, message in sent} == {CLOCK}
    assert np.diff(ticks[ticks > 14]) == pytest.approx(0.4 / 24)
    assert ticks[0] < 0.1 and ticks[-1] > END - 0.1


def test_one_output_can_rest_between_songs_while_the_others_tick():
    events = [(0, None), *handed_over(BEATS[:20]), (10.7, None)]
    assert len(times(play(events, run_clock="always", clock="song"))) == 20 * 24


def test_a_delay_pedal_does_not_warble_behind_a_pianist():
    lengths = 0.8 + 0.15 * np.sin(np.arange(80) / 3) + np.random.default_rng(0).uniform(-0.1, 0.1, 80)
    events, until = handed_over(1 + np.cumsum(lengths)), lengths.sum()
    smooth, plain = (play(events, "effect", until=until, smooth=smooth) for smooth in (True, False))
    assert warble(smooth) < 0.021 < 0.15 < warble(plain)
    assert len(times(smooth)) == pytest.approx(len(times(plain)), rel=0.05)


def test_a_smooth_clock_stays_with_a_band_that_drifts():
    beats = 1 + np.cumsum(np.linspace(0.5, 0.47, 120)) + np.random.default_rng(0).normal(0, 0.008, 120)
    events = handed_over(beats, bpms=60 / np.linspace(0.5, 0.47, 120))
    played, _ = followed(play(events, "looper", until=beats[-1] + 0.2))
    assert played == pytest.approx(beats[4:], abs=0.03)


@pytest.mark.parametrize("speed", get_args(Speed))
@pytest.mark.parametrize("quarters", [1, 0.75])
def test_a_divided_or_multiplied_clock_has_its_share_of_ticks_in_each_beat(speed, quarters):
    sent = play(handed_over(BEATS[:20], quarters=quarters), until=10.6, speed=speed)
    beats, _ = followed(sent, ticks_per_beat=24 * Fraction(speed) * Fraction(quarters))
    assert beats == pytest.approx(BEATS[4:20])


@pytest.mark.parametrize("speed", ["1/3", "1/2", "2"])
def test_a_machine_at_another_speed_resumes_on_the_bands_first_beat(speed):
    events = [*handed_over(BEATS), (6.2, "stop"), (12.1, "start")]
    bars = ones(play(events, speed=speed), ticks_per_beat=24 * Fraction(speed))
    assert bars[bars > 9] == pytest.approx(BEATS[24::4])


@pytest.mark.parametrize("machine", MACHINES)
@pytest.mark.parametrize("profile", ["pattern", "looper"])
def test_a_muted_machine_finishes_its_bar_and_comes_back_on_a_bar_line(machine, profile):
    sent = play(handed_over(BEATS), profile, muted=(7.2, 15.6))
    ticks = times(sent)
    assert times(sent, STOP)[0] == pytest.approx(9 - 0.5 / 24)
    assert not np.any((ticks > 8.99) & (ticks < 15.6))
    assert followed(sent, machine)[0] == pytest.approx([*BEATS[4:16], *BEATS[32:]])


@pytest.mark.parametrize("profile", ["pattern", "looper"])
def test_a_machine_plays_a_known_last_hit_and_nothing_after_it(profile):
    *song, (time, last) = cues(handed_over(BEATS[:17]))
    log = MidiLog(MidiClock(gear=gear_of(profile)))
    song.append((time, replace(last, entry=None, stop_count=16.25)))
    sent = [message for time, cue in song for message in log.follow(cue, time)] + log.finish(12)
    assert times(sent, STOP) == pytest.approx([BEATS[16] + 5 * 0.5 / 24])


def test_an_output_without_a_transport_is_muted_for_whole_bars():
    beats = times(play(handed_over(BEATS), "effect", muted=(7.2, 15.6)))[::24]
    assert beats == pytest.approx([*BEATS[:16], *BEATS[32:]])


def test_a_mute_does_not_wait_when_there_is_no_bar_to_wait_for():
    mute = BarMute()
    first, second = (cue for _, cue in cues(handed_over(BEATS[:2], meter=None)))
    assert [mute.filter(first, False), mute.filter(second, True)] == [first, Cue()]


@pytest.mark.parametrize("options", [{"profile": "loper"}, {"speed": "0.5"}, {"clock": "on"}], ids=str)
def test_an_unknown_choice_is_refused_with_the_known_ones(options):
    with pytest.raises(SettingError, match="choose one of"):
        gear_of(**options)
