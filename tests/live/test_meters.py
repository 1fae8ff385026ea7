import numpy as np
import pytest

from rtbeat.live.faults import Faults
from rtbeat.live.level import LevelMeter
from rtbeat.live.pace import PaceMeter

RATE = 8000
TONE = np.sin(np.arange(RATE) * 0.3)


def test_the_meter_shows_the_peak_and_notices_silence_after_five_seconds():
    meter = LevelMeter(RATE)
    meter.measure(0.5 * TONE)
    assert meter.level == pytest.approx(-6, abs=0.1)
    verdicts = []
    for _ in range(6):
        meter.measure(1e-5 * TONE)
        verdicts.append(meter.silent)
    assert verdicts == [False] * 5 + [True]


def test_flat_tops_are_clipping_but_one_sample_at_full_scale_is_not():
    meter = LevelMeter(RATE)
    meter.measure(np.append(0.9 * TONE, 1))
    assert not meter.clipping
    meter.measure(np.clip(2 * TONE, -1, 1))
    assert meter.clipping


def test_corrupt_samples_leave_the_level_a_number():
    meter = LevelMeter(RATE)
    for value in (np.nan, np.inf):
        meter.measure(np.array([value, 0.1]))
        assert -120 <= meter.level <= 0


@pytest.mark.parametrize(("true_rate", "verdict"), [(44_110, None), (48_000, 48_000), (4e6, None)])
def test_a_wrong_sample_rate_is_noticed_but_a_file_piped_in_flat_out_is_not(true_rate, verdict):
    meter = PaceMeter(44_100)
    for step in range(100):
        meter.measure(round(true_rate / 10), step / 10)
    assert meter.wrong_rate == pytest.approx(verdict)


def test_a_fault_is_reported_once_and_so_is_the_recovery():
    lines = []
    faults = Faults(lines.append)
    for problem in (None, "unplugged\x1b[2J", "not found", "not found"):
        faults.set("MIDI", problem)
    assert faults.sentences() == ("MIDI: unplugged\\x1b[2J",)
    faults.set("MIDI", None)
    faults.set("MIDI", None)
    assert lines == ["MIDI: unplugged\\x1b[2J", "MIDI: back to normal"]


def test_a_passing_fault_lasts_while_it_keeps_happening():
    faults = Faults(lambda line: None)
    faults.set("Input", "clipping", until=10)
    faults.set("Input", "clipping", until=15)
    faults.expire(12)
    assert faults.sentences()
    faults.expire(16)
    assert not faults.sentences()


def test_faults_are_listed_with_the_gravest_first():
    faults = Faults(print)
    for subject, until in [("Input level", 10), ("OSC desk", None), ("Input", None)]:
        faults.set(subject, "bad", until)
    assert faults.sentences() == ("Input: bad", "OSC desk: bad", "Input level: bad")
