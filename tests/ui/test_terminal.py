"""The real command in a pseudo-terminal."""

import json
import re
import signal
import subprocess
import sys
from urllib.request import ProxyHandler, build_opener

import pytest
from support.system import RTBEAT, rtbeat, unix_only, wait_until
from support.terminal import Terminal

from rtbeat.ui.terminal import ENTER, LEAVE

pytestmark = unix_only


def replay(song, *flags):
    return [*RTBEAT, "replay", song, "--realtime", *flags]


def test_the_view_follows_the_music_and_survives_resizing(song):
    with Terminal(replay(song)) as terminal:
        terminal.wait_for("LOCKED")
        terminal.resize(30, 8)
        wait_until(lambda: re.search(r"1[12]\d\.\d BPM", terminal.text()))
        terminal.resize(2, 1)
        terminal.resize(100, 40)
        wait_until(lambda: "█" * 12 in terminal.text() and terminal.text().count("Confidence") == 1)
        terminal.type("q")
        assert terminal.wait_for_exit() == 0


@pytest.mark.parametrize("ending", ["q", "\x03", signal.SIGTERM])
def test_every_ending_gives_the_terminal_back(song, ending):
    with Terminal(replay(song)) as terminal:
        terminal.wait_for("space tap")
        assert terminal.modes() != terminal.first_modes
        terminal.type("\x1a\x13\x1c")  # Ctrl-Z, Ctrl-S and Ctrl-\ must not stop the show
        terminal.type(ending) if isinstance(ending, str) else terminal.process.send_signal(ending)
        assert terminal.wait_for_exit() == 0
        assert sys.platform == "darwin" or terminal.modes() == terminal.first_modes
        assert terminal.output.rindex(LEAVE.encode()) > terminal.output.rindex(ENTER.encode())
        assert b"Traceback" not in terminal.output


def test_a_frozen_terminal_stops_neither_the_beats_nor_the_exit(song):
    def count():
        anchor = json.load(build_opener(ProxyHandler({})).open(f"{url}status", timeout=30))["anchor"]
        return anchor["count"] if anchor else 0

    with Terminal(replay(song, "--web")) as terminal:
        terminal.wait_for("space tap")
        url = re.search(r"http://\S+", terminal.text())[0]
        terminal.freeze()
        first = count()
        wait_until(lambda: count() > first + 1)
        terminal.process.send_signal(signal.SIGINT)
        assert terminal.process.wait(30) == 0
        assert sys.platform == "darwin" or terminal.modes() == terminal.first_modes


def test_a_format_gives_plain_lines_and_the_keys_still_work():
    listen = [*RTBEAT, "listen", "--input", "-", "--rate", "8000", "--format", "text"]
    with Terminal(listen, stdin=subprocess.PIPE) as terminal:
        wait_until(lambda: terminal.modes() != terminal.first_modes)
        terminal.type("q")
        assert terminal.wait_for_exit() == 0
        assert b"\x1b" not in terminal.output


def test_pipes_stay_plain(song):
    result = rtbeat("replay", song)
    assert result.stdout
    assert "\x1b" not in result.stdout + result.stderr
