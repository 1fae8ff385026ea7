"""The real scheduler on a clock that jumps from one deadline to the next."""

from contextlib import suppress

import numpy as np

from rtbeat.live.scheduler import Scheduler
from rtbeat.outputs.midi_clock.messages import CLOCK, CONTINUE, START, STOP
from rtbeat.outputs.midi_clock.output import MidiOutput
from rtbeat.outputs.protocol import Cue
from rtbeat.outputs.transport import Transport, TransportOptions

MACHINES = ("obeys song position", "ignores song position", "takes continue for start")


class Simulation:
    """The clock, the scheduler's line and a MIDI port in one. `cues` yields a host time and a cue."""

    name = "simulated"

    def __init__(self, cues, until, *, freezes=(), unplugged=(0, 0), jammed=(0, 0)):
        self.now, self.wakes, self.sent, self.health = 0.0, 0, [], []
        self._cues, self._until, self._freezes = iter(cues), until, list(freezes)
        self._unplugged, self._jammed = unplugged, jammed
        self._next = next(self._cues, None)

    def run(self, output=None, offset=0.0, **options):
        output = output or MidiOutput(_Port(self), **options)
        with suppress(EOFError):
            Scheduler(output, offset, self, Cue(), lambda: self.now).run()
        return self

    def receive(self, timeout):
        self.wakes += 1
        wake, cue = self.now + timeout, None
        if self._next and self._next[0] <= wake:
            (wake, cue), self._next = self._next, next(self._cues, None)
        self.now = max(self.now, wake) + 1e-7  # no real wait ends on the dot
        if self._freezes and self.now >= self._freezes[0][0]:
            self.now += self._freezes.pop(0)[1]
        if self.now >= self._until:
            raise EOFError
        return cue

    def wake(self):
        pass

    def send(self, health):
        self.health.append((self.now, health))

    def times(self, message=CLOCK):
        return np.array([time for time, sent in self.sent if sent == message])

    def transport(self):
        return [sent for _, sent in self.sent if sent in (START, CONTINUE, STOP) or sent[0] == 0xF2]

    def followed(self, machine=MACHINES[0], ticks_per_beat=24):
        return followed(self.sent, machine, ticks_per_beat)

    def ones(self, machine, meter=4, ticks_per_beat=24):
        """The times of the first beats that a sequencer plays."""
        times, numbers = self.followed(machine, ticks_per_beat)
        return times[numbers % meter == 0]


def followed(sent, machine=MACHINES[0], ticks_per_beat=24):
    """What a sequencer plays: the time of each of its beats, and the beat's number in its song."""
    beats, tick, running = [], 0, False
    for time, message in sent:
        if message in (START, CONTINUE, STOP):
            from_the_top = message == START or (message == CONTINUE and machine == MACHINES[2])
            tick, running = 0 if from_the_top else tick, message != STOP
        elif message[0] == 0xF2:
            assert not running
            tick = 6 * (message[1] + 128 * message[2]) if machine == MACHINES[0] else tick
        elif message == CLOCK and running:
            if tick % ticks_per_beat == 0:
                beats.append((time, tick // ticks_per_beat))
            tick += 1
    return np.array(beats).reshape(-1, 2).T


class _Port:
    name = "simulated"

    def __init__(self, simulation):
        self._simulation = simulation

    def open(self):
        self.check()

    def send(self, message):
        simulation = self._simulation
        if simulation._jammed[0] <= simulation.now < simulation._jammed[1]:
            raise BlockingIOError
        if not simulation._unplugged[0] <= simulation.now < simulation._unplugged[1]:
            simulation.sent.append((simulation.now, message))

    def check(self):
        if self._simulation._unplugged[0] <= self._simulation.now < self._simulation._unplugged[1]:
            raise OSError(19, "No such device")

    def close(self):
        pass


def cues(events, mode="auto", **options):
    """Each event is a time, and a timeline, None, "start", "stop" or "mark"."""
    transport, timeline = Transport(TransportOptions(mode, **options)), None
    for time, event in events:
        if isinstance(event, str):
            getattr(transport, event)()
        else:
            timeline = event
            transport.follow(timeline)
        yield time, transport.cue(timeline, "locked" if timeline else "listening")


def misses(times, truth):
    """The distance of each of `times` from the nearest of `truth`."""
    return np.abs(np.subtract.outer(times, truth)).min(axis=1)
