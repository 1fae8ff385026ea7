"""Whom the page's server turns away. It is the test's own, on loopback."""

import http.client
import socket
import sys
from contextlib import closing
from email.message import Message
from http import HTTPStatus

import pytest

from rtbeat.ui import server
from rtbeat.ui.guard import Guard


def trusts(bound, host):
    headers = Message()
    headers["Host"] = host
    return Guard(bound, bound).trusts(headers)


@pytest.mark.parametrize("host", ["192.0.2.7:8120", "0.0.0.0:8120", "[2001:db8::7]:8120"])
def test_a_loopback_server_refuses_a_foreign_address_as_host(host):
    assert not trusts("127.0.0.1", host)
    assert trusts("0.0.0.0", host)


@pytest.mark.parametrize("host", ["127.0.0.1:8120", "[::1]:8120", "localhost"])
def test_a_loopback_server_takes_its_own_names_as_host(host):
    assert trusts("127.0.0.1", host)


@pytest.mark.skipif(sys.platform != "linux", reason="needs several loopback addresses")
def test_many_devices_together_get_only_so_many_connections(stack, monkeypatch):
    monkeypatch.setattr(server, "MOST_CONNECTIONS", 3)
    monkeypatch.setattr(server, "ACCEPT_TIMEOUT", 0.01)
    monkeypatch.setattr(server._Handler, "timeout", 600)
    listener = stack.enter_context(socket.create_server(("127.0.0.1", 0)))
    stack.enter_context(server.Server(listener, lambda *_: server.Reply(HTTPStatus.OK), lambda: None))

    def visit(device):
        connection = http.client.HTTPConnection(*listener.getsockname(), 30, (f"127.0.0.{device}", 0))
        stack.enter_context(closing(connection)).request("GET", "/")
        return connection.getresponse().status

    assert [visit(device) for device in (1, 2, 3)] == [200] * 3
    with pytest.raises(ConnectionError):
        visit(4)
