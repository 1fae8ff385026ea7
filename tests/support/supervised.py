"""An output in its own process, as in a run."""

import threading
import time
from contextlib import closing, contextmanager

from rtbeat.live.faults import Faults
from rtbeat.live.output_process import ROUND, OutputProcess
from rtbeat.outputs.protocol import Output


@contextmanager
def supervised(output):
    """Run `output` as a performance does. Yields the function that cues it, and the faults reported."""
    reports, over = [], threading.Event()

    def supervise():
        while not over.wait(ROUND):
            process.supervise()

    with closing(OutputProcess(output, Faults(reports.append))) as process:
        process.start()
        process.wait_open()
        thread = threading.Thread(target=supervise)
        thread.start()
        try:
            yield process.follow, reports
        finally:
            over.set()
            thread.join()


class Diary(Output):
    """Notes what it is told, and when. With a `path` it does so there, and waits for `hold` to go."""

    name, offset, takes_levels = "diary", 0.0, True

    def __init__(self, path=None, hold=None, closed=(0, 0), clock=lambda: 0):
        self.told, self._path, self._hold, self._closed = [], path, hold, closed
        self._clock = None if path else clock

    def open(self):
        self.check()

    def check(self):
        if self._clock and self._closed[0] <= self._clock() < self._closed[1]:
            raise OSError

    def announce(self, event, now):
        self._note(now, event.kind)

    def show_levels(self, levels, now):
        self._note(now, levels.overall)

    def _note(self, now, what):
        self.told.append((round(now, 3), what))
        if self._path:
            with self._path.open("a") as file:
                print(what, file=file)
        while self._hold and self._hold.exists():
            time.sleep(0.01)


class FarButton(Output):
    """Presses stop from a thread of its own, as Link does, once it has been told that sequencers play."""

    name, offset, _due = "far button", 0.0, None

    def follow(self, cue, now):
        if cue.playing:
            threading.Timer(0.01, self._call).start()

    def _call(self):
        self._due = 0.0
        self.wake()

    def due(self):
        return self._due

    def send(self, now):
        self.press, self._due = "stop", None
