"""The real tracker, transport and scheduler together, on simulated time."""

from functools import cache

import numpy as np
import pytest
from support.simulated_time import Simulation, misses

from rtbeat import BeatTracker
from rtbeat.audio.source import Chunk, chunk_size
from rtbeat.live.events import Begin
from rtbeat.live.host_tracker import HostTracker
from rtbeat.live.lead import needed_lead
from rtbeat.outputs.midi_clock.messages import START, STOP
from rtbeat.outputs.midi_clock.ticks import MOST_SLEW
from rtbeat.outputs.osc.native import OscOutput
from rtbeat.outputs.subdivisions import Subdivisions
from rtbeat.outputs.transport import TransportOptions
from rtbeat.settings import Settings
from rtbeat.synth.music import beat_times, groove

RATE, SECONDS, ZERO = 16_000, 20, 3.0  # the stream begins at host time ZERO
SIZE = chunk_size(RATE)
TRUTH = beat_times(120, SECONDS)


@cache
def music():
    return groove(TRUTH, RATE, duration=SECONDS)


class Show:
    """`presses` are pairs of a stream time and a button. In `gap` no samples come."""

    def __init__(self, presses=(), *, gap=(0, 0), overrun=False, latency=0.0, offset=0.0, burst=1):
        self.analysis = analysis = HostTracker(
            Begin(RATE, Settings(model=False), TransportOptions()), latency, offset
        )
        self.cues, self.beats, presses, lost = [], [], list(presses), 0
        for end in range(SIZE, len(music()), SIZE):
            time = end / RATE
            now = ZERO + latency + -(-end // (burst * SIZE)) * burst * SIZE / RATE
            while presses and presses[0][0] <= time:
                pressed, button = presses.pop(0)
                analysis.press(button, ZERO + pressed)
            if not gap[0] <= time < gap[1]:
                self.beats += analysis.feed(Chunk(music()[end - SIZE : end], now, lost))
                lost = 0
            elif overrun:
                lost += SIZE
            else:
                self.beats += analysis.coast(now)
            if analysis.update_cue():
                self.cues.append((now + 0.002, analysis.cue))
        self.times = np.array([beat.time for beat in self.beats])

    def midi(self, offset=0.0):
        return Simulation(self.cues, ZERO + SECONDS - 0.2).run(offset=offset)

    def sent(self, offset=0.0):
        """The stream times at which an output such as OSC sends beats."""
        output = Flashes()
        Simulation(self.cues, ZERO + SECONDS - 0.2).run(output, offset)
        return np.array(output.times) - ZERO


class Flashes(OscOutput):
    def __init__(self):
        self._subdivisions, self.times = Subdivisions(), []

    def follow(self, cue, now):
        self._subdivisions.follow(cue.timeline, now)

    def send(self, now):
        if self._subdivisions.take(now):
            self.times.append(now)

    open = check = close = lambda self: None


def test_live_input_gives_the_beats_that_a_replay_gives():
    replayed = BeatTracker(RATE, model=False).process(music()[:-SIZE])
    assert len(replayed) > 30
    assert Show().beats == replayed


PRESSES = {
    "tap": [(9.25 + 0.5 * tap, "tap") for tap in range(4)],
    "double": [(9.1, "double")],
    "halve": [(9.1, "halve")],
    "nudge": [(9.1 + 0.05 * step, "later") for step in range(6)] + [(11, "earlier")],
    "hold": [(9.1, "hold"), (12, "hold")],
    "downbeat": [(9.0, "downbeat")],
    "flip": [(9.1, "flip")],
}


@pytest.mark.parametrize("control", PRESSES)
def test_the_midi_clock_stays_whole_through_a_control_and_osc_sends_just_the_trackers_beats(control):
    show = Show(PRESSES[control])
    midi, beats = show.midi(), show.sent()
    times, numbers = midi.followed()
    intervals, entry = np.diff(midi.times()), show.cues[-1][1].entry
    first = entry.count - entry.position
    if control == "downbeat":  # which stops the sequencer for a moment, unless it is in that bar already
        assert misses(times[numbers % 4 == 0][-4:] - ZERO, np.arange(9, SECONDS, 2)).max() < 0.02
    else:
        assert midi.transport() == [START, STOP]
    assert np.abs(intervals[1:] / intervals[:-1] - 1).max() <= MOST_SLEW + 1e-3
    assert times[-3:] - ZERO == pytest.approx(show.times[first + numbers[-3:].astype(int)], abs=0.005)
    assert beats == pytest.approx(show.times[show.times < SECONDS - 0.2], abs=0.001)


def test_reset_stops_the_sequencers_and_starts_them_again_from_the_top():
    assert Show([(9.1, "reset")]).midi().transport() == [START, STOP, START, STOP]


def test_taps_land_where_they_were_made_despite_input_latency():
    show = Show(PRESSES["tap"], latency=0.1)
    assert misses(show.sent()[-5:], TRUTH + 0.25).max() < 0.015


@pytest.mark.parametrize("overrun", [True, False], ids=["overrun", "unplugged"])
def test_beats_go_on_through_a_gap_in_the_input_and_stream_time_stays_true(overrun):
    show = Show(gap=(9.1, 11.33), overrun=overrun)
    assert show.analysis.tracker.time == pytest.approx(SECONDS - SIZE / RATE, abs=1e-3)
    beats = show.sent()
    assert beats[beats > 6.2] == pytest.approx(TRUTH[TRUTH > 6.2], abs=0.015)
    assert show.midi().transport() == [START, STOP]


def test_an_input_that_stays_away_ends_the_song():
    show = Show(gap=(8, SECONDS))
    assert show.analysis.cue.state == "listening"
    assert 12 < show.midi().times(STOP)[0] - ZERO < 19


@pytest.mark.parametrize(("latency", "offset", "burst"), [(0.12, 0, 1), (0, -0.2, 1), (0.03, -0.05, 6)])
def test_the_lead_grows_so_that_every_cue_comes_before_its_beat_must_be_sent(latency, offset, burst):
    show = Show(latency=latency, offset=offset, burst=burst)
    spare = [cue.timeline.anchor.time + offset - time for time, cue in show.cues if time > 9]
    assert min(spare) > 0.01
    assert misses(show.sent(offset)[-20:-1] - offset, TRUTH).max() < 0.01


def test_the_lead_stops_growing_at_300_ms_and_is_the_users_own_when_there_is_nothing_to_cover():
    assert needed_lead(0.05, offset=-0.3, latency=0.2) == 0.3
    assert needed_lead(0.0, offset=0.5) == 0.0


def test_taps_run_the_clock_while_the_input_is_missing_from_the_start_and_its_coming_moves_no_beat():
    analysis, taps = (
        HostTracker(Begin(RATE, Settings(model=False), TransportOptions())),
        [101, 101.5, 102, 102.5],
    )
    heard = []
    for now in np.arange(100, 107, SIZE / RATE):
        if taps and taps[0] <= now:
            analysis.press("tap", taps.pop(0))
        beats = analysis.coast(now) if now < 105 else analysis.feed(Chunk(np.zeros(SIZE, np.float32), now, 0))
        heard += [analysis.host_time(beat.time) for beat in beats]
    assert heard[:8] == pytest.approx(103 + 0.5 * np.arange(8), abs=0.003)
