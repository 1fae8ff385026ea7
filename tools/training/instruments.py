"""Play notes on sampled instruments."""

from ctypes import c_void_p
from functools import cache
from pathlib import Path

import fluidsynth
import numpy as np

from training.score import BEEPS, HARD_KICK, KICKS, LONG_KICK, Part
from training.sound import RATE, add_at, log_uniform, noise, recorded, repitched

FONTS = Path("/usr/share/sounds")
GENERAL_FONTS = ("sf2/FluidR3_GM.sf2", "sf3/MuseScore_General_Lite.sf3", "sf2/TimGM6mb.sf2")
ACOUSTIC_KITS = ("sf2/Black_Pearl_4_LV2.sf2", "sf2/Red_Zeppelin_4_LV2.sf2")
ACOUSTIC_PITCHES = {*range(36, 48), 49, 51, *range(53, 58)}  # where those kits follow General MIDI
KIT_PROGRAMS = (0, 0, 8, 16, 24, 25, 32, 32, 40)
WARNING = 2  # FluidSynth's log level
LINEAR = 1  # its quickest interpolation
DRUM_BANK, CHANNELS = 128, 32
SNARE_SAMPLES = ("sn_*", "drum_snare_*", "elec_*snare", "perc_snap*")
SAMPLED = (
    dict.fromkeys(KICKS, ("bd_*", "drum_bass_*", "drum_heavy_kick"))
    | dict.fromkeys((38, 39, 40), SNARE_SAMPLES)
    | dict.fromkeys((42, 44), ("drum_cymbal_closed", "drum_cymbal_pedal", "elec_tick"))
    | dict.fromkeys(range(60, 69), ("tabla_*", "elec_b*", "elec_p*"))
)


class Instruments:
    """A synthesiser with every sound font loaded."""

    def __init__(self) -> None:
        # Its warnings of stolen voices would bury the progress bar.
        fluidsynth._fl.fluid_set_log_function(WARNING, None, None)
        dry = {"synth.reverb.active": 0, "synth.chorus.active": 0, "synth.polyphony": 32}
        self.synth = fluidsynth.Synth(0.3, RATE, CHANNELS, **dry)
        self.fonts = {name: self.synth.sfload(str(FONTS / name)) for name in GENERAL_FONTS + ACOUSTIC_KITS}
        self.sampled_stroke = cache(self._sampled_stroke)

    def pull(self, count: int) -> np.ndarray:
        stereo = self.synth.get_samples(count)
        return stereo[::2].astype(np.float32) + stereo[1::2]

    def silence(self) -> None:
        self.synth.system_reset()
        self.pull(256)

    def play_pitched(self, parts: list[Part], size: int, rng: np.random.Generator) -> np.ndarray:
        self.silence()
        fluidsynth._fl.fluid_synth_set_interp_method(c_void_p(self.synth.synth), -1, LINEAR)
        events, tuning = [], rng.normal(0, 700)
        for channel, part in enumerate(parts[:CHANNELS]):
            font = self.fonts[rng.choice(GENERAL_FONTS, p=[0.42, 0.42, 0.16])]
            self.synth.program_select(channel, font, 0, part.program)
            self.synth.cc(channel, 7, part.volume)
            self.synth.cc(channel, 1, int(rng.choice([0, 0, 0, 40, 100])))  # vibrato
            self.synth.pitch_bend(channel, int(tuning + rng.normal(0, 200)))
            for start, length, pitch, velocity in zip(
                part.start, part.length, part.pitch, part.velocity, strict=True
            ):
                end = start + max(length - 0.02, 0.04)
                events += [(start, channel, int(pitch), int(velocity)), (end, channel, int(pitch), 0)]
        pieces, done = [], 0
        for time, channel, pitch, velocity in [*sorted(events), (size / RATE, 0, 0, 0)]:
            # The synthesiser acts on a note one block of 64 samples after it gets it.
            due = min(int(time * RATE) // 64 * 64 - 64, size)
            if due > done:
                pieces.append(self.pull(due - done))
                done = due
            self.synth.noteon(channel, pitch, velocity)
        return np.concatenate([*pieces, np.zeros(size - done, np.float32)])

    def _sampled_stroke(self, font: str, program: int, pitch: int, velocity: int) -> np.ndarray:
        self.silence()
        bank = 0 if font in ACOUSTIC_KITS else DRUM_BANK
        self.synth.program_select(0, self.fonts[font], bank, program)
        self.synth.noteon(0, pitch, velocity)
        sound = self.pull(int(1.5 * RATE))
        audible = np.flatnonzero(np.abs(sound) > 0.002 * np.abs(sound).max())
        return sound[audible[0] : audible[-1] + 2] if len(audible) else sound[:64]

    def play_drums(
        self, parts: list[Part], size: int, electronic: bool, rng: np.random.Generator
    ) -> np.ndarray:
        """Every clip gets a kit of its own: drums from anywhere, retuned, damped and rebalanced."""
        general = str(rng.choice(GENERAL_FONTS)), int(rng.choice(KIT_PROGRAMS))
        acoustic = (str(rng.choice(ACOUSTIC_KITS)), 0) if rng.random() < 0.35 else general
        machine_share = 0.85 if electronic else rng.choice([0, 0.3, 0.9], p=[0.65, 0.25, 0.1])

        @cache
        def layers(pitch: int) -> list[np.ndarray]:
            kit = acoustic if pitch in ACOUSTIC_PITCHES else general
            synthesised = pitch >= HARD_KICK
            sampled = KICKS[1] if synthesised else pitch
            sounds = [self.sampled_stroke(*kit, sampled, velocity) for velocity in (60, 90, 120)]
            peak = np.abs(self.sampled_stroke(*general, sampled, 120)).max() * np.exp(rng.normal(0, 0.45))
            if (synthesised or rng.random() < machine_share) and (
                substitute := machine_stroke(pitch, rng)
            ) is not None:
                sounds = [substitute] * 3
            speed, decay = np.exp(rng.normal(0, 0.12)), log_uniform(0.1, 3, rng) * RATE
            sounds = [repitched(sound, speed) for sound in sounds]
            fades = [np.exp(-np.arange(len(s)) / decay) * np.linspace(1, 0, len(s)) ** 0.5 for s in sounds]
            return [
                np.float32(s * fade * peak / (np.abs(s).max() + 1e-9))
                for s, fade in zip(sounds, fades, strict=True)
            ]

        audio = np.zeros(size, np.float32)
        for part in parts:
            for start, pitch, velocity in zip(part.start, part.pitch, part.velocity, strict=True):
                layer = int(np.clip((velocity + rng.normal(0, 10) - 45) // 30, 0, 2))
                add_at(audio, start, layers(int(pitch))[layer] * float(velocity / 127) ** 1.7)
        return audio


def machine_stroke(pitch: int, rng: np.random.Generator) -> np.ndarray | None:
    """A recorded or synthesised stand-in for a drum, if there is one."""
    if pitch in SAMPLED and rng.random() < 0.6:
        sounds = recorded(*SAMPLED[pitch])
        return sounds[rng.integers(len(sounds))][:RATE]
    time = np.arange(RATE * 2 // 3) / RATE
    if pitch in (HARD_KICK, LONG_KICK):
        hertz = rng.uniform(38, 65) + rng.uniform(40, 400) * np.exp(-time / rng.uniform(0.008, 0.04))
        drive, decay = (
            (log_uniform(3, 40, rng), 0.07) if pitch == HARD_KICK else (log_uniform(0.5, 3, rng), 0.5)
        )
        boom = np.sin(2 * np.pi * np.cumsum(hertz) / RATE) * np.exp(-time / (decay * rng.uniform(0.6, 1.6)))
        return (
            np.tanh(drive * boom)
            + noise(len(time), 600, 8000, rng) * np.exp(-time / 0.008) * rng.random() / 4
        )
    if pitch in BEEPS:
        return np.sin(2 * np.pi * 440 * 2 ** ((pitch - 100) / 12) * time) * np.exp(-time / 0.012)
    if pitch in KICKS:
        hertz = rng.uniform(40, 70) + rng.uniform(30, 200) * np.exp(-time / rng.uniform(0.008, 0.04))
        return np.sin(2 * np.pi * np.cumsum(hertz) / RATE) * np.exp(-time / log_uniform(0.04, 0.3, rng))
    if pitch in (37, 38, 39, 40):
        rattle = noise(len(time), log_uniform(200, 1500, rng), log_uniform(2500, 10_000, rng), rng)
        body = np.sin(2 * np.pi * rng.uniform(150, 260) * time) * rng.uniform(0, 2) * (pitch != 39)
        return (rattle + body) * np.exp(-time / log_uniform(0.012, 0.1, rng))
    if pitch in (42, 44, 46):
        decay = log_uniform(0.008, 0.04, rng) * (4 if pitch == 46 else 1)
        return np.diff(noise(len(time) + 1, rng.uniform(3000, 8000), RATE, rng)) * np.exp(-time / decay)
    return None
