import errno
import tomllib
from pathlib import Path

import pytest

from rtbeat import RtbeatError
from rtbeat.config.saving import save_settings

TEXT = """\
# The Crown
input = "Scarlett # 2"  # the red one
meter = 3  # for the waltzes
midi = "TR-8"
osc = [
  "9000",  # lights
  "9001",  # video
]

# Pedals
[controls]
tap = "cc 64"

[[songs]]
title = "Old"  # Ann sings
"""
VALUES = {"input": "Zoom", "meter": None, "midi": ["TR-8"], "osc": ["9000@-5"], "follow": "normal", "bpm": 99}


@pytest.fixture
def path(tmp_path):
    (tmp_path / "config.toml").write_bytes(TEXT.replace("\n", "\r\n").encode("utf-16"))
    return tmp_path / "config.toml"


def test_saving_keeps_every_comment_the_other_keys_the_encoding_and_the_line_ends(path):
    save_settings(path, VALUES | {"songs": [{"title": 'New\x1b"', "tempo": 90}]}, {"follow": "normal"})
    text = path.read_bytes().decode("utf-16")
    assert tomllib.loads(text) == {
        **{"version": 1, "input": "Zoom", "midi": "TR-8", "osc": ["9000@-5"], "bpm": 99},
        **{"controls": {"tap": "cc 64"}, "songs": [{"title": 'New\x1b"', "tempo": 90}]},
    }
    comments = ["The Crown", "the red one", "for the waltzes", "lights", "video", "Pedals", "Ann sings"]
    assert [line.rpartition("# ")[2] for line in text.split("\r\n") if "#" in line] == comments


def test_saving_again_changes_nothing(path):
    save_settings(path, VALUES, {})
    once = path.read_bytes()
    save_settings(path, VALUES, {})
    assert path.read_bytes() == once


def test_a_full_disk_loses_nothing(path, monkeypatch):
    def write_half(draft, octets):
        draft.write_text("half")
        raise OSError(errno.ENOSPC, "No space left on device")

    before = path.read_bytes()
    monkeypatch.setattr(Path, "write_bytes", write_half)
    with pytest.raises(RtbeatError, match="No space left"):
        save_settings(path, VALUES, {})
    assert (path.read_bytes(), list(path.parent.iterdir())) == (before, [path])


@pytest.mark.parametrize(("text", "values"), [("input = ", VALUES), ("", {"input": "x" * 100_000})])
def test_a_file_that_cannot_be_read_before_or_after_is_left_alone(path, text, values):
    path.write_text(text)
    with pytest.raises(RtbeatError):
        save_settings(path, values, {})
    assert path.read_text() == text
