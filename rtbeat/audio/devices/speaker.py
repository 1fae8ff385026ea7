"""Playing a recording aloud, and knowing when each sample is heard."""

from collections import deque
from collections.abc import Callable
from contextlib import closing

import numpy as np

from rtbeat.audio.devices.playback import Playback
from rtbeat.audio.devices.portaudio import released
from rtbeat.audio.host_clock import HostClock
from rtbeat.audio.resample import Resampler
from rtbeat.dsp.arrays import Floats
from rtbeat.dsp.channels import Downmixer
from rtbeat.errors import RtbeatError
from rtbeat.process.child import START_TIMEOUT, Child
from rtbeat.process.worker import Parent

BUFFER = 0.1  # seconds; nobody plays along to this, so safety counts for more than latency
STALL_TIMEOUT = 3.0  # seconds of waiting for it to take samples
CLOSE_TIMEOUT = 0.3  # seconds
ROUNDING = 0.001  # seconds; more than a sample at any rate


class Speaker:
    """The output with `part` in its name, or the default. If it fails, the music goes on unheard."""

    def __init__(self, rate: int, part: str | None = None) -> None:
        self._rate, self._part = rate, part
        self._child: Child | None = None
        self._mixer = Downmixer(rate)
        self._taken = 0.0  # stream time
        self._waited = 0.0
        self.problem: str | None = None

    def open(self) -> None:
        self._child = Child(_play, self._part, self._rate)
        try:
            if (opened := self._child.receive(START_TIMEOUT)) is None:
                raise RtbeatError("the audio output does not answer: restart the sound server")
        except BaseException:
            self.close()
            raise
        device_rate, self._channels = opened
        self._resampler = Resampler(self._rate, device_rate)

    def write(self, block: Floats) -> None:
        """Never blocks."""
        if not self._child:
            return
        if block.ndim == 1 or block.shape[1] != self._channels:
            block = np.repeat(self._mixer.process(block)[:, None], self._channels, axis=1)
        sound = self._resampler.process(np.nan_to_num(block).clip(-1, 1))
        self._child.send(sound.astype(np.float32).tobytes())

    def keeps_up(self, stream_time: float, clock: HostClock, timeout: float) -> bool:
        """Tell `clock` when samples are heard. False if `stream_time` is not yet taken after `timeout`."""
        try:
            while self._child:
                behind = self._taken < stream_time - ROUNDING
                if heard := self._child.receive(timeout if behind else 0):
                    clock.observe(*heard)
                    self._taken, self._waited = heard[0], 0.0
                    continue
                self._waited += timeout * behind
                if self._waited > STALL_TIMEOUT:
                    raise RtbeatError("it takes no samples")
                return not behind
        except RtbeatError as error:
            self.problem = f"lost ({error}); the music goes on unheard"
            self.close(0)
            clock.restart()
        return True

    def close(self, timeout: float = CLOSE_TIMEOUT) -> None:
        if self._child:
            self._child.close(timeout)
            self._child = None


class Queued:
    """Renders the blocks that are put in `waiting`, and silence when there are none.

    For each block that it renders, `heard` gets the stream time of its end and the host time at which that
    will be heard, and `wake` is called.
    """

    def __init__(self, rate: int, wake: Callable[[], None]) -> None:
        self.waiting: deque[Floats] = deque()
        self.heard: deque[tuple[float, float]] = deque()
        self._rate, self._wake = rate, wake
        self._played = 0

    def render(self, block: Floats, sounds_at: float) -> None:
        filled = 0
        while self.waiting and filled < len(block):
            samples, room = self.waiting.popleft(), len(block) - filled
            if len(samples) > room:
                self.waiting.appendleft(samples[room:])
            block[filled : filled + len(samples)] = samples[:room]
            filled += min(len(samples), room)
        if filled:
            self._played += filled
            self.heard.append((self._played / self._rate, sounds_at + filled / self._rate))
            self._wake()


def _play(parent: Parent, part: str | None, rate: int) -> None:
    """The child. It sends the rate and channels that it opened, then plays the blocks that come."""
    with released(), closing(Playback(part, BUFFER, rate=rate)) as playback:
        playback.start(queued := Queued(playback.rate, parent.wake))
        parent.send((playback.rate, playback.channels))
        while True:
            if block := parent.receive():
                queued.waiting.append(np.frombuffer(block, np.float32).reshape(-1, playback.channels))
            while queued.heard:
                parent.send(queued.heard.popleft())
