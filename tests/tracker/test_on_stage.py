"""A song from the pause before its count-in to the applause, as the drum machine plays it."""

import subprocess

import numpy as np
import pytest
import soundfile
from support.stage import STICK, Machine, applause, grid, hi_hat, in_a_room, song
from support.system import needs
from support.tracking import RATE, assert_follows, band, between, perform, strokes

from rtbeat.synth import instruments
from rtbeat.synth.music import groove

BEATS = grid(120, 100)
COUNT, SONG = BEATS[:4], BEATS[4:]
SHORT = SONG[:13]
SECONDS = SHORT[-1] + 0.4
TOM = instruments.tom(RATE, 110)


@pytest.mark.parametrize(
    "sound", [STICK, hi_hat(0.02), hi_hat(0.02, 0.7), hi_hat(0.3)], ids=["sticks", "closed", "pedal", "open"]
)
def test_it_comes_in_on_a_count_in_a_room(sound):
    assert Machine(in_a_room(song(SHORT) + strokes(COUNT, SECONDS, sound)), "counted").is_flawless(SHORT)


@pytest.mark.parametrize("count_in", [None, 8])
def test_one_two_one_two_three_four_is_a_count_in_of_one_bar_or_two(count_in):
    beats = BEATS[8:21]
    assert Machine(song(beats, count=BEATS[[0, 2, 4, 5, 6, 7]]), "counted", count_in=count_in).is_flawless(
        beats
    )


def test_a_fast_song_may_be_counted_in_halves_if_its_tempo_is_known():
    assert Machine(song(BEATS[8:21], count=BEATS[:8:2]), "counted", bpm=120).is_flawless(BEATS[8:21])


def test_the_last_beat_of_a_count_in_may_be_the_songs_pickup():
    pickup = strokes(
        [COUNT[3]], SECONDS, sum(instruments.piano(RATE, pitch, 0.4) for pitch in (55, 59, 62)) * 3
    )
    assert Machine(song(SHORT, count=COUNT[:3]) + pickup, "counted").is_flawless(SHORT)


@needs("espeak-ng")
def test_the_drummer_may_call_the_numbers(tmp_path):
    audio = song(SHORT, count=COUNT)
    for number, time in enumerate(COUNT, 1):
        subprocess.run(["espeak-ng", "-s", "260", "-w", tmp_path / "say.wav", str(number)], check=True)
        audio += strokes([time - 0.05], SECONDS, 0.15 * soundfile.read(tmp_path / "say.wav")[0])
    assert Machine(audio, "counted").is_flawless(SHORT)


def test_a_glass_on_the_beat_before_the_count_is_no_part_of_it():
    glass = strokes([COUNT[0] - 0.5], SECONDS, 0.15 * STICK)
    assert Machine(song(SHORT, count=COUNT) + glass, "counted").is_flawless(SHORT)


def test_an_armed_run_keeps_still_for_a_tune_in_the_pause_and_drops_it_for_the_count_in():
    beats = grid(132, 17, 9)
    tune = band(97, beats[-1] + 0.4, until=7.5, parts=["bass", "chords"])[0]
    machine = Machine(song(beats[4:], count=beats[:4]) + tune, "counted")
    assert machine.beats[0].time < 7 and machine.is_flawless(beats[4:])


@pytest.mark.parametrize("factor", [0.92, 1.08])
def test_a_band_that_is_off_its_count_is_followed_within_two_bars(factor):
    beats = grid(120 * factor, 29, SONG[0])
    machine = Machine(song(beats, count=COUNT), "counted")
    assert machine.plays(beats[8:]) and len(machine.starts) == 1


def test_a_count_in_that_was_a_beat_short_gives_way_within_four_bars():
    assert Machine(song(SONG[1:34], count=COUNT), "counted").plays(SONG[17:34])


@pytest.mark.parametrize("count", [COUNT, None], ids=["counted", "heard"])
@pytest.mark.parametrize("spacing", [0.75, 2 / 3])
def test_two_bars_of_a_cross_rhythm_move_nothing(spacing, count):
    audio = song(SONG[:32], SONG[40:57], count=count)
    fill = strokes(
        np.arange(SONG[32], SONG[40] - 0.05, 0.5 * spacing), len(audio) / RATE, instruments.snare(RATE)
    )
    machine = Machine(
        audio
        + 0.5 * fill
        + 0.5 * strokes(np.arange(SONG[32], SONG[40] - 0.05, 0.5 * spacing), len(audio) / RATE, TOM)
    )
    assert machine.plays(SONG[24:57]) and len(machine.starts) == 1


def test_a_section_with_loud_off_beats_moves_nothing():
    audio = song(SONG[:24], SONG[56:65], count=COUNT)
    chord = sum(instruments.piano(RATE, pitch, 0.1) for pitch in (60, 64, 67))
    audio += strokes(SONG[24:56] + 0.25, len(audio) / RATE, 2 * chord)
    audio += 0.3 * groove(SONG[24:56], RATE, duration=len(audio) / RATE, parts=["drums"])
    assert Machine(audio, "counted").is_flawless(SONG[:65])


@pytest.mark.parametrize("keeps_time", [False, True])
def test_a_stop_of_two_bars_is_no_ending(keeps_time):
    audio = song(SONG[:25], SONG[32:45], count=COUNT)
    audio += keeps_time * strokes(SONG[27:32], len(audio) / RATE, hi_hat(0.02))
    assert Machine(in_a_room(audio), "counted").is_flawless(SONG[:45])


@pytest.mark.parametrize("count", [COUNT, None], ids=["counted", "heard"])
@pytest.mark.parametrize(
    ("later", "bars"),
    [(grid(90, 41, SONG[32]), 6), (SONG[32:65] + 0.25, 4), (SONG[34:59], 2), (SONG[39:64], 2)],
    ids=["a new tempo", "a shifted pulse", "a short bar", "back early from a stop"],
)
def test_what_goes_on_is_followed(later, bars, count):
    first = SONG[: 34 if later[0] == SONG[34] else 32]
    machine = Machine(song(first, later, count=count))
    places = [beat.position for beat in between(machine.beats, later[4 * bars] - 0.1, later[-1] - 0.1)]
    assert places == [number % 4 + 1 for number in range(len(later) - 1 - 4 * bars)]
    assert machine.plays(later[4 * max(bars, 4) :])  # which first plays out its own bar


def test_applause_stops_the_machine_and_nothing_but_a_count_in_starts_it_again():
    last = SONG[24]
    audio = song(SONG[:25], count=COUNT, duration=last + 16) + band(120, last + 16, start=last + 9)[0]
    audio[: round((last + 8) * RATE)] += applause(last + 0.7, last + 8)
    machine = Machine(in_a_room(audio), "counted")
    assert machine.is_flawless(SONG[:25]) and machine.stops[0] < last + 3.5


def test_a_count_in_after_a_false_start_starts_the_song_again():
    again = grid(125, 17, 14.2)
    machine = Machine(song(SONG[:13], again[4:], count=[*COUNT, *again[:4]]), "counted")
    assert machine.starts == pytest.approx([SONG[0], again[4]], abs=0.03) and machine.plays(again[4:])


def test_strokes_over_a_held_chord_are_no_count_in():
    time = np.arange(24 * RATE) / RATE
    chord = sum(np.sin(2 * np.pi * hertz * k * time) / k for hertz in (220, 277, 330) for k in (1, 2, 3))
    audio = band(120, 24, until=14)[0] + 0.02 * chord * (time > 13) + strokes(grid(100, 4, 18), 24, STICK)
    tracker, _ = perform(audio)
    assert (tracker.timeline.song, tracker.timeline.counted_in) == (0, False)


def test_confidence_fades_while_coasting():
    confidences = [beat.confidence for beat in between(perform(band(120, 20, until=12)[0])[1], 14)]
    assert len(confidences) > 8 and (np.diff(confidences) < 0).all()


def test_a_lead_that_jumps_to_and_fro_loses_no_beat():
    audio, truth = band(128, 20)
    jumps = [(0.23 * n, lambda tracker, n=n: setattr(tracker, "lead", 0.25 * (n % 2))) for n in range(80)]
    assert_follows(perform(audio, jumps)[1], truth, 5, within=0.02)


def test_a_range_that_rules_out_the_tempo_is_obeyed():
    _, beats = perform(band(120, 24)[0], [(16, lambda tracker: tracker.configure(bpm_range=(130, 150)))])
    assert all(129.9 < beat.bpm < 150.1 for beat in between(beats, 16.6))
