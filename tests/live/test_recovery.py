"""The real command, fed through a pipe, with things going wrong around it."""

import os
import re
import signal
import socket
import subprocess
import sys
from contextlib import suppress

import psutil
import pytest
from support.live_run import WINDOWS, Fifo, Gig, alive, grows
from support.system import free_port, unix_only, wait_until

from rtbeat.outputs.osc.native import packet

STOP = b"\xfc"


@pytest.fixture
def midi(tmp_path):
    return Fifo(tmp_path / "midi")


def running(midi):
    wait_until(lambda: midi.transport()[-1:] in (b"\xfa", b"\xfb"))


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP", "SIGKILL"])
def test_stop_is_sent_on_every_exit_and_no_process_is_left(midi, name):
    if WINDOWS and name == "SIGTERM" and "WINEPREFIX" in os.environ:
        pytest.skip("Wine 8 delivers no Ctrl-Break")
    if not WINDOWS:
        signal.signal(signal.SIGHUP, signal.SIG_DFL)  # in case the tests run under nohup
    with Gig("--midi-raw", midi.path, piped=True) as gig:
        running(midi)
        (child,) = gig.children()
        assert (gig.end(name) != 0) == (name == "SIGKILL" or (WINDOWS and name == "SIGHUP"))
        wait_until(lambda: midi.bytes.endswith(STOP) and not alive(child))
        assert not gig.said("Traceback")


def test_buttons_by_osc_stop_and_start_the_sequencer_even_after_an_oversized_packet(midi):
    address = "127.0.0.1", free_port()
    with (
        Gig("--midi-raw", midi.path, "--control-port", address[1], piped=True) as gig,
        socket.socket(type=socket.SOCK_DGRAM) as remote,
    ):
        running(midi)
        remote.sendto(bytes(9000), address)
        remote.sendto(packet("/rtbeat/stop"), address)
        wait_until(lambda: midi.transport().endswith(STOP))
        remote.sendto(packet("/rtbeat/start"), address)
        running(midi)
        remote.sendto(packet("/rtbeat/halve"), address)
        wait_until(lambda: re.search(r"\b7\d\.\d", gig.beats[-1]))


def test_the_clock_coasts_while_the_analysis_is_stalled(midi):
    with Gig("--midi-raw", midi.path, piped=True) as gig:
        running(midi)
        psutil.Process(gig.process.pid).suspend()
        grows(midi.bytes, by=72)  # 1.2 s
        psutil.Process(gig.process.pid).resume()
        gig.says("Analysis: back to normal")
        grows(gig.beats)
        assert gig.said("Analysis:")[0].startswith("rtbeat: Analysis: stalled")
        assert not gig.said("MIDI")


def test_a_pipe_that_dries_up_is_reported_once_and_beats_go_on(midi):
    with Gig("--midi-raw", midi.path, piped=True) as gig:
        running(midi)
        gig.feeding.clear()
        gig.says("Input: no samples")
        grows(gig.beats, by=2)
        gig.feeding.set()
        gig.says("Input: back to normal")
        assert len(gig.said("Input:")) == 2


def test_a_killed_clock_process_is_replaced_and_the_sequencer_continues(midi):
    with Gig("--midi-raw", midi.path, piped=True) as gig:
        running(midi)
        psutil.Process(gig.children()[0]).kill()
        gig.says("MIDI", "back to normal")
        wait_until(lambda: re.search(b"\xfc\xfa\xfc\xf2+\xfb$", midi.transport()))
        assert len(gig.said("its process ended")) == 1


def test_a_hung_output_delays_no_other_and_not_the_exit(midi, tmp_path):
    other = Fifo(tmp_path / "other")
    with Gig("--midi-raw", other.path, "--midi-raw", midi.path, piped=True) as gig:
        running(midi)
        hung, before = gig.children()[0], midi.transport()
        psutil.Process(hung).suspend()
        gig.says("other: its process hangs")
        gig.says("other: back to normal")
        assert not alive(hung)
        assert midi.transport() == before
        psutil.Process(hung := gig.children()[-1]).suspend()
        assert gig.end() == 0
        assert not alive(hung)


def test_an_unreachable_osc_host_and_a_clipping_input_are_reported_once_while_the_clock_runs(midi):
    port = free_port()
    with Gig("--midi-raw", midi.path, "--osc", f"127.0.0.1:{port}", piped=True) as gig:
        gig.gain = 20
        gig.says("OSC", "unreachable")
        gig.says("clipping")
        grows(midi.bytes, by=72)
        with socket.socket(type=socket.SOCK_DGRAM) as receiver:
            receiver.bind(("127.0.0.1", port))
            receiver.settimeout(30)
            assert receiver.recv(99).startswith(b"/rtbeat/")
        assert len(gig.said("OSC")) == len(gig.said("clipping")) == 1


def test_a_silent_input_is_reported():
    with Gig(piped=True) as gig:
        gig.gain = 0
        gig.says("Input signal: none")
        gig.gain = 1
        gig.says("Input signal: back to normal")


@pytest.mark.skipif(not hasattr(os, "set_blocking"), reason="Windows has it from Python 3.12 on")
def test_a_blocked_standard_output_stops_neither_the_clock_nor_the_exit(midi):
    reader, writer = os.pipe()
    os.set_blocking(writer, False)
    with suppress(BlockingIOError):
        while True:
            os.write(writer, b"\n" * 4096)
    os.set_blocking(writer, True)
    with Gig("--midi-raw", midi.path, piped=True, stdout=writer) as gig:
        gig.says("Standard output: blocked")
        grows(midi.bytes, by=24)
        assert gig.end() == 0
        assert len(gig.said("Standard output")) == 1
    os.close(reader)
    os.close(writer)


@pytest.mark.parametrize("clock", [True, False])
def test_a_closed_standard_output_ends_the_run_only_if_it_was_the_only_output(midi, clock):
    reader, writer = os.pipe()
    os.close(reader)
    with Gig(*["--midi-raw", midi.path] * clock, piped=True, stdout=writer) as gig:
        os.close(writer)
        if clock:
            gig.says("Standard output", "closed")
            grows(midi.bytes, by=48)
            gig.end()
        assert gig.process.wait(60) == 0
        assert len(gig.said("Standard output")) == clock


@unix_only
def test_a_child_frozen_inside_a_library_does_not_outlive_a_killed_parent():
    script = (
        "import os, support.live_run as run, rtbeat.process.child as c;"
        "print(c.Child(run.hang).receive(60), flush=True); os._exit(0)"
    )
    env = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    pid = int(subprocess.run([sys.executable, "-c", script], capture_output=True, env=env).stdout)
    wait_until(lambda: not alive(pid))
