"""A UDP destination that notices when nobody is there."""

import contextlib
import socket
import sys

QUIET_CHECKS = 8  # an absent host is reported only every 3 s, so a shorter calm proves nothing
MAX_REPLIES, MAX_DATAGRAM_BYTES = 256, 65_536  # read at one check, and dropped
IP_RECVERR = 11  # Linux keeps "host unreachable" to itself without this option


class UdpPort:
    """Sending never blocks or raises; `check` tells whether the packets arrive."""

    def __init__(self, host: str, port: int) -> None:
        self._address = host, port
        self._socket: socket.socket | None = None
        self._problem: str | None = None
        self._sent = False
        self._quiet_checks = 0

    @property
    def is_open(self) -> bool:
        return self._socket is not None

    def open(self) -> None:
        found = socket.getaddrinfo(*self._address, type=socket.SOCK_DGRAM)
        # Most OSC programs listen on IPv4 alone, though "localhost" resolves to IPv6 first.
        family, *_, address = min(found, key=lambda entry: entry[0] != socket.AF_INET)
        self._socket = socket.socket(family, socket.SOCK_DGRAM)
        self._socket.setblocking(False)
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
        if sys.platform == "linux" and family == socket.AF_INET:
            self._socket.setsockopt(socket.IPPROTO_IP, IP_RECVERR, 1)
        self._socket.connect(address)

    def send(self, packet: bytes) -> None:
        assert self._socket
        self._sent = True
        for _ in range(2):  # the error is usually about an earlier packet, and this one did not leave
            try:
                self._socket.send(packet)
                return
            except OSError as error:
                self._note(error)

    def check(self) -> str | None:
        assert self._socket
        try:
            with contextlib.suppress(BlockingIOError):
                for _ in range(MAX_REPLIES):  # an error waits behind them
                    self._socket.recv(MAX_DATAGRAM_BYTES)  # Windows calls a reply that does not fit an error
            self._quiet_checks += self._sent
        except OSError as error:
            self._note(error)
        self._sent = False
        return self._problem if self._quiet_checks < QUIET_CHECKS else None

    def close(self) -> None:
        if self._socket:
            self._socket.close()
            self._socket = None

    def _note(self, error: OSError) -> None:
        assert self._socket
        self._problem = f"unreachable ({error.strerror}): check the address and that the receiver is running"
        self._quiet_checks = 0
        if sys.platform == "linux":
            with contextlib.suppress(OSError):
                while True:
                    self._socket.recv(1, socket.MSG_ERRQUEUE)
