"""The web page: its files, the status that it asks for, its buttons, and who may use its set-up."""

import json
import math
import re
import socket
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from email.message import Message
from functools import lru_cache
from http import HTTPStatus
from pathlib import Path
from urllib.parse import parse_qsl

from rtbeat.config.address import Address
from rtbeat.config.buttons import SONG, Control, button_named, song_button, song_number
from rtbeat.config.set_list.table import to_csv
from rtbeat.controls.address import bound_socket, reachable_host
from rtbeat.controls.panel import Panel
from rtbeat.errors import RtbeatError
from rtbeat.live.performance import Performance
from rtbeat.live.setup import Setup
from rtbeat.ui.book_routes import FormEditor
from rtbeat.ui.fields import Fields
from rtbeat.ui.guard import Guard
from rtbeat.ui.layout import Page
from rtbeat.ui.server import Reply, Server
from rtbeat.ui.setup_routes import act, describe
from rtbeat.ui.status_routes import describe_song, describe_status
from rtbeat.util.text import printable

KINDS = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
OLDEST_TOUCH = 0.5  # seconds of delay up to which a program's press counts from its own time
STALE = 1.0  # seconds after which what was pressed on the page is no longer wanted
UNASKED = re.compile(r"/(favicon|apple-touch-icon|\.well-known/).*")  # browsers fetch these by themselves
TOO_LATE = b"that reached rtbeat too late, and was not carried out: press again"
ADDRESS_KEPT = 2.0  # seconds, after which the computer's address is looked up again
LONGEST_FAREWELL = 3.0  # seconds in which an open page asks for the status, even over slow Wi-Fi
FAREWELL = 0.3  # seconds from the first page's being told to the end, in which the others ask too
SETUP_OFF = b"Set-up is off, because other devices can reach this page. Add --remote-setup to allow it."
LOCKED_OUT = b"This page needs its token. Open the address that rtbeat shows, or scan its QR code."


class Site:
    """Answers requests, without any I/O. The page asks and is never pushed to, so nothing queues for it."""

    def __init__(
        self, performance: Performance, panel: Panel, guard: Guard, setup: Setup | None = None
    ) -> None:
        self._performance = performance
        self._panel = panel
        self._guard = guard
        self._setup = setup
        self._forms = setup and FormEditor(setup)
        self._asked_at = -math.inf  # for the status, by a page
        self._ended, self._told = False, threading.Event()
        self._files = {
            f"/{path.name}": Reply(HTTPStatus.OK, path.read_bytes(), f"{KINDS[path.suffix]}; charset=utf-8")
            for path in Path(__file__).with_name("page").iterdir()
            if path.suffix in KINDS
        }
        self._index = self._files.pop("/index.html")

    def answer(self, method: str, target: str, headers: Message, body: Callable[[], bytes] = bytes) -> Reply:
        path, _, query = target.partition("?")
        fields = dict(parse_qsl(query))
        if not self._guard.trusts(headers):
            return Reply(HTTPStatus.FORBIDDEN, b"Open the address that rtbeat shows.")
        if method == "GET" and path in self._files:  # the same for everybody, and no secret
            return self._files[path]
        if method == "GET" and UNASKED.fullmatch(path):
            return Reply(HTTPStatus.NOT_FOUND, counted=True)
        if not self._guard.admits(fields.get("token", "")):
            return Reply(HTTPStatus.FORBIDDEN, LOCKED_OUT)
        if method == "POST" and "page" in fields and not abs(_age(fields)) <= STALE:
            return Reply(HTTPStatus.CONFLICT, TOO_LATE, counted=True)
        match method, path.split("/"):
            case "GET", ["", ""]:
                return self._index
            case "GET", ["", "status"]:
                status = describe_status(self._performance, self._panel, self._setup)
                status["ended"] = self._ended
                if "page" in fields:
                    self._asked_at = time.perf_counter()
                    if status["ended"]:
                        self._told.set()
                return _json(status)
            case "GET", ["", "songs"]:
                return _json([describe_song(song) for song in self._performance.status().set_list.songs])
            case "POST", ["", "control", "song", number] if song_number(f"{SONG} {number}"):
                return self._press(song_button(int(number)), fields)
            case "POST", ["", "control", name] if button := button_named(name):
                return self._press(button, fields)
            case ("GET", ["", "setup"] | ["", "setup", "set-list.csv"]) | ("POST", ["", "setup", _]) if (
                self._setup is None
            ):
                return Reply(HTTPStatus.FORBIDDEN, SETUP_OFF)
            case "GET", ["", "setup"] if self._setup:
                return _json(describe(self._setup))
            case "GET", ["", "setup", "set-list.csv"] if self._setup:
                return Reply(HTTPStatus.OK, to_csv(self._setup.songs), "text/csv; charset=utf-8")
            case "POST", ["", "setup", "form"] if forms := self._forms:
                return _set_up(headers, lambda: forms.form(Fields.read(body())))
            case "POST", ["", "setup", action] if setup := self._setup:
                return _set_up(headers, lambda: act(setup, self._performance.status(), action, body()))
        return Reply(HTTPStatus.NOT_FOUND, b"rtbeat has no such page or button.")

    def end(self) -> None:
        """Stay for long enough to tell an open page that the run is over."""
        self._ended = True
        if self._told.wait(max(0.0, self._asked_at + LONGEST_FAREWELL - time.perf_counter())):
            time.sleep(FAREWELL)

    def _press(self, button: Control, fields: dict[str, str]) -> Reply:
        if not math.isfinite(age := _age(fields)):
            return Reply(HTTPStatus.BAD_REQUEST, b"The time must be a number.")
        believed = 0 < age <= (STALE if "page" in fields else OLDEST_TOUCH)
        taken = self._panel.press("web", button, float(fields["time"]) if believed else time.perf_counter())
        return Reply(HTTPStatus.OK if taken else HTTPStatus.TOO_MANY_REQUESTS, counted=True)


def _age(fields: dict[str, str]) -> float:
    """Seconds since the touch that a request tells of."""
    try:
        return time.perf_counter() - float(fields["time"]) if "time" in fields else 0.0
    except ValueError:
        return math.nan


def _set_up(headers: Message, carry_out: Callable[[], object]) -> Reply:
    # A browser sends these types to another site only with its consent, which is never given.
    if headers.get_content_type() not in ("application/json", "application/octet-stream"):
        return Reply(HTTPStatus.UNSUPPORTED_MEDIA_TYPE, b"Send application/json.")
    try:
        return _json(carry_out())
    except RtbeatError as error:
        return Reply(HTTPStatus.UNPROCESSABLE_ENTITY, printable(str(error)).encode(), counted=True)


def _json(value: object) -> Reply:
    return Reply(HTTPStatus.OK, json.dumps(value).encode(), "application/json")


@contextmanager
def web_page(
    address: Address,
    performance: Performance,
    panel: Panel,
    setup: Setup | None = None,
    *,
    or_any_port: bool,
    remote_setup: bool = False,
) -> Iterator[Page]:
    """Serve the page at `address`; if that is taken and `or_any_port`, on a free port.

    Beyond loopback the `setup` is left out, unless `remote_setup`.
    """
    try:
        listener = bound_socket(address, socket.SOCK_STREAM, "--web-address")
    except RtbeatError:
        if not or_any_port:
            raise
        listener = bound_socket(address._replace(port=0), socket.SOCK_STREAM, "--web-address")
    with listener:
        host, port, *_ = listener.getsockname()
        guard = Guard(host, address.host)
        query = f"?token={guard.token}" if guard.token else ""

        @lru_cache(1)
        def url_during(period: float) -> str:
            return f"http://{Address(reachable_host(host), port)}/{query}"

        site = Site(performance, panel, guard, setup if remote_setup or guard.is_loopback else None)
        with Server(listener, site.answer, panel.drop):
            try:
                yield Page(lambda: url_during(time.perf_counter() // ADDRESS_KEPT), bool(guard.token))
            finally:
                site.end()
