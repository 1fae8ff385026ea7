"""Buttons pressed over MIDI."""

import threading
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager

from rtbeat.audio.source import Source
from rtbeat.config.buttons import DEFAULT_BINDINGS, Action, Binding
from rtbeat.controls.panel import Panel
from rtbeat.controls.switches import Switches
from rtbeat.errors import RtbeatError
from rtbeat.live.faults import Faults, Subject
from rtbeat.midi.input import MidiInput
from rtbeat.pads.source import PadSource

READ_TIMEOUT = 0.25  # seconds between looks at whether the run is over
FOOTSWITCH = Subject("MIDI control", "footswitch")


class MidiButtons:
    """The MIDI input that presses buttons, if there is one. Use it from one thread at a time.

    `bindings` are the settings file's. They replace the defaults, so that none can be pressed by accident.
    """

    def __init__(self, bindings: Mapping[Binding, Action], panel: Panel, faults: Faults) -> None:
        self._bindings, self._faults = bindings, faults
        self._switches = Switches(bindings or DEFAULT_BINDINGS, panel)
        self._connection = ExitStack()
        self._own_port: str | None = None  # the name by which one is open

    def connect(self, part: str | None, source: Source, *, wait: bool = True) -> None:
        """Change to the input with `part` in its name. If the pads of `source` are on it, they share it.

        Opened twice, it would make each stroke a press too, and Windows would refuse.
        """
        if self._own_port is None or part != self._own_port:
            self.close()
        if part is None:
            return
        if isinstance(source, PadSource) and source.share_port(part, self._bindings, self._switches.take):
            self.close()
            self._connection.callback(source.share_port, part, (), lambda message, time: None)
        elif self._own_port is None:
            self._connection.enter_context(_forwarded(part, self._switches, self._faults, wait))
            self._own_port = part

    def close(self) -> None:
        self._connection.close()
        self._own_port = None
        self._faults.forget(FOOTSWITCH)


@contextmanager
def _forwarded(part: str, switches: Switches, faults: Faults, wait: bool) -> Iterator[None]:
    """The port is found again after replugging."""
    over = threading.Event()

    def forward() -> None:
        while not over.is_set():
            if received := port.read(READ_TIMEOUT):
                switches.take(*received)
            faults.set(FOOTSWITCH, port.problem)

    with closing(MidiInput(part, wait)) as port:
        port.start()
        try:
            port.wait_open()
        except RtbeatError as error:
            raise RtbeatError(f"{FOOTSWITCH.name}: {error}") from None
        thread = threading.Thread(target=forward, daemon=True)
        thread.start()
        try:
            yield
        finally:
            over.set()
            thread.join(4 * READ_TIMEOUT)
