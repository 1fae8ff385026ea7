"""What the outputs on a MIDI port share: they never wait for it, and tell when it is jammed."""

from rtbeat.midi.ports import Port
from rtbeat.outputs.protocol import Output


class PortOutput(Output):
    def __init__(self, port: Port) -> None:
        self._port = port
        self._jammed = False

    def open(self) -> None:
        self._port.open()
        self._jammed = False

    def check(self) -> str | None:
        self._port.check()
        return "the receiver takes no more bytes: check that it is reading" if self._jammed else None

    def close(self) -> None:
        self._port.close()

    def _try_send(self, messages: list[bytes]) -> bool:
        """Whether all of them went out. The rest are dropped."""
        try:
            for message in messages:
                self._port.send(message)
                self._jammed = False
        except BlockingIOError:  # the port stays open, because closing a FIFO would end its reader
            self._jammed = True
            return False
        return True
