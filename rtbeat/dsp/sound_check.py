"""What a microphone hears of the machines while they play alone for four bars."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d

from rtbeat.dsp.arrays import Floats
from rtbeat.errors import SettingError

BARS = 4
LEAD_IN = 0.1  # seconds of samples that are needed before the first beat
EARLIEST = (
    0.01  # seconds before its beat at which a sound may seem to come, if the input's latency is overrated
)
ATTACK, BEFORE = 0.002, 0.025  # seconds after and before an onset; the second spans a cycle of the mains
JUMP = 6  # in power, at an onset, over the loudest moment before it
AGREEMENT = 0.001  # seconds within which two beats give the same delay
SLICES = 16  # of a beat, in which the bars' loudness is compared
ALIKE = 0.4  # the correlation between bars from which they are one pattern
UNEVEN = 1.5  # the loudest slice of a pattern over its median, in power; hum repeats too, but is even
HEADROOM = 1.5  # of the gate over the machines' peak


@dataclass(frozen=True, slots=True)
class SoundCheck:
    heard: bool
    gate: int | None = None  # dB of full scale; None if they are not heard, or too loud for any gate
    delay: float | None = None  # seconds from a beat to its sound; None if that is not sure


def sound_check(samples: Floats, rate: int, beats: Sequence[float], meter: int = 4) -> SoundCheck:
    """`beats` were sent from Start on, in seconds from the first of the mono `samples`.

    A delay needs a sharp sound on the first beat and three more. It must be under a sixteenth note, or it
    could not be told from a later step of the pattern, so a slow tempo measures longer delays.
    """
    times = np.asarray(beats, float)[: BARS * meter]
    if len(times) < BARS * meter or not np.all(np.diff(times) > 2 * LEAD_IN):
        raise SettingError(f"the sound check has not {BARS} bars of beats under 300 BPM: run it again")
    edges = np.append(times, 2 * times[-1] - times[-2])
    if not LEAD_IN <= edges[0] < edges[-1] <= len(samples) / rate:
        raise SettingError(
            "the sound check's samples do not cover its beats: check the input, and run it again"
        )
    sound = np.nan_to_num(np.asarray(samples, float), posinf=0, neginf=0)
    peak = np.abs(sound[round(edges[0] * rate) : round(edges[-1] * rate)]).max()
    # The difference brings out a stick or a hi-hat over rumble, and the sound itself a kick over hiss.
    versions = sound - sound.mean(), np.diff(sound, prepend=sound[0])
    delay = _delay(versions, rate, times)
    if delay is None and not any(_repeats(version, rate, edges) for version in versions):
        return SoundCheck(heard=False)
    gate = math.ceil(20 * math.log10(HEADROOM * peak))
    return SoundCheck(True, gate if gate < 0 else None, delay)


def _delay(versions: Sequence[Floats], rate: int, beats: Floats) -> float | None:
    """That of the first beat, which comes out of silence, if as many as one beat a bar agree with it."""
    starts, length = np.round((beats - EARLIEST) * rate).astype(int), int(np.diff(beats).min() / 4 * rate)
    onsets = [min(_onset(version, rate, start, length) for version in versions) for start in starts]
    delays = np.array(onsets) / rate - beats
    if math.isinf(delays[0]):
        return None
    agreeing = delays[np.abs(delays - delays[0]) <= AGREEMENT]
    return float(np.median(agreeing)) if len(agreeing) >= max(BARS, np.isfinite(delays).sum() / 2) else None


def _onset(sound: Floats, rate: int, start: int, length: int) -> float:
    """The first sample of the first sharp sound in `length` samples from `start`; infinite without one."""
    attack, before = round(ATTACK * rate), round(BEFORE * rate)
    powers = sound[start - before : start + length + attack] ** 2
    moments = np.convolve(powers, np.full(attack, 1 / attack), "valid")
    span = before - attack + 1  # of the moments that end before a sample
    least = JUMP * maximum_filter1d(moments, span)[span // 2 :][:length] + 1e-14
    jumps = np.flatnonzero(moments[before:][:length] > least)
    if not len(jumps):
        return math.inf
    first = int(jumps[0])
    return start + first + int(np.argmax(powers[before + first :][:attack] > least[first]))


def _repeats(sound: Floats, rate: int, edges: Floats) -> bool:
    """Whether the loudness rises and falls in the same way in each bar."""
    cuts = np.interp(np.arange((len(edges) - 1) * SLICES + 1) / SLICES, np.arange(len(edges)), edges * rate)
    powers = np.array([np.mean(part**2) for part in np.split(sound, cuts.astype(int))[1:-1]]) + 1e-14
    pattern = np.median(powers.reshape(BARS, -1), axis=0)
    if pattern.max() < UNEVEN * np.median(pattern):
        return False
    changes = np.diff(np.log(powers), prepend=np.log(powers[0])).reshape(BARS, -1)
    with np.errstate(invalid="ignore"):
        return bool(np.median(np.corrcoef(changes)[np.triu_indices(BARS, 1)]) > ALIKE)
