"""Render clips to band and pitch powers with their labels, in shards that a later run keeps.

Drums and the rest stay apart, so that every batch can mix them anew. Clipping and rooms act on a whole
mix, so two such mixes are kept as well.
"""

from functools import cache
from pathlib import Path

import numpy as np

from rtbeat.dsp.bands import BANDS, Filterbank
from rtbeat.dsp.frames import Framer
from rtbeat.dsp.pitch import PitchSpectra
from training import arrange, no_beat, recordings, rooms, singer
from training.instruments import Instruments
from training.material import Material, draw_score
from training.oscillators import play_on_oscillators
from training.score import HARD_KICK, KICKS, Score
from training.shards import FRAMES, MOST_BEATS, encode, save_shard
from training.sound import RATE, normalised, produced, reverberant

SIZE = FRAMES * Framer(RATE).hop  # samples in a clip
MUSIC_CLIPS, VOICE_CLIPS, NOISE_CLIPS = 100, 3, 5  # in a shard
WORKING_MEMORY = 33_000_000  # bytes

instruments = cache(Instruments)
filterbank = cache(lambda: Filterbank(Framer(RATE).frequencies))


def band_levels(audio: np.ndarray) -> np.ndarray:
    magnitudes = Framer(RATE).process(audio).magnitudes
    return encode(filterbank().apply(magnitudes).reshape(-1, BANDS))


def pitch_levels(audio: np.ndarray) -> np.ndarray:
    return encode(PitchSpectra(Framer(RATE)).process(audio))


def play(
    score: Score, times: np.ndarray, plain: bool, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """The drums and the rest, each at a power of 1 or silent. If `plain`, oscillators play the rest."""
    parts = [part.where(part.start < SIZE / RATE) for part in arrange.performed(score, times, rng)]
    played = Score(parts, score.bpm, score.meter)
    melody = singer.melody_of(played.pitched) if rng.random() < 0.4 else None
    drums = instruments().play_drums(played.drums, SIZE, score.ducked, rng)
    play_pitched = play_on_oscillators if plain else instruments().play_pitched
    pitched = play_pitched([part for part in played.pitched if part is not melody], SIZE, rng)
    if melody and pitched.std() > 1:
        pitched += normalised(singer.sung(melody, SIZE, rng)) * pitched.std() * rng.uniform(0.4, 1.3)
    drums, pitched = (produced(audio, rng) if audio.std() > 1 else 0 * audio for audio in (drums, pitched))
    if score.ducked and played.drums and rng.random() < 0.6:
        kicks = np.concatenate(
            [part.start[np.isin(part.pitch, (*KICKS, HARD_KICK))] for part in played.drums]
        )
        pitched = normalised(rooms.ducked(pitched, kicks, rng))
    return drums, pitched


def music_clip(material: Material, rng: np.random.Generator) -> dict[str, np.ndarray]:
    if material.only == "recording":  # has no stems, so all of it counts as the rest
        pitched, times, places = recordings.draw_excerpt(material.labels, SIZE, rng)
        drums, counts, balance = 0 * pitched, np.arange(len(times)), 0.0
    else:
        score = draw_score(material, SIZE / RATE, rng)
        times, places = arrange.beat_times(score, rng), score.places_of(MOST_BEATS)
        plain = material.oscillators > 0 and rng.random() < material.oscillators
        drums, pitched = play(score, times, plain, rng)
        counts, balance = np.arange(len(times)) - 1, 0 if score.ducked else -0.4
    mixes = (drums * np.float32(np.exp(rng.normal(balance, 0.4))) + pitched for _ in range(2))
    versions = (
        drums,
        pitched,
        rooms.mastered(next(mixes), rng),
        rooms.in_a_hall(next(mixes), material.rooms, rng),
    )
    frame_times = Framer(RATE).time_of(np.arange(FRAMES))
    return {
        "bands": np.stack([band_levels(audio) for audio in versions]),
        "pitches": np.stack([pitch_levels(audio) for audio in versions]),
        "audible": np.array([drums.any(), pitched.any()]),
        "count": np.interp(frame_times, times, counts).astype(np.float32),
        "places": places.astype(np.int8),
    }


def render_shard(path: Path, material: Material, seed: list[int]) -> None:
    np.empty(WORKING_MEMORY, np.uint8)  # so that glibc keeps the memory of a clip for the next one
    rng = np.random.default_rng(seed)
    clips = [music_clip(material, rng) for _ in range(MUSIC_CLIPS)]
    arrays = {name: np.stack([clip[name] for clip in clips]) for name in clips[0]}
    for name, maker, count in (
        ("voice", no_beat.voice, VOICE_CLIPS),
        ("noise", no_beat.surroundings, NOISE_CLIPS),
    ):
        sounds = [normalised(maker(SIZE, rng)) for _ in range(count)]
        sounds = [normalised(reverberant(sound, rng)) if rng.random() < 0.6 else sound for sound in sounds]
        arrays[f"{name}_bands"] = np.stack([band_levels(sound) for sound in sounds])
        arrays[f"{name}_pitches"] = np.stack([pitch_levels(sound) for sound in sounds])
    save_shard(path, arrays)
