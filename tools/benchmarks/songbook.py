"""Time learning a song, and opening, following and recognising with a large songbook, in one run."""

import argparse
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from rtbeat import BeatTracker
from rtbeat.engines.features import Features
from rtbeat.settings import Settings
from rtbeat.songbook.book import Songbook
from rtbeat.songbook.follower import Follower
from rtbeat.songbook.learning import learn
from rtbeat.songbook.recogniser import Recogniser
from rtbeat.songbook.sound import STEP_TIME, Hearing
from rtbeat.synth.music import beat_times, groove

RATE, BLOCK, BPM = 44_100, 512, 120
DURATION, HEARD = 240, 60  # seconds of each song, and of it that are tracked


def cpu_time(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--songs", type=int, default=300)
    count = parser.parse_args().songs
    audio = groove(beat_times(BPM, DURATION), RATE)
    learning = cpu_time(lambda: learn(audio, RATE, "Song"))
    print(f"learning: {DURATION / learning:.0f} times real time")

    song = learn(audio, RATE, "Song").song
    with tempfile.TemporaryDirectory() as folder:
        book = Songbook(folder)
        for number in range(count):
            book.save(replace(song, title=f"Song {number}"))
        start = time.perf_counter()
        opening = cpu_time(lambda: Recogniser(Songbook(folder)))
        seconds = time.perf_counter() - start
        tracemalloc.start()
        recogniser, follower = Recogniser(Songbook(folder)), Follower(song)
        megabytes = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
    print(f"{count} songs of {DURATION} s: open in {seconds:.2f} s ({opening:.2f} s of CPU)")
    print(f"with a follower they take at most {megabytes:.0f} MB")

    audio, tracker = audio[: HEARD * RATE], BeatTracker(RATE)
    steps = Features(RATE, Settings()).process(audio)
    blocks = np.split(audio, range(BLOCK, len(audio), BLOCK))
    tracking = cpu_time(lambda: list(map(tracker.process, blocks)))

    def follow() -> None:
        beats, hearing = song.beats[::-1].tolist(), Hearing()
        for number, step in enumerate(steps, 1):
            follower.hear(hearing.rows(step), number * STEP_TIME)
            if beats[-1] < (number + 1) * STEP_TIME:
                follower.place(beats.pop(), 60 / BPM)

    print(f"recognising: adds {cpu_time(lambda: list(map(recogniser.hear, steps))) / tracking:.0%} CPU")
    print(f"following: adds {cpu_time(follow) / tracking:.0%} CPU")
