import numpy as np
import pytest

from rtbeat.audio.host_clock import HostClock

STREAM = 0.02 * np.arange(1, 4000)


def errors(truth, arrivals):
    clock, found = HostClock(), []
    for stream_time, arrival in zip(STREAM.tolist(), np.maximum.accumulate(arrivals).tolist(), strict=True):
        clock.observe(stream_time, arrival)
        found.append(clock.time_of(stream_time))
    return np.array(found) - truth


@pytest.mark.parametrize("drift", [-200e-6, 0, 200e-6])
def test_bursts_and_a_drifting_sound_card_cause_no_jitter_and_no_drift(drift):
    truth = 1000 + STREAM * (1 + drift)
    bursts = truth[np.minimum(np.arange(len(truth)) // 5 * 5 + 4, len(truth) - 1)]
    error = errors(truth, bursts + np.random.default_rng(0).exponential(0.001, len(truth)))
    assert np.abs(error[STREAM > 1]).max() < 0.003
    assert np.abs(error[STREAM > 20]).max() < 0.0005


def test_a_stall_that_is_made_up_for_moves_nothing():
    truth = 7 + STREAM
    assert np.abs(errors(truth, np.where((truth > 30) & (truth < 33), 33, truth))).max() < 1e-6


@pytest.mark.parametrize("step", [-0.3, -0.004, 0.03, 0.7])
def test_a_stream_that_jumps_for_good_is_followed_within_three_seconds(step):
    truth = 7 + STREAM + step * (STREAM > 30)
    assert np.abs(errors(truth, truth)[STREAM > 33]).max() < 0.001


def test_a_stream_that_comes_flat_out_is_always_now():
    arrivals = 7 + STREAM / 500
    assert np.abs(errors(arrivals, arrivals)).max() < 1e-6


def test_host_time_maps_back_to_stream_time_and_the_delay_is_the_length_of_a_burst():
    clock = HostClock()
    for stream_time in 0.125 * np.arange(1, 200):
        clock.observe(stream_time, 50 + stream_time * 1.0002)
    assert clock.stream_at(clock.time_of(500)) == pytest.approx(500, abs=1e-9)
    assert clock.delay == pytest.approx(0.125, abs=1e-3)


def delays(arrivals):
    clock, found = HostClock(), []
    for stream_time, arrival in zip(STREAM.tolist(), np.maximum.accumulate(arrivals).tolist(), strict=True):
        clock.observe(stream_time, arrival)
        found.append(clock.delay)
    return np.array(found)[STREAM > 5]


@pytest.mark.parametrize("jumps", [-0.003 * (STREAM // 6), 0.7 * (STREAM > 30)], ids=["early", "late"])
def test_the_delay_that_sets_the_lead_stays_when_the_stream_jumps(jumps):
    bursts = 7 + 0.08 * np.ceil(np.round(STREAM / 0.08, 6))
    assert delays(bursts + jumps) == pytest.approx(0.08, abs=0.001)


def test_the_delay_does_not_follow_a_load_that_comes_and_goes():
    burst = np.where(STREAM % 10 < 5, 0.1, 0.02)
    assert delays(7 + burst * np.ceil(np.round(STREAM / burst, 6))) == pytest.approx(0.1, abs=0.001)
