"""The sound check: the machines play alone for four bars, while the tracker is kept deaf."""

import numpy as np

from rtbeat.audio.source import Chunk
from rtbeat.dsp.arrays import Floats
from rtbeat.dsp.channels import Downmixer
from rtbeat.dsp.sound_check import BARS, sound_check
from rtbeat.errors import RtbeatError
from rtbeat.live.host_tracker import HostTracker
from rtbeat.live.output_set import OutputSet
from rtbeat.live.status import SoundCheckStatus
from rtbeat.outputs.protocol import Cue, Entry
from rtbeat.timeline import USUAL_METER, Beat, Timeline

BPM = 100.0  # slow, since only a delay under a sixteenth note can be measured
PERIOD = 60 / BPM
PRE_ROLL = 3  # beats of ticks before Start
BEATS = BARS * USUAL_METER
LEAD = 0.3  # seconds before its beat at which a cue leaves
RING_OUT = 1.5  # seconds after Stop in which the room falls silent
INTERRUPTED = "the input was interrupted: check it, and run the sound check again"


class SoundCheckRun:
    """Belongs to the analysis thread, though others may read `status`. Times are host time."""

    def __init__(self, names: tuple[str, ...], outputs: OutputSet, analysis: HostTracker, now: float) -> None:
        self.status = SoundCheckStatus(names)
        self._outputs, self._analysis = outputs, analysis
        self._zero = now + LEAD  # of the pre-roll's first beat
        self._cued = 0  # beats
        self._mixer, self._start = Downmixer(analysis.rate), analysis.tracker.time
        self._blocks: list[Floats] = []
        self._beats: list[float] = []  # in seconds from the first sample, each placed as it is heard

    def hear(self, chunk: Chunk) -> Chunk:
        """What the tracker may hear in place of `chunk`."""
        self._blocks.append(self._mixer.process(chunk.samples).copy())
        if chunk.lost:
            self.end(INTERRUPTED)
        return chunk._replace(samples=np.zeros_like(chunk.samples), reference=None)

    def update(self, now: float) -> None:
        beats, length = (now - self._zero) / PERIOD, PRE_ROLL + BEATS
        self.status = self.status._replace(progress=min(max(beats / (length + RING_OUT / PERIOD), 0), 1))
        if len(self._beats) < min(beats - PRE_ROLL, BEATS):
            time = self._zero + (PRE_ROLL + len(self._beats)) * PERIOD
            self._beats.append(self._analysis.stream_time(time) - self._start)
        if self._cued <= min(beats + LEAD / PERIOD, length):
            self._outputs.audition(self.status.outputs, self._cue(self._cued, stops=self._cued == length))
            self._cued += 1
        elif beats > length + RING_OUT / PERIOD:
            self._measure()

    def end(self, problem: str | None = None) -> None:
        self._outputs.audition((), Cue())
        self._blocks = []
        self.status = self.status._replace(running=False, problem=problem)

    def _cue(self, count: int, *, stops: bool) -> Cue:
        if stops:
            return Cue(stop_count=count)
        position = (count - PRE_ROLL) % USUAL_METER + 1
        beat = Beat(self._zero + count * PERIOD, BPM, 1.0, count, position, USUAL_METER)
        return Cue(Timeline(beat, song=-1), "locked", True, Entry(PRE_ROLL, rewind=True))

    def _measure(self) -> None:
        samples, rate = np.concatenate(self._blocks or [np.zeros(0, np.float32)]), self._analysis.rate
        if abs(self._analysis.tracker.time - self._start - len(samples) / rate) > 1 / rate:
            return self.end(INTERRUPTED)
        try:
            found = sound_check(samples, rate, self._beats)
        except RtbeatError as error:
            return self.end(str(error))
        is_own = found.delay is not None and len(self.status.outputs) == 1  # of several, it is the quickest's
        offset = round(-found.delay - self._outputs.offset, 4) if is_own and found.delay is not None else None
        self.status = self.status._replace(
            heard=found.heard, gate=found.gate, delay=found.delay, offset=offset
        )
        return self.end()
