"""OS2L, the beat protocol of lighting programs such as QLC+: JSON over TCP."""

import contextlib
import json
import math
import socket

from rtbeat.errors import RtbeatError
from rtbeat.outputs.osc.native import TEMPO_CHANGE
from rtbeat.outputs.protocol import Cue
from rtbeat.outputs.subdivisions import Subdivisions
from rtbeat.timeline import Beat

CONNECT_TIMEOUT = 1.0  # seconds for a connection to be made
ACK_TIMEOUT_MS = 4000  # unacknowledged this long, the cable is out: reconnect rather than queue stale beats


class Os2lMessages:
    """The message for each beat, without any I/O. Receivers find the bar from `pos`."""

    def __init__(self) -> None:
        self._pos = -1
        self._last = Beat(-math.inf, math.inf, 0, 0)

    def for_beat(self, beat: Beat) -> bytes:
        last, self._last = self._last, beat
        expected = self._pos + 1
        self._pos = expected
        if beat.position and beat.meter:
            self._pos += (beat.position - 1 - expected) % beat.meter
        jumped = self._pos != expected or abs((beat.time - last.time) * beat.bpm / 60 - 1) > 0.1
        message = {
            "evt": "beat",
            "change": jumped or abs(beat.bpm - last.bpm) >= TEMPO_CHANGE,
            "pos": self._pos,
            "bpm": round(beat.bpm, 2),
            "strength": round(beat.confidence, 2),
        }
        return json.dumps(message, separators=(",", ":")).encode()


class Os2lOutput:
    def __init__(self, host: str, port: int, offset: float = 0.0) -> None:
        self.name = f"OS2L {host}:{port}"
        self.offset = offset
        self._address = host, port
        self._socket: socket.socket | None = None
        self._subdivisions = Subdivisions()
        self._messages = Os2lMessages()

    def open(self) -> None:
        self._subdivisions, self._messages = Subdivisions(), Os2lMessages()
        try:
            self._socket = socket.create_connection(self._address, CONNECT_TIMEOUT)
        except OSError as error:  # stays an OSError: the lighting program may simply start later
            reason = error.strerror or error
            raise OSError(f"no connection ({reason}): switch on the lighting program's OS2L input") from None
        self._socket.setblocking(False)
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        if hasattr(socket, "TCP_USER_TIMEOUT"):
            self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_USER_TIMEOUT, ACK_TIMEOUT_MS)

    def follow(self, cue: Cue, now: float) -> None:
        self._subdivisions.follow(cue.timeline, now)

    def due(self) -> float | None:
        return self._subdivisions.due()

    def send(self, now: float) -> None:
        assert self._socket
        if subdivision := self._subdivisions.take(now):
            # QLC+ parses each read as one document, so a message must be one write.
            self._socket.sendall(self._messages.for_beat(subdivision.beat))

    def check(self) -> str | None:
        assert self._socket
        with contextlib.suppress(BlockingIOError):
            if not self._socket.recv(65_536):  # anything else is feedback for a DJ's buttons
                raise RtbeatError("the lighting program hung up: start it again")
        return None

    def close(self) -> None:
        if self._socket:
            self._socket.close()
            self._socket = None
