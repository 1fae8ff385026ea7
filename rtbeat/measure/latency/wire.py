"""A MIDI port that leads to a `Recorder` on every system. Imported by the clock's process, so it is light."""

from rtbeat.outputs.osc.udp import UdpPort


class Wire:
    """A `Port` that sends each message as a datagram."""

    name = "measurement"

    def __init__(self, host: str, port: int) -> None:
        self._udp = UdpPort(host, port)

    def open(self) -> None:
        self._udp.open()

    def send(self, message: bytes) -> None:
        self._udp.send(message)

    def check(self) -> None:
        pass

    def close(self) -> None:
        self._udp.close()
