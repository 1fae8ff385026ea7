import queue
import sys
import threading
from types import SimpleNamespace
from unittest.mock import MagicMock

import numpy as np
import pytest

from rtbeat.audio.devices import pulse, wasapi_loopback
from rtbeat.audio.devices.choice import find_device
from rtbeat.errors import RtbeatError


@pytest.fixture
def soundcard(monkeypatch):
    speakers = [SimpleNamespace(id=f"{{{name}}}", name=name, channels=2) for name in ("HDMI", "Speakers")]
    library = MagicMock(all_speakers=lambda: speakers, default_speaker=lambda: speakers[1])
    monkeypatch.setitem(sys.modules, "soundcard", library)
    monkeypatch.setattr(sys, "platform", "win32")
    monkeypatch.setattr(pulse, "devices", list)
    return library


def test_the_default_outputs_sound_is_delivered_frame_by_frame(soundcard):
    sound, delivered = np.asfortranarray(np.arange(8, dtype=np.float32).reshape(4, 2)), queue.Queue()
    blocks = [sound]
    recorder = soundcard.get_microphone.return_value.recorder.return_value.__enter__.return_value
    recorder.record = lambda count: blocks.pop() if blocks else threading.Event().wait()
    device = find_device("System audio:", "input")
    with wasapi_loopback.record(device, 2, 48_000, 4, lambda octets, _: delivered.put(octets)):
        assert list(np.frombuffer(delivered.get(timeout=30), np.float32)) == list(range(8))
    soundcard.get_microphone.assert_called_with("{Speakers}", include_loopback=True)


def test_an_output_in_exclusive_use_is_refused_in_words(soundcard):
    soundcard.get_microphone.return_value.recorder.side_effect = RuntimeError("Error 0x8889000a")
    recording = wasapi_loopback.record(find_device("System audio: hdmi", "input"), 2, 48_000, 4, print)
    with pytest.raises(RtbeatError, match=r"HDMI.*exclusive"), recording:
        pass
