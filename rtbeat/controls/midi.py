"""Buttons pressed over MIDI."""

import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager

from rtbeat.controls.switches import Switches
from rtbeat.errors import RtbeatError
from rtbeat.live.faults import Faults
from rtbeat.midi.input import MidiInput

READ_TIMEOUT = 0.25  # seconds between looks at whether the run is over
FAULT = "MIDI control"


@contextmanager
def midi_controls(part: str, switches: Switches, faults: Faults, wait: bool = False) -> Iterator[None]:
    """Take presses from the input whose name contains `part`, and find it again after replugging."""
    over = threading.Event()

    def forward() -> None:
        while not over.is_set():
            if received := port.read(READ_TIMEOUT):
                switches.take(*received)
            faults.set(FAULT, port.problem)

    with closing(MidiInput(part, wait)) as port:
        port.start()
        try:
            port.wait_open()
        except RtbeatError as error:
            raise RtbeatError(f"{FAULT}: {error}") from None
        thread = threading.Thread(target=forward, daemon=True)
        thread.start()
        try:
            yield
        finally:
            over.set()
            thread.join(4 * READ_TIMEOUT)
