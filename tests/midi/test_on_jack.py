"""A real JACK server. Its clients are in processes of their own, since the libraries outlive no server."""

import re
import subprocess
import sys

from rtbeat.audio.devices.listing import audio_devices
from rtbeat.midi.listing import midi_ports

SLOW_PROGRAM = """
import jack
from rtbeat.errors import RtbeatError
from rtbeat.midi.ports import NamedPort

def attempt(action):
    try:
        action()
        print("fine")
    except RtbeatError as error:
        print(error)

machine, port = jack.Client("machine"), NamedPort("machine")
socket = machine.midi_inports.register("in")
attempt(port.open)
port.close()
machine.activate()
attempt(port.open)
attempt(port.check)
socket.unregister()
machine.midi_inports.register("in")
attempt(port.check)
port.close()
machine.close()
"""


def test_a_port_is_healthy_only_while_it_is_connected(jack):
    done = subprocess.run([sys.executable, "-c", SLOW_PROGRAM], capture_output=True, text=True, timeout=60)
    inactive, *connected, replaced = done.stdout.splitlines()
    assert "takes no connection yet" in inactive
    assert connected == ["fine", "fine"]
    assert "has gone" in replaced


def test_listing_leaves_no_client_behind_for_the_server_to_wait_for(jack):
    midi_ports()
    audio_devices()
    jack.ports()
    assert not re.search(r"fails name = (rtbeat|PortAudio)", (jack._folder / "log").read_text())
