import numpy as np
import pytest
from support.simulated_time import Simulation, cues
from support.timelines import LEAD, handed_over

from rtbeat.audio.host_clock import HostClock
from rtbeat.live.scheduler import Trim
from rtbeat.outputs.midi_clock.messages import START, STOP
from rtbeat.outputs.protocol import moved

BEATS = 1 + 0.5 * np.arange(20)


@pytest.mark.parametrize("offset", [-0.04, 0.9])
def test_an_offset_moves_every_message_even_through_a_tempo_change(offset):
    beats = 1 + np.cumsum(np.linspace(0.5, 0.4, 20))
    plain = Simulation(cues(handed_over(beats)), 9).run()
    shifted = Simulation(cues(handed_over(beats)), 9 + offset).run(offset=offset)
    assert shifted.times() - offset == pytest.approx(plain.times(), abs=0.002)


def test_the_clock_coasts_on_when_no_cue_comes():
    run = Simulation(cues(handed_over(BEATS[:6])), 20.01).run()
    assert run.times()[-1] == pytest.approx(20, abs=1e-5)


def test_the_scheduler_wakes_only_for_ticks_cues_and_checks():
    run = Simulation(cues(handed_over(BEATS)), 11).run()
    assert run.wakes <= len(run.sent) + len(BEATS) + 2 * 11
    assert Simulation([], 100).run().wakes <= 2 * 100 + 2


def test_a_lost_port_is_tried_each_second_and_is_well_again_once_it_is_back():
    run = Simulation(cues(handed_over(BEATS)), 11, unplugged=(3, 6)).run()
    ill = np.array([time for time, health in run.health if health.problem])
    assert 3 <= ill[0] <= 3.6
    assert np.diff(ill) == pytest.approx(1, abs=1e-3)
    assert ill[-1] < 6
    assert run.health[-1][1].problem is None


def test_three_hours_with_a_drifting_sound_card_and_tempo_changes_lose_no_tick_and_end_on_the_beat():
    rng = np.random.default_rng(0)
    bpms = np.repeat(rng.uniform(60, 150, 600), rng.integers(8, 100, 600))
    beats = 1 + np.cumsum(60 / bpms)  # in stream time
    beats = beats[beats < 3 * 3600]

    def true_host_time(stream_time):
        return 5 + stream_time * (1 + 200e-6)

    def on_host():
        clock, heard = HostClock(), 0.0
        for time, timeline in handed_over(beats):
            while heard + 0.25 <= time:  # few blocks keep the test short, and make the fit's job harder
                heard += 0.25
                clock.observe(heard, true_host_time(heard) + rng.exponential(0.002))
            yield true_host_time(time), moved(timeline, clock.time_of(timeline.anchor.time))

    run = Simulation(cues(on_host()), true_host_time(beats[-1]) + LEAD).run()
    times, numbers = run.followed()
    errors = times - true_host_time(beats[4:])
    assert beats[-1] > 3 * 3600 - 1
    assert run.transport() == [START, STOP]
    assert numbers[-1] == len(beats) - 5
    assert abs(errors[-1]) < 0.001
    assert np.median(np.abs(errors)) < 0.0002


@pytest.mark.parametrize("offset", [-0.03, 0.2])
def test_a_trim_moves_the_clock_at_once_without_losing_a_tick(offset):
    events = sorted([*cues(handed_over(BEATS)), (5.2, Trim(offset))], key=lambda event: event[0])
    run = Simulation(events, 10.4).run()
    times, numbers = run.followed()
    assert run.transport() == [START, STOP]
    assert times[-4:] == pytest.approx(BEATS[4 + numbers[-4:].astype(int)] + offset, abs=0.001)
