import os
import sys
from contextlib import closing
from unittest.mock import Mock

import pytest
from support.system import unix_only

from rtbeat.errors import RtbeatError
from rtbeat.midi import ports as midi_ports
from rtbeat.midi import system
from rtbeat.midi.ports import NamedPort, RawPort


class Sequencer:
    """RtMidi on the systems that the rig lacks."""

    def __init__(self, *ports):
        self.ports, self.opened = list(ports), []

    def get_current_api(self):
        return 2

    def get_ports(self):
        return self.ports

    def open_port(self, index, name):
        if "held" in self.ports[index]:
            raise SystemError("MidiInWinMM::openPort: error creating Windows MM MIDI input port.")
        self.opened.append(self.ports[index])


@pytest.fixture
def opened(monkeypatch):
    """Opens `part` on a system that has these ports, and gives the port and the system."""

    def open_on(platform, part, *ports):
        monkeypatch.setattr(sys, "platform", platform)
        monkeypatch.setattr(system, "_threads", set)
        midi = Sequencer(*ports)
        monkeypatch.setattr(midi_ports, "connect", lambda direction: midi)
        (port := NamedPort(part)).open()
        return port, midi

    return open_on


def test_on_windows_unplugging_another_device_leaves_the_clock_alone(opened):
    port, midi = opened("win32", "TR-8", "Microsoft GS Wavetable Synth 0", "Keystation 1", "TR-8 2")
    midi.ports[1:] = ["TR-8 1"]
    port.check()
    midi.ports[1:] = ["Keystation 1"]
    with pytest.raises(RtbeatError, match="has gone"):
        port.check()


def test_the_second_of_two_identical_interfaces_can_be_chosen(opened):
    _, midi = opened("linux", "um-one #2", "UM-ONE:UM-ONE MIDI 1 20:0", "UM-ONE:UM-ONE MIDI 1 24:0")
    assert midi.opened == ["UM-ONE:UM-ONE MIDI 1 24:0"]


def test_a_lost_port_is_not_replaced_by_another_that_fits_the_name(opened):
    port, midi = opened("darwin", "TR-8", "TR-8", "TR-8S")
    midi.ports.remove("TR-8")
    with pytest.raises(RtbeatError, match="has gone"):
        port.open()


@pytest.mark.parametrize(
    ("platform", "listed"), [("darwin", "R√©seau"), ("win32", "RÃ©seau 0"), ("win32", "Réseau 0")]
)
def test_an_accent_matches_however_the_library_decoded_it(opened, platform, listed):
    assert opened(platform, "Réseau", listed)[1].opened == [listed]


def test_a_port_that_another_program_holds_is_named_with_the_cure():
    with pytest.raises(RtbeatError, match=r'"held by a DAW" cannot be opened.*close the program'):
        system.open_port(Sequencer("held by a DAW"), "daw", "control")


def test_a_library_that_lacks_its_runtime_is_not_called_missing(monkeypatch):
    def load(name):
        raise ImportError("DLL load failed") if name == "rtmidi" else ModuleNotFoundError

    monkeypatch.setattr(system, "import_module", load)
    monkeypatch.setattr(sys, "platform", "win32")
    with pytest.raises(RtbeatError, match=r"DLL load failed.*Visual C\+\+"):
        system.connect("output")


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


def test_a_system_that_is_not_chosen_is_let_go(monkeypatch):
    systems = [Mock(get_ports=lambda: ["Midi Through"]), Mock(get_ports=lambda: ["TR-8"])]
    monkeypatch.setattr(system, "_library", lambda: (Mock(MidiOut=lambda api, name: systems[api]), [0, 1]))
    assert system.connect("output") is systems[1]
    assert [midi.delete.called for midi in systems] == [True, False]
