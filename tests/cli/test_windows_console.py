"""What only a real Windows console shows."""

import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "win32", reason="needs a Windows console")

READ_BACK = """
import ctypes
from rtbeat.cli.streams import write_line
console = open("CONOUT$", "w")
write_line(console, "R\\xe9seau \\u0416")
kernel, text, count = ctypes.windll.kernel32, ctypes.create_unicode_buffer(21), ctypes.c_ulong()
screen = kernel.CreateFileW("CONOUT$", 0xC0000000, 3, None, 3, 0, None)  # for reading and writing, shared
kernel.ReadConsoleOutputCharacterW(screen, text, 20, 0, ctypes.byref(count))
print(ascii(text.value.strip()))
"""
TYPE_KEYS = """
import ctypes, queue, struct
from rtbeat.controls.keyboard import keyboard
from rtbeat.controls.panel import Panel
kernel, pressed = ctypes.windll.kernel32, queue.Queue()
keys = kernel.CreateFileW("CONIN$", 0xC0000000, 3, None, 3, 0, None)
space, up, letter = (0x20, 0x39, 32, 0), (0x26, 0x48, 0, 256), (0x46, 0x21, 102, 0)
with keyboard(Panel(lambda button, time: pressed.put(button))):
    for virtual, scan, character, enhanced in (space, up, letter):
        event = struct.pack("HiHHHHI", 1, True, 1, virtual, scan, character, enhanced)  # a key going down
        kernel.WriteConsoleInputW(keys, event, 1, ctypes.byref(ctypes.c_ulong()))
        print(pressed.get(timeout=20))
"""


def in_a_console(script):
    command = [sys.executable, "-c", script]
    done = subprocess.run(command, capture_output=True, text=True, creationflags=subprocess.CREATE_NO_WINDOW)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def test_a_console_is_a_terminal_and_the_null_device_is_not():
    script = """
import os
from rtbeat.util.console import is_terminal
print(*(is_terminal(os.open(name, os.O_RDWR)) for name in ("CONIN$", "CONOUT$", "NUL")))
"""
    assert in_a_console(script) == "True True False"


def test_names_are_shown_as_they_are_spelled():
    assert in_a_console(READ_BACK) == ascii("Réseau Ж")


def test_the_space_bar_an_arrow_and_a_letter_press_their_buttons():
    assert in_a_console(TYPE_KEYS).split() == ["tap", "double", "flip"]
