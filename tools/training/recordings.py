"""Real music, model-labelled: `analyze` finds its beats, and only stretches that look right are used."""

import zlib
from pathlib import Path

import numpy as np
import soundfile
from scipy import signal

from rtbeat.errors import RtbeatError
from rtbeat.offline.analysis import analyze
from training.shards import MOST_BEATS, save_shard
from training.sound import RATE, normalised

MARGIN = 4  # seconds on both sides of an excerpt whose labels must look right too
MOST_WAVER = 0.04  # by which the length of four beats may differ from its median
LEAST_CONFIDENCE = 0.9  # of PLP, which does not use the model, on average
TEMPI = (88, 175)  # BPM; beyond these the analysis may have halved or doubled the beat
MOST_DRAWS = 200


def read_mono(path: str | Path, start: float = 0, seconds: float | None = None) -> np.ndarray:
    rate = soundfile.info(path).samplerate
    frames = -1 if seconds is None else round(seconds * rate)
    audio, _ = soundfile.read(path, frames, round(start * rate), dtype="float32", always_2d=True)
    return signal.resample_poly(audio.mean(axis=1), RATE, rate)


def labels_path(recording: Path, folder: Path) -> Path:
    return folder / f"{recording.stem}-{zlib.crc32(recording.read_bytes()):x}.npz"


def label(recording: Path, labels: Path) -> None:
    """Write a row for each beat: its time, confidence, meter and position from 0."""
    beats = analyze(read_mono(recording), RATE).beats
    rows = [(beat.time, beat.confidence, beat.meter, beat.position - 1) for beat in beats]
    save_shard(labels, {"recording": np.array(str(recording.resolve())), "beats": np.reshape(rows, (-1, 4))})


def looks_right(times: np.ndarray, confidences: np.ndarray) -> bool:
    """Analysis that has lost the beat wanders in tempo, or has no pulse under it."""
    if len(times) < 16:
        return False
    spans = times[4:] - times[:-4]
    steady, bpm = np.abs(spans / np.median(spans) - 1).max() < MOST_WAVER, 4 * 60 / np.median(spans)
    return steady and confidences.mean() > LEAST_CONFIDENCE and TEMPI[0] < bpm < TEMPI[1]


def draw_excerpt(
    labels: list[Path], size: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """`size` samples from just after a beat; the times of that beat and the next ones; their places."""
    seconds, lengths = size / RATE, np.array([path.stat().st_size for path in labels])
    for _ in range(MOST_DRAWS if labels else 0):
        with np.load(labels[rng.choice(len(labels), p=lengths / lengths.sum())]) as stored:
            recording, beats = str(stored["recording"]), stored["beats"]
        times, confidences, places = beats[:, 0], beats[:, 1], beats[:, 2:]
        firsts = np.flatnonzero(times + seconds + MARGIN < times.max(initial=0))
        if not len(firsts):
            continue
        first = rng.choice(firsts)
        start = times[first] + rng.uniform(0, 0.25)
        near = (times > start - MARGIN) & (times < start + seconds + MARGIN)
        if looks_right(times[near], confidences[near]):
            audio = normalised(read_mono(recording, start, seconds + 1)[:size])
            return (
                audio,
                times[first:] - start,
                np.pad(places[first:], ((0, MOST_BEATS), (0, 0)))[:MOST_BEATS],
            )
    raise RtbeatError("no steady stretch of music was found: give --labels from the stage `label`")
