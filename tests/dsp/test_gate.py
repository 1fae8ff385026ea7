import numpy as np
import pytest

from rtbeat.dsp.gate import HOLD, RELEASE, Gate
from rtbeat.errors import SettingError

RATE = 8_000
MURMUR = np.random.default_rng(0).uniform(-0.09, 0.09, 3 * RATE).astype(np.float32)


def struck():
    sound = MURMUR.copy()
    sound[[1001, 2000, 15_000]] = 0.11, -0.11, 0.5
    return sound


def test_what_stays_under_the_gate_is_silence():
    assert not Gate(RATE, -20).process(MURMUR).any()


def test_it_opens_on_the_very_sample_of_a_stroke_holds_and_then_fades():
    gains = Gate(RATE, -20).process(struck()) / struck()
    held, closed = 2000 + round(HOLD * RATE), 2000 + round((HOLD + RELEASE) * RATE)
    assert not gains[:1001].any() and not gains[closed:15_000].any()
    assert np.all(gains[1001:held] == 1)
    assert gains[held:closed] == pytest.approx(np.linspace(1, 0, closed - held), abs=0.01)


@pytest.mark.parametrize("blocks", [2, 17, 700])
def test_the_gate_does_not_depend_on_the_block_size(blocks):
    gate, cuts = Gate(RATE, -20), np.sort(np.random.default_rng(0).integers(len(MURMUR), size=blocks))
    parts = [gate.process(block) for block in np.split(struck(), [0, *cuts])]
    assert np.array_equal(np.concatenate(parts), Gate(RATE, -20).process(struck()))


@pytest.mark.parametrize("level", [25, float("nan"), "-25"])
def test_an_impossible_gate_is_refused(level):
    with pytest.raises(SettingError, match="from -90 to -1 dB"):
        Gate(RATE, level)
