"""Silent when nothing plays, in time at once when something does."""

import subprocess

import numpy as np
import pytest
import soundfile
from support.system import needs
from support.tracking import RATE, assert_follows, band, between, hear, perform, rain

from rtbeat import BeatTracker
from rtbeat.settings import ENGINES
from rtbeat.synth.music import beat_times, groove

SECONDS = np.arange(20 * RATE) / RATE
HISS = np.random.default_rng(0).normal(size=len(SECONDS))
STEADY_SOUNDS = {
    "silence": 0 * SECONDS,
    "hiss": HISS,
    "hum": sum(np.sin(2 * np.pi * 50 * harmonic * SECONDS) / harmonic for harmonic in range(1, 8)),
    "buzz": (60 * SECONDS) % 1 - 0.5 + 0.001 * HISS,
}
ANNOUNCEMENT = """Good evening, and thank you all for coming out in such terrible weather. We have driven a
long way to be here, and our drummer left half of his cymbals at a petrol station. Before the next song, could
the owner of a blue van please move it? It is blocking the kitchen door. There are records and shirts at the
back, beside the bar, and we will be there afterwards if anybody wants to talk. This one is about my
grandmother, who never liked music very much, but came to every concert anyway."""


@pytest.mark.parametrize("settings", [*({"engine": engine} for engine in ENGINES), {"model": False}], ids=str)
@pytest.mark.parametrize("level", [1e-5, 0.3])
@pytest.mark.parametrize("sound", STEADY_SOUNDS)
def test_a_steady_sound_gives_no_beat(sound, level, settings):
    tracker = BeatTracker(RATE, **settings)
    assert tracker.process(level * STEADY_SOUNDS[sound]) == []
    assert (tracker.state, tracker.timeline) == ("listening", None)


def test_rain_in_gusts_gives_at_most_five_beats_a_minute():
    assert len(hear(rain(60))) <= 5


@needs("espeak-ng")
@pytest.mark.parametrize("voice", ["en-gb", "en-us+f3"])
def test_speech_gives_at_most_five_beats_a_minute(voice, tmp_path):
    subprocess.run(["espeak-ng", "-v", voice, "-w", tmp_path / "speech.wav", ANNOUNCEMENT], check=True)
    audio, rate = soundfile.read(tmp_path / "speech.wav")
    assert len(hear(audio, rate)) <= 5 * len(audio) / rate / 60


def test_a_false_start_is_over_soon():
    beats = hear(band(120, 16, until=4.2)[0], coast=10)
    assert beats and beats[-1].time < 8.5


@pytest.mark.parametrize("engine", ENGINES)
def test_it_coasts_in_time_through_a_break(engine):
    truth = beat_times(122, 32)
    audio = groove(truth[:32], RATE, duration=32) + groove(truth[44:], RATE, duration=32)
    seen = []
    looks = [
        (time, lambda tracker: seen.append((tracker.state, tracker.timeline.song))) for time in (15, 20, 27)
    ]
    _, beats = perform(audio, looks, engine=engine)
    assert_follows(beats, truth, 10, within=0.02)
    assert seen == [("locked", 0), ("coasting", 0), ("locked", 0)]


@pytest.mark.parametrize("coast", [2, 8, 15])
def test_it_stops_once_the_coasting_time_is_up(coast):
    tracker, beats = perform(band(120, 32, until=12)[0], coast=coast)
    assert beats[-1].time == pytest.approx(12 + coast, abs=1)
    assert (tracker.state, tracker.timeline) == ("listening", None)


def test_a_song_after_a_stop_is_a_new_song_and_the_count_goes_on():
    second, truth = band(97, 34, start=24)
    tracker, beats = perform(band(120, 34, until=10)[0] + second)
    assert not between(beats, 19, 24)
    assert_follows(beats, truth, 28)
    assert tracker.timeline.song == 1
    assert [beat.count for beat in beats] == list(range(len(beats)))
