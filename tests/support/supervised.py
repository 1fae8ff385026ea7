"""An output in its own process, as in a run."""

import threading
from contextlib import closing, contextmanager

from rtbeat.live.faults import Faults
from rtbeat.live.output_process import ROUND, OutputProcess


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
