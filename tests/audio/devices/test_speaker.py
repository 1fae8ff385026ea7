import numpy as np
import pytest

from rtbeat.audio.devices import speaker
from rtbeat.audio.host_clock import HostClock


class Deaf:
    """A mono output at 48 kHz alone, which takes samples and never says that it played them."""

    def __init__(self):
        self.blocks, self._replies = [], [(48_000, 1)]

    def send(self, block):
        self.blocks.append(np.frombuffer(block, np.float32))

    def receive(self, timeout):
        return self._replies.pop() if self._replies else None

    def close(self, timeout):
        pass


@pytest.fixture
def output(monkeypatch):
    device = Deaf()
    monkeypatch.setattr(speaker, "Child", lambda *_: device)
    return device


def play_tone(seconds):
    player = speaker.Speaker(44_100)
    player.open()
    tone = 0.5 * np.sin(2 * np.pi * 440 * np.arange(44_100 * seconds) / 44_100)
    for block in np.array_split(np.column_stack([tone, tone]), 47):
        player.write(block)
    return player


def test_an_output_with_its_own_rate_and_channels_gets_the_same_pitch_without_seams(output):
    play_tone(1)
    played = np.concatenate(output.blocks)[1:]  # the first sample lies before the file's first
    assert played == pytest.approx(0.5 * np.sin(2 * np.pi * 440 * np.arange(len(played)) / 48_000), abs=1e-3)
    assert len(played) == pytest.approx(48_000, abs=2)


def test_an_output_that_stops_taking_samples_is_given_up(output):
    player = play_tone(1)
    assert [player.keeps_up(0.5, HostClock(), timeout=2) for _ in range(2)] == [False, True]
    assert "goes on unheard" in player.problem


def test_the_music_goes_on_where_it_was_after_the_speaker_ran_dry():
    queued, blocks = speaker.Queued(10, lambda: None), np.zeros((4, 4, 1))
    queued.waiting.extend(np.split(np.arange(1.0, 7)[:, None], [1]))
    for number, block in enumerate(blocks):
        if number == 3:
            queued.waiting.append(np.array([[7.0]]))
        queued.render(block, 100 + 0.4 * number)
    assert list(blocks.ravel()) == [1, 2, 3, 4, 5, 6, 0, 0, 0, 0, 0, 0, 7, 0, 0, 0]
    assert np.array(queued.heard) == pytest.approx(np.array([[0.4, 100.4], [0.6, 100.6], [0.7, 101.3]]))
