import os
import sys
from contextlib import closing

import pytest
from support.system import unix_only

from rtbeat.errors import RtbeatError
from rtbeat.midi import ports as midi_ports
from rtbeat.midi.ports import NamedPort, RawPort


class Sequencer:
    """RtMidi on ALSA, which the rig lacks."""

    def __init__(self, *ports):
        self.ports, self.opened = list(ports), []

    def get_ports(self):
        return self.ports

    def get_port_name(self, index):
        return self.ports[index]

    def open_port(self, index, name):
        self.opened.append(self.ports[index])


@pytest.mark.skipif(sys.platform == "win32", reason="ALSA's names")
def test_a_port_that_comes_back_under_another_number_is_opened_again(monkeypatch):
    midi = Sequencer("Midi Through:Port-0 14:0", "TR-8S:TR-8S MIDI 1 20:0")
    monkeypatch.setattr(midi_ports, "connect", lambda direction: midi)
    port = NamedPort("tr-8s:tr-8s midi 1")
    port.open()
    port.check()
    midi.ports[:] = ["TR-8S:TR-8S MIDI 1 24:0", "Midi Through:Port-0 14:0"]
    with pytest.raises(RtbeatError, match="has gone"):
        port.check()
    port.open()
    assert midi.opened == ["TR-8S:TR-8S MIDI 1 20:0", "TR-8S:TR-8S MIDI 1 24:0"]


def test_windows_is_pointed_to_loopmidi_for_a_virtual_port(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    with pytest.raises(RtbeatError, match="loopMIDI"):
        NamedPort("virtual").open()


def test_an_ordinary_file_is_refused_and_left_alone(tmp_path):
    (path := tmp_path / "song.mid").write_bytes(b"precious")
    with pytest.raises(RtbeatError, match="not a device"):
        RawPort(str(path)).open()
    assert path.read_bytes() == b"precious"


@unix_only
def test_a_fifo_without_a_reader_is_waited_for_not_refused(tmp_path):
    os.mkfifo(path := tmp_path / "midi")
    with pytest.raises(OSError, match="nothing reads"):
        RawPort(str(path)).open()


@unix_only
def test_a_serial_port_gets_the_bytes_unchanged():
    ours, theirs = os.openpty()
    with closing(RawPort(os.ttyname(theirs))) as port:
        port.open()
        port.send(b"\xf2\x0a\x00")
        assert os.read(ours, 9) == b"\xf2\x0a\x00"
    os.close(ours)
    os.close(theirs)
