"""Render clips to band powers with their labels, in shards that a later run keeps.

Drums and the rest stay apart, so that every batch can mix them anew.
"""

import zlib
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from rtbeat.dsp.bands import BANDS, Filterbank
from rtbeat.dsp.frames import Framer
from rtbeat.errors import RtbeatError
from training import arrange, drum_parts, no_beat
from training.instruments import Instruments
from training.score import Score, UnusableError
from training.shards import FRAMES, encode, save_shard
from training.songs import song_excerpt
from training.sound import RATE, normalised, produced, reverberant
from training.styles import style_excerpt

SIZE = FRAMES * Framer(RATE).hop  # samples in a clip
SCORE_SECONDS = 1.5 * SIZE / RATE  # leaves room for a faster tempo or a dropped beat
MUSIC_CLIPS, VOICE_CLIPS, NOISE_CLIPS = 100, 4, 4  # in a shard
HELD_OUT_SHARE = 25  # one file in this many is kept for choosing the checkpoint

instruments = cache(Instruments)
filterbank = cache(lambda: Filterbank(Framer(RATE).frequencies))


@dataclass(frozen=True)
class Material:
    songs: list[Path]
    drummers: list[Path]

    def split(self, held_out: bool) -> "Material":
        def pick(paths: list[Path]) -> list[Path]:
            chosen = [
                path for path in paths if (zlib.crc32(path.name.encode()) % HELD_OUT_SHARE == 0) == held_out
            ]
            return chosen or paths

        return Material(pick(self.songs), pick(self.drummers))


def draw_score(material: Material, rng: np.random.Generator) -> Score:
    kind = rng.choice(["song", "style", "loop", "drummer", "pulse"], p=[0.66, 0.17, 0.1, 0.055, 0.015])
    if kind == "drummer" and not material.drummers:
        kind = "loop"
    for _ in range(200):
        try:
            if kind == "song":
                song = song_excerpt(material.songs[rng.integers(len(material.songs))], SCORE_SECONDS, rng)
                score = arrange.rearranged(song, material.drummers, rng)
            elif kind == "drummer":
                score = drum_parts.performance(
                    material.drummers[rng.integers(len(material.drummers))], 110, rng
                )
            else:
                maker = {"style": style_excerpt, "loop": drum_parts.loop_song, "pulse": drum_parts.bare_pulse}
                score = maker[kind](SCORE_SECONDS, rng)
        except UnusableError:
            continue
        if score.beat_count * 60 / score.bpm > 1.05 * SIZE / RATE and 50 <= score.bpm <= 230:
            return score
    raise RtbeatError(
        f"no usable {kind} in 200 draws: give MIDI files of 30 s or more that follow their tempo map"
    )


def band_levels(audio: np.ndarray) -> np.ndarray:
    spectra = Framer(RATE).process(audio).spectra
    return encode(filterbank().apply(spectra).reshape(-1, BANDS))


def music_clip(material: Material, rng: np.random.Generator) -> dict[str, np.ndarray]:
    score = draw_score(material, rng)
    times = arrange.beat_times(score, rng)
    parts = arrange.performed(score, times, rng)
    played = Score([part.where(part.start < SIZE / RATE) for part in parts], score.bpm, score.meter)
    drums = instruments().play_drums(played.drums, SIZE, rng)
    pitched = instruments().play_pitched(played.pitched, SIZE, rng)
    frame_times = Framer(RATE).time_of(np.arange(FRAMES))
    return {
        "stems": np.stack([band_levels(produced(drums, rng)), band_levels(produced(pitched, rng))]),
        "audible": np.array([drums.std() > 1, pitched.std() > 1]),
        "count": np.interp(frame_times, times, np.arange(len(times)) - 1).astype(np.float32),
        "meter": np.array(score.meter * score.bar_known),
    }


def render_shard(path: Path, material: Material, seed: list[int]) -> None:
    rng = np.random.default_rng(seed)
    clips = [music_clip(material, rng) for _ in range(MUSIC_CLIPS)]
    arrays = {name: np.stack([clip[name] for clip in clips]) for name in clips[0]}
    for name, maker, count in (
        ("voices", no_beat.voice, VOICE_CLIPS),
        ("noises", no_beat.surroundings, NOISE_CLIPS),
    ):
        sounds = [normalised(maker(SIZE, rng)) for _ in range(count)]
        sounds = [reverberant(sound, rng) if rng.random() < 0.6 else sound for sound in sounds]
        arrays[name] = np.stack([band_levels(normalised(sound)) for sound in sounds])
    save_shard(path, arrays)
