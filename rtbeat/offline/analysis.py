"""`analyze`: the beats, tempo and meter of a whole recording, by any of the methods."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any

import numpy as np

from rtbeat.dsp.arrays import Floats
from rtbeat.dsp.curves import Curve
from rtbeat.dsp.tempogram.centred import KERNEL
from rtbeat.dsp.tempogram.windows import KERNEL_LIMITS
from rtbeat.engines.comb.states import PUBLISHED
from rtbeat.errors import SettingError, check_choice, check_range
from rtbeat.offline.onsets import find_onsets
from rtbeat.offline.placement import place_beats, salience
from rtbeat.offline.plp import LocalPulse
from rtbeat.offline.plp_dp import plp_dp_beats
from rtbeat.offline.recording import EDGE_TOLERANCE, Audio, Recording, read_recording
from rtbeat.offline.reliability import pulse_of, reliable_regions
from rtbeat.offline.smooth import smooth
from rtbeat.offline.template import Rhythm, estimate_rhythm
from rtbeat.offline.tempo import local_bpms, overall_bpm
from rtbeat.offline.two_state import NONCAUSAL, two_state_beats
from rtbeat.settings import NoveltyName, Settings
from rtbeat.timeline import Beat

# Each method with its own novelty function; None is the streaming tracker's. The first is the default.
METHODS: dict[str, NoveltyName | None] = {
    "smooth": None,
    "plp-dp": "band-flux",
    "two-state": None,
    "template": "reassigned",
}
ONSET_NOVELTY = "band-flux"  # for onsets and PLP; `complex` takes the beating of a held chord for notes
FEWEST_BEATS = 3  # that make a pulse


@dataclass(frozen=True, eq=False)
class Analysis:
    """What `analyze` found. Times are seconds."""

    method: str
    duration: float
    beats: list[Beat]
    bpm: float | None  # the median tempo; None without beats
    meter: int | None  # the commonest number of beats in a bar; None if unknown
    reliable_regions: list[tuple[float, float]]  # the start and end of each stretch with a steady pulse
    onsets: Floats
    novelty: Curve  # from which the onsets and the pulse come
    amplitude: Curve  # the outline of the waveform
    pulse: LocalPulse  # constrained to the beats' tempo, or to a multiple of it
    rhythm: Rhythm | None  # from the method "template" alone
    quarters: float = 1.0  # quarter notes in a beat: 1.5 if the meter was given as 6/8

    @property
    def reliable_share(self) -> float:
        """How much of the recording lies in `reliable_regions`, 0 to 1."""
        reliable = sum(end - start for start, end in self.reliable_regions)
        return reliable and reliable / self.duration


def analyze(
    audio: Audio,
    rate: int,
    *,
    method: str = "smooth",
    bpm_range: tuple[float, float] = Settings.bpm_range,
    bpm: float | None = None,
    meter: int | str | None = None,
    novelty: NoveltyName | None = None,
    model: bool = True,
    published: bool = False,
    kernel: float = KERNEL,
) -> Analysis:
    """Analyse a whole recording of up to six hours.

    Args:
        audio: floats of shape (n,) or (n, channels), or an iterator of such blocks.
        rate: samples a second, 8,000 to 192,000.
        method: "smooth", "plp-dp", "two-state" or "template".
        bpm_range: the slowest and fastest tempo, within 30 to 300.
        bpm: a hint at the tempo.
        meter: beats in a bar, 2 to 7, or a time signature such as "6/8"; None to hear it.
        novelty: the name of one novelty function for everything, in place of the method's own.
        model: whether "smooth" uses the learned model. Without it there are no bar positions.
        published: give "two-state" the parameters of its paper.
        kernel: seconds in a PLP kernel, 1 to 30. Longer is steadier; shorter follows rubato.
    """
    settings = method_settings(
        method, kernel, published, bpm_range=bpm_range, bpm=bpm, meter=meter, novelty=novelty, model=model
    )
    recording = read_recording(audio, rate, settings, novelty or ONSET_NOVELTY)
    peaks = salience(recording.notes)
    free_pulse = LocalPulse(peaks, kernel=kernel)
    onsets = find_onsets(recording.notes, free_pulse)
    onsets = onsets[recording.is_sounding(onsets, 0)]
    rhythm = estimate_rhythm(recording.novelty, settings) if method == "template" else None
    if rhythm:
        times = place_beats(salience(recording.novelty), rhythm.tempo)
        beats = _beats(times, rhythm.meters[rhythm.indices_at(times)].tolist(), settings)
    elif method == "plp-dp":
        beats = _beats(*plp_dp_beats(peaks, free_pulse.curve, settings), settings)
    elif method == "two-state":
        parameters = PUBLISHED if published else NONCAUSAL
        beats = _beats(*two_state_beats(recording.novelty, settings, parameters), settings)
    else:
        beats = smooth(recording, settings)
    beats = _within_music(beats, onsets, recording, settings)
    pulse = pulse_of(beats, peaks, free_pulse)
    heights = pulse.confidence.at([beat.time for beat in beats]).tolist()
    beats = [replace(beat, confidence=height) for beat, height in zip(beats, heights, strict=True)]
    meters = Counter(beat.meter for beat in beats if beat.meter)
    return Analysis(
        method=method,
        duration=recording.duration,
        beats=beats,
        bpm=overall_bpm(np.array([beat.time for beat in beats])),
        meter=max(meters, key=meters.__getitem__, default=None),
        reliable_regions=reliable_regions(pulse, beats, recording.duration),
        onsets=onsets,
        novelty=recording.notes,
        amplitude=recording.amplitude,
        pulse=pulse,
        rhythm=rhythm,
        quarters=settings.quarters,
    )


def method_settings(
    method: str = "smooth", kernel: float = KERNEL, published: bool = False, **fields: Any
) -> Settings:
    """The settings for the options of `analyze`. It refuses what `analyze` would, without any audio."""
    check_choice("method", method, METHODS)
    check_range("the kernel", kernel, KERNEL_LIMITS, "seconds")
    if published and method != "two-state":
        raise SettingError("only the method two-state has published parameters: choose that method too")
    settings = Settings(engine="comb" if published else "filter", published=published, **fields)
    return replace(
        settings, novelty=settings.novelty or METHODS[method], model=settings.model and method == "smooth"
    )


def _beats(times: Floats, meters: Sequence[int | None], settings: Settings) -> list[Beat]:
    if len(times) < FEWEST_BEATS:
        return []
    columns = zip(times.tolist(), local_bpms(times).clip(*settings.bpm_range).tolist(), meters, strict=True)
    return [Beat(time, bpm, 0.0, 0, meter=settings.beats_per_bar or meter) for time, bpm, meter in columns]


def _within_music(beats: list[Beat], onsets: Floats, recording: Recording, settings: Settings) -> list[Beat]:
    """The methods carry a pulse on through any silence or noise, which only a short break calls for."""
    if len(onsets) < FEWEST_BEATS:
        return []
    times = np.array([beat.time for beat in beats])
    played = (times >= onsets[0] - EDGE_TOLERANCE) & (times <= onsets[-1] + EDGE_TOLERANCE)
    played &= recording.is_sounding(times, settings.coast_time) & recording.is_music(times)
    kept = list(compress(beats, played))
    if len(kept) < FEWEST_BEATS:
        return []
    return [replace(beat, time=max(beat.time, 0.0), count=count) for count, beat in enumerate(kept)]
