"""The web page: its files, the status that it asks for, its buttons, and who may use its set-up."""

import base64
import json
import math
import socket
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from email.message import Message
from http import HTTPStatus
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl

import numpy as np

from rtbeat.config.address import Address
from rtbeat.config.buttons import SONG, Control, button_named, song_button, song_number
from rtbeat.config.song import Song
from rtbeat.controls.address import bound_socket, reachable_host
from rtbeat.controls.panel import Panel
from rtbeat.dsp.arrays import Floats
from rtbeat.errors import RtbeatError
from rtbeat.live.performance import Performance
from rtbeat.live.setup import Setup
from rtbeat.ui.guard import Guard
from rtbeat.ui.layout import Page
from rtbeat.ui.server import Reply, Server
from rtbeat.ui.setup_routes import act, describe
from rtbeat.util.text import printable

KINDS = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
OLDEST_TOUCH = 0.5  # seconds by which the network may delay a press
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
        if not self._guard.admits(fields.get("token", "")):
            return Reply(HTTPStatus.FORBIDDEN, LOCKED_OUT)
        match method, path.split("/"):
            case "GET", ["", ""]:
                return self._index
            case "GET", ["", "status"]:
                status = self._status()
                if "page" in fields:
                    self._asked_at = time.perf_counter()
                    if status["ended"]:
                        self._told.set()
                return _json(status)
            case "GET", ["", "songs"]:
                return _json([_song(song) for song in self._performance.status().set_list.songs])
            case "POST", ["", "control", "song", number] if song_number(f"{SONG} {number}"):
                return self._press(song_button(int(number)), None)
            case "POST", ["", "control", name] if button := button_named(name):
                return self._press(button, fields.get("time"))
            case ("GET", ["", "setup"]) | ("POST", ["", "setup", _]) if self._setup is None:
                return Reply(HTTPStatus.FORBIDDEN, SETUP_OFF)
            case "GET", ["", "setup"] if self._setup:
                return _json(describe(self._setup))
            case "POST", ["", "setup", action] if self._setup:
                return _set_up(self._setup, action, headers, body)
        return Reply(HTTPStatus.NOT_FOUND, b"rtbeat has no such page or button.")

    def end(self) -> None:
        """Stay for long enough to tell an open page that the run is over."""
        self._ended = True
        if self._told.wait(max(0.0, self._asked_at + LONGEST_FAREWELL - time.perf_counter())):
            time.sleep(FAREWELL)

    def _press(self, button: Control, touched: str | None) -> Reply:
        now = time.perf_counter()
        try:
            age = now - float(touched or now)
        except ValueError:
            age = math.nan
        if not math.isfinite(age):
            return Reply(HTTPStatus.BAD_REQUEST, b"The time must be a number.")
        taken = self._panel.press("web", button, now - age if 0 <= age <= OLDEST_TOUCH else now)
        return Reply(HTTPStatus.OK if taken else HTTPStatus.TOO_MANY_REQUESTS, counted=True)

    def _status(self) -> dict[str, Any]:
        status, scope = self._performance.status(), self._performance.scope()
        songs, current = status.set_list
        return {
            "state": "held" if status.held else status.state,
            "anchor": status.timeline and asdict(status.timeline.anchor),
            "ended": self._ended,
            "expected": status.expected_bpm,
            "playing": status.playing,
            "outOfBar": status.out_of_bar,
            "corrections": status.corrections,
            "setList": {"version": hash(songs) % 2**32, "current": current} if songs else None,
            "setup": self._setup and self._setup.revision,
            "nudge": status.nudge,
            "input": {"name": status.input_name, "level": status.peak, "clipping": status.clipping},
            "outputs": [{"ok": not output.problem, **output._asdict()} for output in status.outputs],
            "faults": list(map(str, status.faults)),
            "faultDetails": [fault._asdict() for fault in status.faults],
            "remark": self._panel.remark,
            "dropped": self._panel.dropped,
            "scope": scope
            and {
                "time": scope.time,
                "frameRate": scope.frame_rate,
                "novelty": _octets(scope.novelty),
                "bpms": np.round(np.asarray(scope.bpms, float), 1).tolist(),
                "tempogram": _octets(scope.tempogram),
            },
            "now": time.perf_counter(),
        }


def _set_up(setup: Setup, action: str, headers: Message, body: Callable[[], bytes]) -> Reply:
    # A browser sends these types to another site only with its consent, which is never given.
    if headers.get_content_type() not in ("application/json", "application/octet-stream"):
        return Reply(HTTPStatus.UNSUPPORTED_MEDIA_TYPE, b"Send application/json.")
    try:
        return _json(act(setup, action, body()))
    except RtbeatError as error:
        return Reply(HTTPStatus.UNPROCESSABLE_ENTITY, printable(str(error)).encode(), counted=True)


def _json(value: object) -> Reply:
    return Reply(HTTPStatus.OK, json.dumps(value).encode(), "application/json")


def _song(song: Song) -> dict[str, str]:
    return {"title": printable(song.title), "detail": song.describe()}


def _octets(shares: Floats) -> str:
    """Values from 0 to 1 as a byte each, which costs a tenth of writing them out."""
    return base64.b64encode((np.clip(shares, 0, 1) * 255).astype(np.uint8).tobytes()).decode()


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
        url = f"http://{Address(reachable_host(host), port)}/"
        site = Site(performance, panel, guard, setup if remote_setup or guard.is_loopback else None)
        with Server(listener, site.answer, panel.drop):
            try:
                yield Page(f"{url}?token={guard.token}", True) if guard.token else Page(url, False)
            finally:
                site.end()
