"""Who may use the page. Every server here is the test's own, on loopback."""

import http.client
import json
import socket
import threading
from contextlib import ExitStack, closing
from email.message import Message
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import urlsplit

import pytest
from support.network import in_private_network
from support.still_performance import StillPerformance
from support.system import wait_until

from rtbeat.config.buttons import BUTTONS
from rtbeat.controls.address import Address, reachable_host
from rtbeat.controls.panel import PRESSES_A_SECOND, Panel
from rtbeat.errors import RtbeatError, SettingError
from rtbeat.ui import server
from rtbeat.ui.guard import Guard
from rtbeat.ui.web import Site, web_page


class Visitor:
    def __init__(self, stack):
        self.performance = StillPerformance()
        self.panel = Panel(self.performance.control, lambda: 0.0)
        page = web_page(Address("127.0.0.1", 0), self.performance, self.panel, or_any_port=False)
        self.address = Address("127.0.0.1", urlsplit(stack.enter_context(page).url).port)

    def ask(self, method, path, **headers):
        with closing(http.client.HTTPConnection(*self.address, timeout=30)) as connection:
            connection.request(method, path, headers={k.replace("_", "-"): v for k, v in headers.items()})
            response = connection.getresponse()
            return SimpleNamespace(status=response.status, headers=response.headers, body=response.read())

    def connect(self):
        return socket.create_connection(self.address, 30)


@pytest.fixture
def visitor(monkeypatch):
    monkeypatch.setattr(server, "ACCEPT_TIMEOUT", 0.01)
    with ExitStack() as stack:
        yield Visitor(stack)


def answer(site, method, target, host="192.168.1.20:8120"):
    headers = Message()
    headers["Host"] = host
    return site.answer(method, target, headers).status


def test_a_script_can_press_every_button(visitor):
    assert {visitor.ask("POST", f"/control/{button}").status for button in BUTTONS} == {200}
    assert [visitor.ask("POST", f"/control/song/{number}").status for number in (12, 0, "x")] == [
        200,
        404,
        404,
    ]
    assert visitor.performance.presses == [*BUTTONS, "song 12"]


def test_the_end_of_a_run_waits_until_a_slow_page_has_been_told_but_not_for_a_script(monkeypatch):
    monkeypatch.setattr("rtbeat.ui.web.LONGEST_FAREWELL", 600)
    monkeypatch.setattr("rtbeat.ui.web.FAREWELL", 0)
    unwatched, site = (Site(StillPerformance(), Panel(print), Guard("127.0.0.1", "")) for _ in range(2))
    answer(unwatched, "GET", "/status", "localhost")
    unwatched.end()
    answer(site, "GET", "/status?page=1", "localhost")
    (ending := threading.Thread(target=site.end, daemon=True)).start()
    ending.join(0.2)
    assert ending.is_alive()
    wait_until(lambda: answer(site, "GET", "/status?page=1", "localhost") and not ending.is_alive())


def test_a_tap_counts_from_the_touch_unless_that_is_implausible(visitor, monkeypatch):
    monkeypatch.setattr("rtbeat.ui.web.time", SimpleNamespace(perf_counter=lambda: 100.0))
    for touched in (99.75, 50, 101, "nan", "soon"):
        visitor.ask("POST", f"/control/tap?time={touched}")
    assert visitor.performance.times == [99.75, 100, 100]
    assert visitor.panel.dropped == 2


def test_a_press_on_the_page_counts_from_the_touch_or_not_at_all(visitor, monkeypatch):
    monkeypatch.setattr("rtbeat.ui.web.time", SimpleNamespace(perf_counter=lambda: 100.0))
    late = [f"{button}?page=1&time={time}" for button in ("stop", "song/2") for time in (98.5, 200, "nan")]
    assert {visitor.ask("POST", f"/control/{press}").status for press in late} == {409}
    visitor.ask("POST", "/control/downbeat?page=1&time=99.25")
    assert (visitor.performance.presses, visitor.performance.times) == (["downbeat"], [99.25])


def test_what_a_browser_fetches_by_itself_is_no_dropped_message(visitor, monkeypatch):
    monkeypatch.setattr(Guard, "admits", lambda *_: False)  # it never comes with the token
    for path in ("/favicon.ico", "/apple-touch-icon-120x120.png", "/.well-known/appspecific/tools.json"):
        assert visitor.ask("GET", path).status == 404
    assert visitor.panel.dropped == 0


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "other.example"},
        {"Host": "127.0.0.1.other.example:8120"},
        {"Host": "other.example", "Origin": "http://other.example"},
        {"Origin": "http://other.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec_Fetch_Site": "cross-site"},
        {"Sec_Fetch_Site": "same-site"},
    ],
)
def test_another_site_can_neither_press_nor_read(visitor, headers):
    assert visitor.ask("POST", "/control/stop", **headers).status == 403
    assert visitor.ask("GET", "/status", **headers).status == 403
    assert (visitor.performance.presses, visitor.panel.dropped) == ([], 2)


def test_another_site_may_link_to_the_page_but_not_frame_it(visitor):
    page = visitor.ask("GET", "/", Sec_Fetch_Site="cross-site", Sec_Fetch_Dest="document")
    assert page.status == 200
    assert "frame-ancestors 'none'" in page.headers["Content-Security-Policy"]


@pytest.mark.parametrize(
    "path", ["/control/tap", "/../web.py", "/%2e%2e/web.py", "/page/page.js", "//status/"]
)
def test_nothing_else_is_served_and_a_link_presses_nothing(visitor, path):
    assert visitor.ask("GET", path).status == 404
    assert visitor.performance.presses == []


@pytest.mark.parametrize(
    "request_",
    [
        b"\x16\x03\x01 not http\r\n\r\n",
        b"POST /control/tap HTTP/1.1\r\n\r\n",
        b"PUT /control/tap HTTP/1.1\r\nHost: localhost\r\n\r\n",
        b"POST /control/tap HTTP/1.1\r\nHost: localhost\r\nContent-Length: 999999999\r\n\r\n",
        b"POST /control/tap HTTP/1.1\r\nHost: localhost\r\nTransfer-Encoding: chunked\r\n\r\n",
        b"POST /control/tap HTTP/1.1\r\nHost: localhost\r\n" + b"Cookie: %b\r\n" % (b"x" * 900) * 20,
        b"GET /" + b"x" * 20_000,
    ],
    ids=["noise", "no host", "method", "body", "chunks", "headers", "line"],
)
def test_a_malformed_or_oversized_request_is_dropped_and_counted(visitor, request_, capfd):
    with visitor.connect() as connection:
        connection.sendall(request_)
        wait_until(lambda: visitor.panel.dropped)
    assert json.loads(visitor.ask("GET", "/status").body)["dropped"] == 1
    assert visitor.performance.presses == []
    assert capfd.readouterr() == ("", "")


def test_a_flood_of_presses_is_dropped_and_counted(visitor):
    statuses = [visitor.ask("POST", "/control/later").status for _ in range(30)]
    assert statuses == [200] * PRESSES_A_SECOND + [429] * 10
    assert visitor.panel.dropped == 10


def test_a_flood_of_requests_is_turned_away(visitor, monkeypatch):
    monkeypatch.setattr(server, "REQUESTS_A_SECOND", 1)
    wait_until(lambda: visitor.ask("GET", "/status").status == 429)


def test_stalled_browsers_delay_nobody_and_are_let_go(visitor, monkeypatch):
    with visitor.connect() as mute, visitor.connect() as deaf:
        mute.sendall(b"GET /sta")
        deaf.sendall(b"GET /scope.js HTTP/1.1\r\nHost: localhost\r\n\r\n" * 50)
        assert visitor.ask("POST", "/control/tap").status == 200
    monkeypatch.setattr(server._Handler, "timeout", 0.05)
    with visitor.connect() as idle:
        assert idle.recv(1) == b""


def test_a_request_without_a_version_is_refused(visitor):
    with visitor.connect() as old:
        old.sendall(b"GET /status\r\n\r\n")
        assert old.recv(99).startswith(b"HTTP/1.1 400")


def test_one_device_cannot_take_every_connection(visitor):
    with ExitStack() as stack:
        for _ in range(server.MOST_FOR_ONE_PEER + 3):
            stack.enter_context(visitor.connect())
        wait_until(lambda: visitor.panel.dropped == 3)


def test_a_busy_default_port_is_no_obstacle_but_a_chosen_one_is_named(visitor):
    arguments = visitor.address, visitor.performance, visitor.panel
    with web_page(*arguments, or_any_port=True) as page:
        assert urlsplit(page.url).port != visitor.address.port
    with pytest.raises(RtbeatError, match="--web-address"), web_page(*arguments, or_any_port=False):
        pass


def test_beyond_loopback_nothing_works_without_the_token():
    performance, guard = StillPerformance(), Guard("0.0.0.0", "0.0.0.0")
    site = Site(performance, Panel(performance.control), guard)
    requests = [("GET", "/"), ("GET", "/status"), ("POST", "/control/tap")]
    for query in ("", "?token=", "?token=%C3%A9", f"?token={guard.token[:-1]}", f"?token={guard.token}x"):
        assert {answer(site, method, path + query) for method, path in requests} == {403}
    assert performance.presses == []
    assert {answer(site, method, f"{path}?token={guard.token}") for method, path in requests} == {200}
    assert answer(site, "GET", f"/?token={guard.token}", socket.gethostname()) == 200
    assert answer(site, "GET", f"/?token={guard.token}", "other.example") == 403


def test_each_run_has_a_new_token_unless_the_user_fixes_one(monkeypatch):
    assert Guard("0.0.0.0", "").token != Guard("0.0.0.0", "").token
    monkeypatch.setenv("RTBEAT_WEB_TOKEN", "the-same-all-tour")
    assert Guard("0.0.0.0", "").token == "the-same-all-tour"
    monkeypatch.setenv("RTBEAT_WEB_TOKEN", "1234")
    with pytest.raises(SettingError, match="16 to 64"):
        Guard("0.0.0.0", "")


def test_the_phone_is_told_the_address_on_the_real_network(monkeypatch):
    own = {"lo": "127.0.0.1", "docker0": "172.17.0.1", "eth0": "169.254.3.4", "wlan0": "10.0.0.7"}
    adapters = [SimpleNamespace(nice_name=name, ips=[SimpleNamespace(ip=ip)]) for name, ip in own.items()]
    monkeypatch.setattr("ifaddr.get_adapters", lambda: adapters)
    assert reachable_host("0.0.0.0") == "10.0.0.7"


def test_the_address_that_is_shown_follows_a_network_that_comes_up_late(visitor, monkeypatch):
    monkeypatch.setattr("rtbeat.ui.web.ADDRESS_KEPT", 1e-9)
    with web_page(Address("127.0.0.1", 0), visitor.performance, visitor.panel, or_any_port=False) as page:
        assert urlsplit(page.url).hostname == "127.0.0.1"
        monkeypatch.setattr("rtbeat.ui.web.reachable_host", lambda host: "10.0.0.7")
        assert urlsplit(page.url).hostname == "10.0.0.7"


def test_from_another_address_only_the_printed_url_gets_in():
    results = json.loads(in_private_network(Path(__file__).with_name("from_a_phone.py")))
    assert results == {"default": "refused", "without token": 403, "as printed": 200}
