"""Pauses, count-ins, songs and applause one after another, with what each frame holds."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile
from scipy import signal

from rtbeat.dsp.frames import STEP, Framer
from rtbeat.model.stage_heads import APPLAUSE, MUSIC, PAUSE, STROKE_DELAY
from training import arrange, no_beat
from training.material import Material, draw_score
from training.mixing import UNKNOWN
from training.recordings import read_mono
from training.render import SIZE, WORKING_MEMORY, band_levels, play
from training.shards import FRAMES, save_shard
from training.sound import RATE, add_at, log_uniform, noise, normalised, repitched, reverberant
from training.stage import people
from training.stage.strokes import burst, chord, coloured, stroke, varied

SCENES, RENDERED, RECORDED, CROWDS, OVATIONS = 150, 24, 16, 15, 16  # in a shard
SECONDS = SIZE / RATE
FRAME_TIMES = Framer(RATE).time_of(np.arange(FRAMES))
STROKE_SPREAD = 1.0  # frames
COUNTS = ((4, 3, 2, 1),) * 5 + ((8, 6, 4, 3, 2, 1), (8, 7, 6, 5, 4, 3, 2, 1), (3, 2, 1), range(16, 0, -1))


class Sounds(NamedTuple):
    """What a shard's scenes are cut from, each at a power of 1."""

    songs: list[np.ndarray]
    crowds: list[np.ndarray]
    talk: list[np.ndarray]
    ovations: list[np.ndarray]
    digits: list[Path]


def rendered_song(material: Material, rng: np.random.Generator) -> np.ndarray:
    """Bare pulses are left out, since they are count-ins that go on."""
    score = draw_score(replace(material, only="upstrokes") if rng.random() < 0.08 else material, SECONDS, rng)
    if sum(len(set(part.pitch)) for part in score.parts) < 3:
        return rendered_song(material, rng)
    drums, pitched = play(score, arrange.beat_times(score, rng), rng.random() < 0.3, rng)
    alone = drums if rng.random() < 0.5 else pitched
    return normalised(
        alone if alone.any() and rng.random() < 0.25 else drums * rng.uniform(0.4, 1.2) + pitched
    )


def recorded_song(paths: list[Path], rng: np.random.Generator) -> np.ndarray:
    path = paths[rng.integers(len(paths))]
    start = rng.random() * max(soundfile.info(path).duration - SECONDS - 8, 0)
    return normalised(np.resize(read_mono(path, start, SECONDS), SIZE))


def pad(size: int, rng: np.random.Generator) -> np.ndarray:
    """A held chord."""
    pitches = (
        rng.uniform(45, 68) + np.array([0, rng.choice([3, 4]), 7, rng.choice([10, 12])])[: rng.integers(3, 5)]
    )
    turns = np.float32(2 * np.pi * 440 * 2 ** ((pitches[:, None] - 69) / 12) / RATE) * np.arange(
        size, dtype="f"
    )
    slope = rng.uniform(0.7, 2)
    return normalised(sum(np.sin(k * turns).sum(axis=0) / k**slope for k in range(1, rng.integers(3, 9))))


def effect(size: int, rng: np.random.Generator) -> np.ndarray:
    """A sweep of noise or a drum roll, which is no applause."""
    hertz = np.geomspace(*(log_uniform(1.5, 20, rng) for _ in range(2)), size)
    cycles = np.cumsum(hertz) / RATE
    if rng.random() < 0.5:
        low = log_uniform(200, 4000, rng)
        return noise(size, low, 20 * low, rng) * (1 - cycles % 1) ** rng.choice([0, 0, 1, 3])
    audio, drum = np.zeros(size, np.float32), stroke(rng.choice(["drum", "drum", "clap"]), rng)[: RATE // 3]
    for sample in np.flatnonzero(np.diff(cycles % 1) < 0):
        add_at(audio, sample / RATE, drum)
    return normalised(audio)


class Scene:
    """Each part is added at `time`, and moves it on. A band plays at a power of about 1."""

    def __init__(self, sounds: Sounds, rng: np.random.Generator) -> None:
        self.sounds, self.rng, self.time = sounds, rng, 0.0
        self.audio = np.zeros(SIZE, np.float32)
        self.sound, self.strokes = np.full(FRAMES, PAUSE), []

    def cut(self, pool: list[np.ndarray], seconds: float) -> np.ndarray:
        whole, size = pool[self.rng.integers(len(pool))], round(seconds * RATE)
        return whole[self.rng.integers(len(whole) - size) :][:size].copy()

    def label(self, sound: int, seconds: float, unsure_before: float, unsure_after: float) -> None:
        since = FRAME_TIMES - self.time
        self.sound[(since > 0) & (since < seconds + unsure_after)] = UNKNOWN
        self.sound[(since > unsure_before) & (since < seconds)] = sound
        self.time += seconds

    def pause(self, seconds: float) -> None:
        rng = self.rng
        for time in self.time + rng.uniform(0, seconds, rng.poisson(0.25 * seconds)):
            kind = rng.choice(["drum", "drum", "drum", "hi-hat", "stick"])
            add_at(self.audio, time, stroke(kind, rng) * log_uniform(1.5, 8, rng))
            self.strokes.append((time, kind == "drum"))
        if rng.random() < 0.3:
            add_at(self.audio, self.time, self.cut(self.sounds.talk, seconds) * log_uniform(0.1, 1, rng))
        self.time += seconds

    def count(self) -> None:
        """A few counts are by voice alone, and have no strokes to be heard."""
        rng = self.rng
        kind = rng.choice(["hi-hat", "cymbal", "stick", "drum", "voice"], p=[0.32, 0.24, 0.22, 0.19, 0.03])
        beats, period = np.array(COUNTS[rng.integers(len(COUNTS))]), 60 / log_uniform(55, 230, rng)
        self.time += beats[0] * period
        gain, depth = log_uniform(0.7, 9, rng), rng.choice([0, 0.5, 1, 1])
        voice = log_uniform(0.5, 5, rng) * (kind == "voice" or rng.random() < 0.3)
        kit = [stroke(kind, rng) for _ in range(rng.choice([1, 1, 1, 2]))] if kind != "voice" else []
        for time in np.maximum(self.time - beats * period + rng.normal(0, 0.012, len(beats)), 0):
            if kit:
                add_at(self.audio, time, gain * varied(kit[rng.integers(len(kit))], depth, rng))
                self.strokes.append((time, kind == "drum"))
            if voice:
                word, vowel = people.called(self.sounds.digits, rng)
                add_at(self.audio, max(time - vowel + rng.normal(0, 0.03), 0), voice * word)

    def vamp(self) -> None:
        """A few bars of next to nothing: chords or a drum beat, whose every sound is alone at first."""
        rng = self.rng
        period, length = 60 / log_uniform(55, 200, rng), rng.integers(4, 12)
        if rng.random() < 0.5:
            voices = [
                (chord(rng), 0, 1),
                *((chord(rng), rng.choice([0, 0.5]), 2) for _ in range(rng.integers(3))),
            ]
        else:
            low, high = (
                signal.lfilter(*signal.butter(2, 200, side, fs=RATE), stroke("drum", rng))
                for side in ("low", "high")
            )
            voices = [(low / np.abs(low).max(), 0, 2), (high / np.abs(high).max(), 1, 2)]
            self.strokes.append((self.time, True))
        for kind in ("drum", "hi-hat", "hi-hat"):
            if rng.random() < 0.3:
                voices.append((0.4 * stroke(kind, rng), rng.choice([0, 0.5]), rng.choice([1, 1, 4])))
        gain, depth = log_uniform(1.5, 6, rng), rng.choice([0, 0.5])
        for sound, first, every in voices:
            for beat in np.arange(first, length, every):
                add_at(self.audio, self.time + beat * period, gain * varied(sound, depth, rng))
        self.label(MUSIC, length * period, 1.5 * period, 0.3)

    def song(self, seconds: float, gain: float) -> None:
        """It ends on a hit that dies away."""
        rng = self.rng
        audio, hit = self.cut(self.sounds.songs, seconds + 2), round(seconds * RATE)
        audio = normalised(audio) if rng.random() < 0.5 else audio
        if is_breakdown := rng.random() < 0.12:
            audio *= np.arange(len(audio)) < rng.uniform(0, 2) * RATE
            audio += pad(len(audio), rng) * log_uniform(0.15, 1, rng)
        if rng.random() < (0.5 if is_breakdown else 0.15):
            audio += effect(len(audio), rng) * log_uniform(0.3, 2, rng) * audio[-RATE:].std()
        if rng.random() < (0.4 if is_breakdown else 0.1):  # the drummer keeps time
            sound, period = stroke(rng.choice(["hi-hat", "stick", "cymbal"]), rng), log_uniform(0.3, 1, rng)
            for time in np.arange(0.5, seconds, period):
                add_at(audio, time, 3 * sound)
        if rng.random() < 0.08:
            audio += self.cut(self.sounds.ovations, seconds + 2) * log_uniform(0.05, 0.4, rng)
        decay = log_uniform(0.03, 0.4, rng)
        audio[hit:] *= np.exp(-np.arange(len(audio) - hit) / (decay * RATE))
        add_at(self.audio, self.time, gain * audio)
        for kind in ("drum", "crash"):
            if rng.random() < 0.5:
                add_at(self.audio, self.time + seconds, gain * stroke(kind, rng) * log_uniform(2, 7, rng))
        self.label(MUSIC, seconds, 0.3, 0.3 + 2 * decay)

    def applause(self, seconds: float) -> None:
        rng = self.rng
        audio = repitched(self.cut(self.sounds.ovations, 1.3 * seconds + 3), log_uniform(0.8, 1.25, rng))
        time, rise = np.arange(len(audio)) / RATE, rng.uniform(0.2, 1.2)
        audio *= np.interp(time, (0, rise, seconds, seconds + 2), (0, 1, 1, 0))
        add_at(self.audio, self.time, audio * log_uniform(0.15, 1.2, rng))
        self.label(APPLAUSE, seconds, 0.6 * rise, 2)

    def heard(self) -> np.ndarray:
        rng, audio = self.rng, self.audio
        if rng.random() < 0.8:
            tail = coloured(burst(60, log_uniform(1500, 10_000, rng), log_uniform(0.04, 0.35, rng), rng), rng)
            tail[: int(rng.uniform(0.002, 0.03) * RATE)] = 0
            for echo in rng.integers(RATE // 200, RATE // 16, rng.integers(6)):
                tail[echo] += rng.normal(0, 0.2) * np.linalg.norm(tail)
            response = np.float32(tail * log_uniform(0.2, 2.2, rng) / np.linalg.norm(tail))
            response[0] = 1
            audio = signal.oaconvolve(audio, response / np.linalg.norm(response))[:SIZE]
        if rng.random() < 0.8:
            crowd = np.roll(self.sounds.crowds[rng.integers(CROWDS)], rng.integers(SIZE))
            audio = audio + crowd * log_uniform(0.025, 0.5, rng)
        if rng.random() < 0.25:  # a fan, or the hiss of a loudspeaker
            audio = audio + noise(
                SIZE, log_uniform(30, 500, rng), log_uniform(1500, 11_000, rng), rng
            ) * log_uniform(0.005, 0.5, rng)
        audio = audio + rng.standard_normal(SIZE, np.float32) * log_uniform(1e-5, 2e-2, rng)
        return with_automatic_gain(audio, rng) if rng.random() < 0.18 else audio


def with_automatic_gain(audio: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """It ducks at once, and raises what is quiet again."""
    peaks = np.log(np.abs(audio).reshape(-1, 32).max(axis=1) + 1e-9)
    falling = np.arange(len(peaks)) * (32 / RATE) * log_uniform(0.7, 6, rng)
    held = np.exp(np.maximum.accumulate(peaks + falling) - falling)
    return audio * np.repeat(np.minimum(3 / held, log_uniform(3, 30, rng)), 32)


def scene(sounds: Sounds, rng: np.random.Generator) -> dict[str, np.ndarray]:
    made = Scene(sounds, rng)
    while made.time < SECONDS:
        if rng.random() < 0.8:
            made.pause(log_uniform(0.5, 4, rng))
        if rng.random() < 0.75:
            made.count()
        if rng.random() < 0.3:
            made.vamp()
        made.song(log_uniform(1.5, 9, rng), log_uniform(0.4, 1.5, rng))
        made.time += rng.uniform(0, 1.2)
        if rng.random() < 0.3:
            made.applause(log_uniform(1.5, 5, rng))
            made.time += rng.uniform(0.5, 2)
    times, on_drums = np.array([*made.strokes, (2 * SECONDS, False)]).T
    frames = np.interp(times, FRAME_TIMES, np.arange(FRAMES), right=2 * FRAMES) + STROKE_DELAY
    distances = np.abs(np.arange(FRAMES)[:, None] - frames)
    nearest = distances.min(axis=1)
    return {
        "bands": band_levels(np.float32(made.heard())),
        "sound": made.sound.astype(np.int8),
        "stroke": np.float16(np.exp(-0.5 * np.minimum(nearest / STROKE_SPREAD, 6) ** 2)),
        "drum": np.where(nearest <= STEP, on_drums[distances.argmin(axis=1)], UNKNOWN).astype(np.int8),
    }


def render_scenes(
    path: Path, material: Material, music: list[Path], digits: list[Path], seed: list[int]
) -> None:
    """Write a shard. `music` holds recordings of songs, and `digits` of spoken numbers."""
    np.empty(WORKING_MEMORY, np.uint8)
    rng = np.random.default_rng(seed)
    songs = [rendered_song(material, rng) for _ in range(RENDERED)]
    songs += [recorded_song(music, rng) for _ in range(RECORDED)]
    crowds = [people.chatter(SIZE, digits, rng) for _ in range(CROWDS * 4 // 5)]
    while len(crowds) < CROWDS:
        layers = (no_beat.crowd, no_beat.wind, no_beat.hum)
        crowds.append(normalised(reverberant(normalised(layers[rng.integers(3)](SIZE, rng)), rng)))
    talk = [no_beat.speech(SIZE, rng) for _ in range(4)]
    ovations = [people.applause(12 * RATE, rng) for _ in range(OVATIONS)]
    scenes = [scene(Sounds(songs, crowds, talk, ovations, digits), rng) for _ in range(SCENES)]
    save_shard(path, {name: np.stack([each[name] for each in scenes]) for name in scenes[0]})
