import numpy as np
import pytest
from scipy import signal

from rtbeat.dsp.echo import EchoCanceller
from rtbeat.dsp.frames import Framer

RATE, SECONDS = 8_000, 30


def strokes(period, seed):
    """Two drums by turns, on every `period`."""
    sound, rng = np.zeros(SECONDS * RATE + 1000), np.random.default_rng(seed)
    drums = rng.normal(0, 0.1, (2, 1000)) * np.exp(-np.arange(1000) / 250)
    for number, time in enumerate(np.arange(0.1, SECONDS, period)):
        sound[round(time * RATE) :][:1000] += drums[number % 2]
    return sound[: SECONDS * RATE].astype(np.float32)


def in_room(sound, distance):
    tail = np.random.default_rng(distance).normal(0, 0.02, 2000) * np.exp(-np.arange(2000) / 400)
    return signal.oaconvolve(sound, [*np.zeros(distance), 0.6, *tail])[: len(sound)].astype(np.float32)


TIMES = np.arange(SECONDS * RATE) / RATE
MACHINE = strokes(0.26, 0)
ECHO = in_room(MACHINE, 50)
BAND = np.random.default_rng(1).normal(0, 0.02, len(TIMES)).astype(np.float32)


def cancel(microphone, reference=MACHINE):
    cleaned = EchoCanceller(RATE).process(microphone, reference)
    return np.append(cleaned, microphone[len(cleaned) :])


def decibels_down(left, sound, start, end=SECONDS - 1):
    part = slice(start * RATE, end * RATE)
    return 20 * np.log10(sound[part].std() / left[part].std())


@pytest.mark.parametrize("line_level", [0.01, 1, 10])
def test_the_machine_is_taken_out_while_the_band_plays_at_any_level_of_the_line(line_level):
    assert decibels_down(cancel(BAND + ECHO, line_level * MACHINE) - BAND, ECHO, 10) > 10


def test_there_is_silence_after_the_band_and_its_next_stroke_is_heard_at_once():
    cleaned = cancel(BAND * ((TIMES < 15) | (TIMES >= 25)) + ECHO)
    assert not cleaned[17 * RATE : round(24.9 * RATE)].any()
    assert cleaned[: 15 * RATE].all() and cleaned[round(25.05 * RATE) :].all()


@pytest.mark.parametrize("before", [in_room(MACHINE, 90), 0], ids=["moved microphone", "loudspeaker off"])
def test_a_changed_room_is_learnt_again(before):
    echo = np.where(TIMES < 10, before, ECHO)
    assert decibels_down(cancel(BAND + echo) - BAND, echo, 16, 20) > 6


def test_a_silent_reference_changes_nothing():
    assert np.array_equal(cancel(BAND, 0 * MACHINE), BAND)


def test_an_unrelated_reference_does_no_harm():
    assert decibels_down(cancel(BAND) - BAND, BAND, 0) > 32


def test_a_dead_microphone_stays_silent():
    assert not cancel(0 * BAND).any()


@pytest.mark.parametrize("rate", [8_000, 44_100, 48_000])
def test_however_the_stream_is_cut_the_samples_are_the_same_and_no_step_of_the_tracker_waits(rate):
    microphone, reference = (BAND + ECHO)[:50_000], MACHINE[:50_000]
    cuts = np.sort(np.random.default_rng(0).integers(50_000, size=90))
    canceller, direct, behind, parts = EchoCanceller(rate), Framer(rate), Framer(rate), []
    for block, line in zip(np.split(microphone, cuts), np.split(reference, cuts), strict=True):
        parts.append(canceller.process(block, line))
        assert (direct.process(block) is None) == (behind.process(parts[-1]) is None)
    assert np.array_equal(np.concatenate(parts), EchoCanceller(rate).process(microphone, reference))


def test_a_reference_that_is_first_given_in_mid_stream_keeps_to_the_trackers_steps():
    step = len(EchoCanceller(RATE).process(BAND[:500], MACHINE[:500]))
    rest = BAND[1000 : 5 * step]
    assert np.array_equal(EchoCanceller(RATE, start=1000).process(rest, 0 * rest), rest)
