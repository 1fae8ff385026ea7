"""A set from the first count-in to the last chord, as the drum machine plays it."""

import numpy as np
import pytest
from support.simulated_time import MACHINES, followed
from support.tracking import RATE, strokes

from rtbeat.config.song import Song
from rtbeat.live.dry_run import DryRun
from rtbeat.live.events import Audio, Begin, Press, SetList
from rtbeat.outputs.midi_clock.clock import MidiClock
from rtbeat.outputs.midi_clock.log import MidiLog
from rtbeat.outputs.transport import TransportOptions
from rtbeat.settings import Settings
from rtbeat.synth import instruments
from rtbeat.synth.music import beat_times, groove

SECONDS, STICK = 14, 0.5 * instruments.block(RATE, 2000)
# Each song, with the beats of its count-in and of its bar, and the ticks in a beat.
SET = [
    (Song("Opener", 150, count_in=8, program=1), 8, 4, 24),
    (Song("Waltz", 132, 3, program=2), 3, 3, 24),
    (Song("Jig", 100, "6/8", program=3), 2, 2, 36),
]


def played(song, clicks, bar):
    """The music, a little faster than the list says, and the band's beats."""
    times = beat_times(1.03 * song.tempo, SECONDS, start=2)
    music = strokes(times[:clicks], SECONDS, STICK) + groove(
        times[clicks:], RATE, duration=SECONDS, meter=bar
    )
    return music + np.random.default_rng(0).normal(0, 1e-4, len(music)), times[clicks:]


@pytest.mark.parametrize("clock", ["song", "always"])
def test_the_machine_gets_each_program_comes_in_with_the_band_and_stays_in_its_bar(clock):
    lines = []
    run = DryRun(Begin(RATE, Settings(), TransportOptions(clock=clock)), MidiLog(MidiClock()), lines.append)
    run.apply(SetList((*(song for song, *_ in SET), Song("Encore"))))
    for song, clicks, bar, ticks in SET:
        began, (music, beats) = run.conductor.tracker.time, played(song, clicks, bar)
        run.apply(Audio(music))
        rows = (line.split("\t") for line in "".join(lines).splitlines())
        sent = [(float(time) - began, bytes.fromhex(message)) for time, message in rows]
        lines.clear()
        run.apply(Press("next", run.conductor.tracker.time))
        assert [message for _, message in sent if message not in b"\xf8"][-2:] == [
            bytes([0xC9, song.program]),
            b"\xfa",
        ]
        times, numbers = followed(sent, MACHINES[0], ticks)
        assert list(numbers) == list(range(len(numbers)))
        assert times[: len(beats) - 2] == pytest.approx(beats[:-2], abs=0.03)
