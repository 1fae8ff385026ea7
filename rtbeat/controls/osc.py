"""Buttons pressed by OSC: `/rtbeat/tap`, `/rtbeat/hold` and so on."""

import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from pythonosc.parsing import osc_types

from rtbeat.config.buttons import BUTTONS
from rtbeat.controls.address import Address, bound_socket
from rtbeat.controls.panel import Panel, TokenBucket

LARGEST_PACKET = 1024  # bytes
PACKETS_A_SECOND = 1000  # past this the reader rests, so that a flood cannot starve the analysis
FLOOD_PAUSE = 0.02  # seconds
READ_TIMEOUT = 0.25  # seconds between looks at whether the run is over
BUNDLE = b"#bundle\0"
BUNDLE_HEADER = 16  # bytes; its time tag is ignored, because a button acts at once
ADDRESSES = {f"/rtbeat/{button}": button for button in BUTTONS}
NUMBERS = {",i": osc_types.get_int, ",f": osc_types.get_float, ",d": osc_types.get_double}
CONSTANTS = {",": None, ",N": None, ",I": None, ",T": 1, ",F": 0}


def read_presses(packet: bytes) -> list[str]:
    """The buttons that a packet presses. Raises ValueError unless all of it is understood.

    python-osc's own packet parser is not for strangers: a negative size in a bundle loops it for ever.
    """
    try:
        return _read_bundle(packet) if packet.startswith(BUNDLE) else _read_message(packet)
    except (osc_types.ParseError, KeyError) as error:
        raise ValueError("not one of rtbeat's OSC controls") from error


def _read_bundle(packet: bytes) -> list[str]:
    presses, index = [], BUNDLE_HEADER
    while index != len(packet):
        size, index = osc_types.get_int(packet, index)
        if not 0 < size <= len(packet) - index:
            raise ValueError("an element does not fit its bundle")
        presses += read_presses(packet[index : index + size])
        index += size
    return presses


def _read_message(packet: bytes) -> list[str]:
    address, index = osc_types.get_string(packet, 0)
    button = ADDRESSES[address]
    tags, index = osc_types.get_string(packet, index) if index < len(packet) else (",", index)
    value, index = NUMBERS[tags](packet, index) if tags in NUMBERS else (CONSTANTS[tags], index)
    if index != len(packet):
        raise ValueError("the message has the wrong length")
    if value is None:
        return [button]
    if button == "hold":
        return ["hold-on" if value > 0 else "hold-off"]
    return [button] if value > 0 else []  # a button on a tablet sends 0 as the finger lifts


@contextmanager
def control_port(address: Address, panel: Panel) -> Iterator[Address]:
    """Take presses on a UDP port. Yields where it listens."""
    over = threading.Event()
    listener = bound_socket(address, socket.SOCK_DGRAM, "--control-port")
    listener.settimeout(READ_TIMEOUT)
    reader = threading.Thread(target=_read, args=(listener, panel, over), name="OSC control", daemon=True)
    with listener:
        reader.start()
        try:
            yield Address(*listener.getsockname()[:2])
        finally:
            over.set()
            reader.join()


def _read(listener: socket.socket, panel: Panel, over: threading.Event) -> None:
    bucket = TokenBucket(PACKETS_A_SECOND)
    while not over.is_set():
        try:
            packet = listener.recv(LARGEST_PACKET + 1)
            if len(packet) > LARGEST_PACKET:
                raise ValueError("oversized")
            for button in read_presses(packet):
                panel.press("osc", button)
        except TimeoutError:
            continue
        except (ValueError, OSError):  # Windows reports an oversized packet as an OSError
            panel.drop()
        if not bucket.take():
            over.wait(FLOOD_PAUSE)
