"""Buttons and settings by OSC: `/rtbeat/tap`, `/rtbeat/song 3`, `/rtbeat/bpm 128` and so on."""

import ipaddress
import socket
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from pythonosc.parsing import osc_types

from rtbeat.config.address import Address
from rtbeat.config.buttons import SONG, Control, button_named, song_button
from rtbeat.config.song import MOST_SONGS
from rtbeat.controls.address import bound_socket
from rtbeat.controls.panel import Panel, TokenBucket
from rtbeat.errors import RtbeatError, SettingError
from rtbeat.live.options import LIVE_OPTIONS
from rtbeat.option import Option

LARGEST_PACKET = 1024  # bytes
PACKETS_A_SECOND = 1000  # past this the reader rests, so that a flood cannot starve the analysis
CHANGES_A_SECOND = 5  # of settings. A fader sends more, of which the last counts
FLOOD_PAUSE = 0.02  # seconds
READ_TIMEOUT = 0.25  # seconds between looks at whether the run is over
BUNDLE = b"#bundle\0"
BUNDLE_HEADER = 16  # bytes; its time tag is ignored, because a button acts at once
PREFIX = "/rtbeat/"
READERS = {
    "i": osc_types.get_int,
    "f": osc_types.get_float,
    "d": osc_types.get_double,
    "s": osc_types.get_string,
}
CONSTANTS = {"N": None, "I": None, "T": 1, "F": 0}
SETTINGS_OFF = "OSC settings are off beyond this computer: add --remote-setup"

LIVE_KEYS = {option.key: option for option in LIVE_OPTIONS.values()}

Changes = dict[str, Any]  # by the names of their options


def read_requests(packet: bytes) -> list[Control | Changes]:
    """The buttons that a packet presses and the options that it sets. ValueError unless all is understood.

    python-osc's own packet parser is not for strangers: a negative size in a bundle loops it for ever.
    """
    try:
        return _read_bundle(packet) if packet.startswith(BUNDLE) else _understand(*_read_message(packet))
    except (osc_types.ParseError, KeyError) as error:
        raise ValueError("not one of rtbeat's OSC controls") from error


def _read_bundle(packet: bytes) -> list[Control | Changes]:
    requests, index = [], BUNDLE_HEADER
    while index != len(packet):
        size, index = osc_types.get_int(packet, index)
        if not 0 < size <= len(packet) - index:
            raise ValueError("an element does not fit its bundle")
        requests += read_requests(packet[index : index + size])
        index += size
    return requests


def _read_message(packet: bytes) -> tuple[str, list[Any]]:
    address, index = osc_types.get_string(packet, 0)
    tags, index = osc_types.get_string(packet, index) if index < len(packet) else (",", index)
    values = []
    for tag in tags[1:]:
        value, index = READERS[tag](packet, index) if tag in READERS else (CONSTANTS[tag], index)
        values.append(value)
    if index != len(packet) or not (address.startswith(PREFIX) and tags.startswith(",")):
        raise ValueError("the message is malformed")
    return address.removeprefix(PREFIX), values


def _understand(name: str, values: list[Any]) -> list[Control | Changes]:
    button = button_named(name)
    match name, values:
        case _, [] | [None] if button:
            return [button]
        case "hold", [int() | float() as value]:
            return ["hold-on" if value > 0 else "hold-off"]
        case _, [int() | float() as value] if button:
            return [button] if value > 0 else []  # a button on a tablet sends 0 as the finger lifts
        case _, [int() | float() as value] if name == SONG and value in range(MOST_SONGS + 1):
            return [song_button(int(value))] if value else []
        case _, [_, *_] if (option := LIVE_KEYS.get(name)) and len(values) == max(option.form.words, 1):
            return [{option.name: tuple(values) if values[1:] else _or_default(option, values[0])}]
    raise ValueError("not one of rtbeat's OSC controls")


def _or_default(option: Option, value: object) -> object:
    """A fader cannot send nothing, so 0 restores the default where it is no value."""
    try:
        option.read(value)
    except SettingError:
        return value or None
    return value


@contextmanager
def control_port(
    address: Address,
    panel: Panel,
    change: Callable[[Changes], None] | None = None,
    remote_setup: bool = False,
) -> Iterator[Address]:
    """Take presses on a UDP port, and settings for `change`. Yields where it listens."""
    over = threading.Event()
    with bound_socket(address, socket.SOCK_DGRAM, "--control-port") as listener:
        listener.settimeout(READ_TIMEOUT)
        bound = Address(*listener.getsockname()[:2])
        allowed = change if remote_setup or _is_loopback(bound.host) else None
        reader = threading.Thread(target=_read, args=(listener, panel, allowed, over), daemon=True)
        reader.start()
        try:
            yield bound
        finally:
            over.set()
            reader.join()


def _is_loopback(host: str) -> bool:
    return ipaddress.ip_address(host).is_loopback


def _read(
    listener: socket.socket, panel: Panel, change: Callable[[Changes], None] | None, over: threading.Event
) -> None:
    packets, changes = TokenBucket(PACKETS_A_SECOND), TokenBucket(CHANGES_A_SECOND)
    waiting: Changes = {}
    while not over.is_set():
        for request in _receive(listener, panel):
            if isinstance(request, str):
                panel.press("osc", request)
            elif change is None:
                panel.drop(SETTINGS_OFF)
            else:
                waiting |= request
        while change and waiting and changes.take():
            name = next(iter(waiting))
            try:
                change({name: waiting.pop(name)})
                panel.remark = ""
            except RtbeatError as error:
                panel.drop(f"OSC: {error}")
        if not packets.take():
            over.wait(FLOOD_PAUSE)


def _receive(listener: socket.socket, panel: Panel) -> list[Control | Changes]:
    try:
        packet = listener.recv(LARGEST_PACKET + 1)
        if len(packet) > LARGEST_PACKET:
            raise ValueError("oversized")
        return read_requests(packet)
    except TimeoutError:
        return []
    except (ValueError, OSError):  # Windows reports an oversized packet as an OSError
        panel.drop()
        return []
