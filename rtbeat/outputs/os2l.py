"""OS2L, the beat protocol of lighting programs such as QLC+: JSON over TCP."""

import contextlib
import json
import math
import socket
import time

from rtbeat.errors import RtbeatError
from rtbeat.outputs.osc.native import TEMPO_CHANGE
from rtbeat.outputs.protocol import Cue, Output
from rtbeat.outputs.subdivisions import Subdivisions
from rtbeat.timeline import Beat

CONNECT_TIMEOUT = 1.0  # seconds for a connection to be made
ACK_TIMEOUT_MS = 4000  # unacknowledged this long, the cable is out: reconnect rather than queue stale beats
MAX_FEEDBACK = 65_536  # bytes thrown away at each check
BEAT_JUMP = 0.1  # beats by which one must be early or late to count as a change
QLC_RELEASE = b'{"evt":"cmd","id":8341,"param":0}'  # sets the channel on which QLC+ takes beats back to 0
QLC_PRESS = 0.1  # seconds; long enough for QLC+ to read the two messages apart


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
        jumped = self._pos != expected or abs((beat.time - last.time) * beat.bpm / 60 - 1) > BEAT_JUMP
        message = {
            "evt": "beat",
            "change": jumped or abs(beat.bpm - last.bpm) >= TEMPO_CHANGE,
            "pos": self._pos,
            "bpm": round(beat.bpm, 2),
            "strength": round(beat.confidence, 2),
        }
        return json.dumps(message, separators=(",", ":")).encode()


class Os2lOutput(Output):
    """One message for each beat."""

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
        if subdivision := self._subdivisions.take(now):
            self._send_beat(subdivision.beat, now)

    def check(self) -> str | None:
        assert self._socket
        with contextlib.suppress(BlockingIOError):
            if not self._socket.recv(MAX_FEEDBACK):  # anything else is feedback for a DJ's buttons
                raise RtbeatError("the lighting program hung up: start it again")
        return None

    def close(self) -> None:
        if self._socket:
            self._socket.close()
            self._socket = None

    def _send_beat(self, beat: Beat, now: float) -> None:
        self._write(self._messages.for_beat(beat))

    def _write(self, message: bytes) -> None:
        """QLC+ parses each read as one document, so a message must be one write."""
        assert self._socket
        self._socket.sendall(message)


class QlcOutput(Os2lOutput):
    """QLC+ takes a beat for the press of a button, and acts again only after a release."""

    def __init__(self, host: str, port: int, offset: float = 0.0) -> None:
        super().__init__(host, port, offset)
        self.name = f"QLC+ {host}:{port}"
        self._release_at: float | None = None

    def open(self) -> None:
        super().open()
        self._release_at = -math.inf  # the last connection may have broken off during a press

    def due(self) -> float | None:
        return super().due() if self._release_at is None else self._release_at

    def send(self, now: float) -> None:
        if self._release_at is None:
            super().send(now)
        else:
            self._release_at = None
            self._write(QLC_RELEASE)

    def close(self) -> None:
        if self._socket and self._release_at is not None:  # or a flash button would stay on
            time.sleep(min(QLC_PRESS, max(0.0, self._release_at - time.perf_counter())))
            with contextlib.suppress(OSError):
                self._write(QLC_RELEASE)
        super().close()

    def _send_beat(self, beat: Beat, now: float) -> None:
        super()._send_beat(beat, now)
        self._release_at = now + min(QLC_PRESS, 60 / beat.bpm / 2)
