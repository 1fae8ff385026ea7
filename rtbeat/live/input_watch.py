"""What is wrong with the input, for as long as it is."""

import time

from rtbeat.audio.source import Chunk, Source
from rtbeat.live.faults import Faults, Subject
from rtbeat.live.pace import PaceMeter
from rtbeat.live.peak import PeakMeter

INPUT_TIMEOUT = 1.5  # seconds without samples that may still be a delay, through which the outputs coast
FAULT_HOLD = 10.0  # seconds after which a passing fault is over

INPUT = Subject("Input", "input", grave=True)
INPUT_SIGNAL = Subject("Input signal", "input", grave=True)
INPUT_RATE = Subject("Input rate", "input", grave=True)
INPUT_LEVEL = Subject("Input level", "input")
INPUT_BUFFER = Subject("Input buffer", "input")
SUBJECTS = (INPUT, INPUT_SIGNAL, INPUT_RATE, INPUT_LEVEL, INPUT_BUFFER)


class InputWatch:
    """Of one source, whose faults replace those of the one before. It belongs to the analysis thread."""

    def __init__(self, source: Source, faults: Faults) -> None:
        self._source, self._faults = source, faults
        self._pace, self.meter = PaceMeter(source.rate), PeakMeter(source.rate)
        self._waited = 0.0  # only reads count, so a stall of ours is not taken for the input's
        for subject in SUBJECTS:
            faults.forget(subject)

    def hear(self, chunk: Chunk) -> None:
        faults, meter = self._faults, self.meter
        if self._waited:
            self._waited = 0.0
            faults.set(INPUT, None)
        if chunk.lost:
            problem = f"overrun, {chunk.lost / self._source.rate:.2f} s lost: close other programs"
            faults.set(INPUT_BUFFER, problem, until=time.perf_counter() + FAULT_HOLD)
        meter.measure(chunk.samples)
        if self._source.recorded:
            return
        self._pace.measure(chunk.lost + len(chunk.samples), chunk.arrival)
        silence = "none at all: check the cable, the channel, the gain and the permission to record"
        faults.set(INPUT_SIGNAL, silence if meter.silent else None)
        rate, cure = self._pace.wrong_rate, "check --rate, --channels and --sample-format"
        faults.set(INPUT_RATE, f"about {rate:.0f} samples come a second: {cure}" if rate else None)
        if meter.clipping:
            faults.set(INPUT_LEVEL, "clipping: turn the gain down", until=time.perf_counter() + FAULT_HOLD)

    def miss(self, seconds: float, *, has_begun: bool, coasts: bool) -> bool:
        """No samples came in a read of so many `seconds`. True if the input is lost."""
        self._waited += seconds
        self.meter.pass_time(seconds)
        source = self._source
        if not (source.problem or (self._waited > INPUT_TIMEOUT and has_begun and not source.recorded)):
            return False
        problem = source.problem or f"no samples come from {source.name}; check what feeds it"
        self._faults.set(INPUT, f"{problem}. The clock coasts" if coasts else problem)
        for subject in (INPUT_SIGNAL, INPUT_RATE):  # of samples that no longer come
            self._faults.forget(subject)
        return True
