"""Each control by each way of pressing it, on the real command, with a MIDI follower listening."""

import json
import os
import socket
import subprocess
import sys
import threading
import time
from contextlib import ExitStack, contextmanager, suppress
from urllib.error import URLError
from urllib.request import ProxyHandler, build_opener

import pytest
from support.browser import FEW_FRAMES, chromium
from support.live_run import WINDOWS, Fifo, Gig
from support.system import RTBEAT, free_port, unix_only, wait_until
from support.terminal import KEYS, Terminal

from rtbeat.config.buttons import BUTTONS, FIRST_CONTROLLER, FIRST_NOTE, NUDGE_STEP
from rtbeat.outputs.osc.native import packet
from rtbeat.timeline import Beat, Timeline

RATE = 8000
TAP_SPACING = 0.375  # seconds
CLOCK, START, CONTINUE, STOP = b"\xf8", b"\xfa", b"\xfb", b"\xfc"
OTHER_KEYS = {"phrase": "8", "next": "n", "previous": "p", "song 3": "g3\n"}
FOOTSWITCH = """
import sys
from rtbeat.midi.system import connect
midi = connect("output")
midi.open_virtual_port("footswitch")
for line in sys.stdin:
    midi.send_message(list(bytes.fromhex(line)))
"""


class Show:
    """`rtbeat listen` on silence, so that only the controls make beats."""

    def __init__(self, stack, folder, *flags):
        self._follower = Fifo(folder / "midi")
        (folder / "songs").write_text("One\nTwo\nThree")
        port = free_port(socket.SOCK_STREAM)
        self.url = f"http://127.0.0.1:{port}/"
        listen = [
            *("listen", "--input", "-", "--rate", RATE, "--midi-raw", self._follower.path),
            *("--coast", 60, "--meter", 4, "--realign", "off"),
            *("--setlist", folder / "songs", "--web-address", port, *flags),
        ]
        if WINDOWS:  # which has no pseudo-terminal, and so shows no view
            self.terminal, process = None, stack.enter_context(Gig(*listen)).process
        else:
            self.terminal = stack.enter_context(Terminal([*RTBEAT, *listen], stdin=subprocess.PIPE))
            process = self.terminal.process
        threading.Thread(target=self._feed, args=(process.stdin,), daemon=True).start()
        if self.terminal:
            self.terminal.wait_for("space tap")
        self.until(lambda status: status["scope"])

    def _feed(self, pipe):
        start = time.perf_counter()
        with suppress(OSError), pipe:
            for block in range(1, 100_000):
                time.sleep(max(start + block / 100 - time.perf_counter(), 0))
                os.write(pipe.fileno(), bytes(2 * RATE // 100))

    def until(self, condition, timeout=30):
        def holds():
            if self.terminal:
                self.terminal.text()
            with suppress(URLError), build_opener(ProxyHandler({})).open(f"{self.url}status") as reply:
                status = json.load(reply)
                return condition(status) and status
            return None

        return wait_until(holds, timeout)

    def next_beat(self):
        count = self.until(lambda status: status["anchor"])["anchor"]["count"]
        return self.until(lambda status: status["anchor"]["count"] > count)["anchor"]

    def midi(self):
        return bytes(self._follower.bytes)

    def follower_ahead(self):
        """Beats counted from the ticks, less those of the timeline. Delay can only make it smaller."""
        ticks, status = self.midi().count(CLOCK), self.until(lambda status: status["anchor"])
        return ticks / 24 - Timeline(Beat(**status["anchor"])).count_at(status["now"])

    def transport(self):
        return bytes(octet for octet in self.midi() if octet in START + CONTINUE + STOP)


def at_tempo(bpm):
    return lambda status: status["anchor"] and status["anchor"]["bpm"] == pytest.approx(bpm, rel=0.03)


def rehearse(show, press):
    """Press everything, and see it take effect."""

    def tapped():  # a busy machine can spoil a count-in, as a nervous foot can
        start = time.perf_counter()
        for tap in range(4):
            time.sleep(max(start + tap * TAP_SPACING - time.perf_counter(), 0))
            press("tap")
        with suppress(AssertionError):
            return show.until(lambda status: status["anchor"] and 145 < status["anchor"]["bpm"] < 175, 3)
        return None

    wait_until(tapped, timeout=60)
    bpm = show.next_beat()["bpm"]
    wait_until(lambda: show.transport() == START)
    ahead = max(show.follower_ahead() for _ in range(10))
    press("halve")
    show.until(at_tempo(bpm / 2))
    press("double")
    show.until(at_tempo(bpm))
    for button, steps in [("later", 1), ("earlier", 0)]:
        press(button)
        show.until(lambda status, steps=steps: status["nudge"] == pytest.approx(steps * NUDGE_STEP))
    for flipped in (True, False):
        press("flip")
        show.until(lambda status, flipped=flipped: ("flip" in status["corrections"]) == flipped)
        show.next_beat()
    press("hold")
    show.until(lambda status: status["state"] == "held")
    press("hold")
    show.until(lambda status: status["state"] != "held")

    def bar_phase(anchor):
        return anchor["position"] and (anchor["count"] - anchor["position"]) % 4

    def moved_the_bar():
        press("downbeat")
        return bar_phase(show.next_beat()) != before

    before = bar_phase(show.next_beat())
    wait_until(moved_the_bar)
    assert show.transport() == START
    wait_until(lambda: abs(show.follower_ahead() - ahead) < 0.25)  # it has neither lost nor gained a beat
    press("phrase")
    show.until(lambda status: status["lights"] and status["lights"]["phrase"])
    press("stop")
    wait_until(lambda: show.transport() == START + STOP)
    press("start")
    wait_until(lambda: show.transport() == START + STOP + CONTINUE)
    press("reset")
    show.until(lambda status: status["state"] == "listening" and not status["anchor"])
    wait_until(lambda: show.transport() == START + STOP + CONTINUE + STOP)
    for button, current in [("next", 1), ("song 3", 2), ("previous", 1)]:
        press(button)
        show.until(lambda status, current=current: status["setList"]["current"] == current)
    assert show.until(bool)["dropped"] == 0


def as_toggle(button):
    return "start-stop" if button in ("start", "stop") else button


@pytest.fixture
def stack():
    with ExitStack() as stack:
        yield stack


@unix_only
def test_every_control_from_the_keyboard(stack, tmp_path):
    show = Show(stack, tmp_path)
    rehearse(show, lambda button: show.terminal.type((KEYS | OTHER_KEYS)[as_toggle(button)]))


def test_every_control_by_osc(stack, tmp_path):
    port, remote = free_port(), stack.enter_context(socket.socket(type=socket.SOCK_DGRAM))
    show = Show(stack, tmp_path, "--control-port", port)

    def press(button):
        name, *number = button.split()
        remote.sendto(packet(f"/rtbeat/{name}", *map(int, number)), ("127.0.0.1", port))

    rehearse(show, press)


def test_every_control_from_the_page(stack, tmp_path):
    tab = stack.enter_context(contextmanager(chromium)()).new_page(viewport={"width": 390, "height": 750})
    show = Show(stack, tmp_path)
    tab.add_init_script(FEW_FRAMES)
    tab.goto(show.url)
    tab.locator("#state").filter(has_text="listening").wait_for()

    def press(button):
        if button == "song 3":
            tab.click("#song")
            tab.click("#song-list li:nth-child(3) button")
        else:
            tab.dispatch_event(f"#{as_toggle(button)}", "pointerdown", {"button": 0})

    rehearse(show, press)


def test_every_control_by_midi_and_after_replugging(jack, stack, tmp_path):
    def plug_in():
        switch = subprocess.Popen([sys.executable, "-c", FOOTSWITCH], stdin=subprocess.PIPE, bufsize=0)
        stack.enter_context(switch)
        wait_until(lambda: any("footswitch" in port for port in jack.ports()))
        return switch

    def press(button):
        if button == "song 3":
            switch.stdin.write(b"c002\n")
            return
        index = BUTTONS.index(button)
        status, number = (0xB0, FIRST_CONTROLLER + index) if index % 2 else (0x90, FIRST_NOTE + index)
        for value in (127, 0):
            switch.stdin.write(f"{bytes([status, number, value]).hex()}\n".encode())
        time.sleep(0.1)  # quicker than this is a bouncing contact

    switch = plug_in()
    show = Show(stack, tmp_path, "--control-midi", "foot")
    switch.communicate()
    show.until(lambda status: any("MIDI control" in fault for fault in status["faults"]))
    switch = plug_in()
    show.until(lambda status: not any("MIDI control" in fault for fault in status["faults"]))
    rehearse(show, press)
