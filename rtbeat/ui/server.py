"""A small HTTP server that bounds what any visitor can cost the analysis, whose process it shares."""

import io
import re
import socket
import threading
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from email.message import Message
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from typing import Any, NamedTuple

from rtbeat.controls.panel import TokenBucket

MOST_CONNECTIONS = 64
MOST_FOR_ONE_PEER = 16  # a browser opens six
LARGEST_REQUEST = 16_384  # bytes; localhost shares its cookies with whatever else has run there
LARGEST_BODY = 2_097_152  # bytes, for a workbook; only requests under BODY_PREFIX may have one
BODY_PREFIX = "/setup/"
REQUESTS_A_SECOND = 100  # for one peer; a page makes seven
CONNECTIONS_A_SECOND = 100  # for all together; past this the others wait their turn
IDLE_TIMEOUT = 5.0  # seconds of silence after which a connection is closed
ACCEPT_TIMEOUT = 0.25  # seconds between looks at whether the run is over
MOST_PEERS = 1024
HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "default-src 'self'; base-uri 'none'; frame-ancestors 'none'",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


class Reply(NamedTuple):
    status: HTTPStatus
    body: bytes = b""
    kind: str = "text/plain; charset=utf-8"
    counted: bool = False  # whether a refusal has been counted as dropped already


Answer = Callable[[str, str, Message, Callable[[], bytes]], Reply]


class Server:
    """`answer` gets the method, target and headers of each sound request, and a function that reads its body.

    `drop` counts the other requests.
    """

    def __init__(self, listener: socket.socket, answer: Answer, drop: Callable[[], None]) -> None:
        self.answer = answer
        self.drop = drop
        self._listener = listener
        self._lock = threading.Lock()
        self._peers: dict[socket.socket, str] = {}
        self._buckets: dict[str, TokenBucket] = {}
        self._over = threading.Event()
        self._thread = threading.Thread(target=self._accept, name="web", daemon=True)

    def __enter__(self) -> None:
        self._listener.settimeout(ACCEPT_TIMEOUT)
        self._listener.listen()
        self._thread.start()

    def __exit__(self, *_: object) -> None:
        self._over.set()
        self._thread.join()
        with self._lock:
            for connection in self._peers:
                with suppress(OSError):
                    connection.shutdown(socket.SHUT_RDWR)

    def allows(self, peer: str) -> bool:
        with self._lock:
            if len(self._buckets) > MOST_PEERS:
                self._buckets.clear()
            return self._buckets.setdefault(peer, TokenBucket(REQUESTS_A_SECOND)).take()

    def _accept(self) -> None:
        bucket = TokenBucket(CONNECTIONS_A_SECOND)
        while not self._over.is_set():
            with suppress(OSError):
                connection, (peer, *_) = self._listener.accept()
                self._admit(connection, peer)
            if not bucket.take():
                self._over.wait(1 / CONNECTIONS_A_SECOND)

    def _admit(self, connection: socket.socket, peer: str) -> None:
        with self._lock:
            held = Counter(self._peers.values())
            if held.total() < MOST_CONNECTIONS and held[peer] < MOST_FOR_ONE_PEER:
                self._peers[connection] = peer
                threading.Thread(target=self._serve, args=(connection, peer), daemon=True).start()
                return
        self.drop()
        connection.close()

    def _serve(self, connection: socket.socket, peer: str) -> None:
        try:
            with suppress(OSError):  # the visitor has left
                _Handler(connection, (peer, 0), self)  # type: ignore[arg-type]
        finally:
            with self._lock:
                del self._peers[connection]
            connection.close()


class _LimitedReader(io.BufferedReader):
    """Reads no more lines for one request than its `limit` of bytes."""

    limit = 0

    def readline(self, size: int | None = -1) -> bytes:
        line = super().readline(self.limit + 1)
        self.limit -= len(line)
        if self.limit < 0:
            raise OverflowError
        return line


class _Handler(BaseHTTPRequestHandler):
    server: Any
    rfile: _LimitedReader
    protocol_version = "HTTP/1.1"
    timeout = IDLE_TIMEOUT
    rbufsize = 0
    disable_nagle_algorithm = True

    def setup(self) -> None:
        super().setup()
        self.rfile = _LimitedReader(self.rfile)

    def handle_one_request(self) -> None:
        self.rfile.limit = LARGEST_REQUEST
        try:
            super().handle_one_request()
        except OverflowError:
            self.send_error(HTTPStatus.REQUEST_HEADER_FIELDS_TOO_LARGE)

    def do_GET(self) -> None:
        if self.request_version == "HTTP/0.9":  # as a line that was cut short reads; it has no headers
            self.send_error(HTTPStatus.BAD_REQUEST)
            return
        lengths = self.headers.get_all("Content-Length", ["0"])
        length = int(lengths[0]) if re.fullmatch("[0-9]{1,9}", ",".join(lengths)) else -1
        room = LARGEST_BODY if self.command == "POST" and self.path.startswith(BODY_PREFIX) else 0
        if not self.server.allows(self.client_address[0]):
            self.send_error(HTTPStatus.TOO_MANY_REQUESTS)
        elif not 0 <= length <= room or "Transfer-Encoding" in self.headers:
            self.send_error(HTTPStatus.REQUEST_ENTITY_TOO_LARGE)
        else:
            self._send(self.server.answer(self.command, self.path, self.headers, lambda: self._body(length)))

    def _body(self, length: int) -> bytes:
        if len(body := self.rfile.read(length)) < length:
            raise ConnectionAbortedError
        return body

    def do_POST(self) -> None:
        self.do_GET()

    def send_error(self, code: int, message: str | None = None, explain: str | None = None) -> None:
        status = HTTPStatus(code)
        self._send(Reply(status, status.phrase.encode()))

    def log_message(self, format: str, *args: Any) -> None:
        pass

    def _send(self, reply: Reply) -> None:
        headers = {"Content-Type": reply.kind, "Content-Length": len(reply.body), **HEADERS}
        if reply.status >= HTTPStatus.BAD_REQUEST:
            if not reply.counted:
                self.server.drop()
            self.close_connection = True
            headers["Connection"] = "close"
        lines = [f"HTTP/1.1 {reply.status.value} {reply.status.phrase}"]
        lines += [f"{name}: {value}" for name, value in headers.items()]
        self.wfile.write("\r\n".join([*lines, "", ""]).encode() + reply.body)
