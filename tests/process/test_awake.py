import ctypes
import os
import sys
from unittest.mock import MagicMock, Mock

import numpy as np
import pytest
from support.system import unix_only, wait_until

from rtbeat.audio.paced import PacedSource
from rtbeat.cli.main import parse_command
from rtbeat.cli.perform import perform
from rtbeat.process.awake import INHIBITORS, keep_awake


@unix_only
@pytest.mark.parametrize("platform", INHIBITORS)
def test_the_systems_inhibitor_runs_for_as_long_as_the_block(tmp_path, monkeypatch, platform):
    held = tmp_path / "held"
    program = tmp_path / INHIBITORS[platform][0]
    program.write_text(f'#!/bin/sh\ntouch "{held}"; shift $(($# - 1)); "$1"; rm "{held}"\n')
    program.chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}:{os.environ['PATH']}")
    monkeypatch.setattr(sys, "platform", platform)
    with keep_awake():
        wait_until(held.exists)
    wait_until(lambda: not held.exists())


def test_windows_is_asked_to_stay_awake_with_its_screen_on_and_then_released(monkeypatch):
    monkeypatch.setattr(ctypes, "windll", windll := Mock(), raising=False)
    monkeypatch.setattr(sys, "platform", "win32")
    with keep_awake():
        pass
    states = [call.args[0].value for call in windll.kernel32.SetThreadExecutionState.call_args_list]
    assert states == [0x80000003, 0x80000000]


def test_a_run_holds_the_request_while_it_listens(monkeypatch):
    monkeypatch.setattr("rtbeat.cli.perform.keep_awake", Mock(return_value=(request := MagicMock())))
    request.__exit__.return_value, held = False, set()
    perform(
        parse_command(["listen", "--no-model"]),
        PacedSource("silence", 8000, iter(np.zeros((5, 160), np.float32))),
        on_block=lambda _: held.add(request.__enter__.called and not request.__exit__.called),
    )
    assert held == {True}
