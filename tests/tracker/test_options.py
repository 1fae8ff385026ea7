"""What a tracker can be told, and what it refuses."""

import inspect
from dataclasses import asdict
from decimal import Decimal

import numpy as np
import pytest
from support.tracking import RATE, band, hear

from rtbeat import BeatTracker, RtbeatError
from rtbeat.settings import Settings


@pytest.mark.parametrize(
    ("rate", "options", "words"),
    [
        (4000, {}, "8000 to 192000"),
        (RATE, {"engine": "magic"}, "filter, comb, plp"),
        (RATE, {"bpm_range": (10, 100)}, "30 to 300"),
        (RATE, {"bpm_range": (140, 100)}, "above the low"),
        (RATE, {"bpm": 250}, "55 to 215"),
        (RATE, {"lead": float("nan")}, "0 to 0.3"),
        (RATE, {"meter": 9}, "2 to 7"),
        (RATE, {"meter": 3.5}, "whole number"),
        (RATE, {"meter": "9/4"}, "2 to 7"),
        (RATE, {"meter": "4/3"}, "such as 6/8"),
        (RATE, {"count_in": 1}, "2 to 16"),
        (RATE, {"count_in": 4.5}, "whole number"),
        (RATE, {"level": 2}, "half, normal, double"),
        ("44100", {}, "give a number"),
        (RATE, {"bpm_range": 120}, "a low and a high"),
        (RATE, {"bpm_range": (90, 120, 150)}, "a low and a high"),
        (RATE, {"bpm_range": ("90", "150")}, "give a number"),
        (RATE, {"lead": "0.1"}, "'0.1': give a number"),
        (RATE, {"lead": None}, "give a number"),
        (RATE, {"bpm": np.ones((9, 9))}, r"^[^\n]*give a number[^\n]*$"),
        (RATE, {"engine": ["comb"]}, "filter, comb, plp"),
        (RATE, {"model": "weights.npz"}, "True or False"),
    ],
)
def test_a_bad_setting_is_refused_with_its_range(rate, options, words):
    with pytest.raises(RtbeatError, match=words):
        BeatTracker(rate, **options)


@pytest.mark.parametrize("control", ["tap", "nudge", "skip"])
def test_text_for_a_number_is_refused_by_the_controls_too(control):
    with pytest.raises(RtbeatError, match="give a number"):
        getattr(BeatTracker(RATE), control)("0.1")


def test_numbers_and_pairs_of_any_kind_are_taken():
    audio, _ = band(120, 6)
    plain = hear(audio, model=False, bpm_range=(90, 150), coast=4, meter=4)
    odd = hear(audio, float(RATE), model=0, bpm_range=np.array([90, 150]), coast=Decimal(4), meter=np.int8(4))
    assert plain and odd == plain


def test_the_signature_shows_every_option_with_its_default():
    _, *options = inspect.signature(BeatTracker).parameters.values()
    assert {option.name: option.default for option in options} == asdict(Settings())


@pytest.mark.parametrize("name", sorted(set(asdict(Settings())) - {"lead"}))
def test_assigning_to_an_option_that_cannot_change_warns(name):
    with pytest.warns(RuntimeWarning, match=name) as caught:
        setattr(BeatTracker(RATE, model=False), name, 100)
    assert caught[0].filename == __file__
